"""The columns of the stored data, fits and decisions: a row for each replicate and subtrial."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms, statistics_of
from biexnex.model.rules import Rule
from biexnex.simulation.fitting import in_single_precision
from biexnex.store.parquet import Columns, read_parquet, write_parquet
from biexnex.store.shards import shards_holding
from biexnex.study import Scenario


def write_arms(path: Path, replicates: range, arms: Arms) -> None:
    columns = {
        f"{name}_{summary}": values[:, :, arm]
        for arm, name in enumerate(arms.names)
        for summary, values in arms.statistics.items()
    }
    write_parquet(path, [_rows(replicates, arms.subtrials) | columns])


def read_arms(path: Path, replicates: range, scenario: Scenario) -> Arms:
    names, arms = statistics_of(scenario.outcomes), scenario.arms
    columns = read_parquet(path, [f"{arm}_{name}" for arm in arms for name in names])
    stacked = (np.stack([columns[f"{arm}_{name}"] for arm in arms], -1) for name in names)
    statistics = (each.reshape(len(replicates), -1, len(arms)) for each in stacked)
    return Arms.of(scenario.outcomes, statistics, **scenario.references)


def arms_by_shard(
    folder: Path, cohort: str, method: str, replicates: int, scenario: Scenario
) -> Iterator[tuple[int, Mapping[str, NDArray]]]:
    """The number of the first replicate and the statistics, of the shards that a method fitted."""
    for shard in shards_holding(folder, cohort, method, replicates):
        yield shard.first, read_arms(shard.data_path(folder), shard.replicates, scenario).statistics


def write_fits(path: Path, replicates: range, by_method: Iterable[tuple[str, Fits]]) -> None:
    """A row group for each method, in the order of the keys in the file's name."""

    def groups() -> Iterator[Columns]:
        for method, fits in by_method:
            columns = in_single_precision(fits)
            yield {"method": method, **_rows(replicates, fits["p_joint"].shape[1]), **columns}

    write_parquet(path, groups())


def read_fits(
    folder: Path, cohort: str, method: str, replicates: int, columns: Sequence[str]
) -> Fits:
    """Replicates 1 to `replicates`, joined up, so that nothing later can depend on the shards."""
    joined: Fits = {}
    for first, part in fits_by_shard(folder, cohort, method, replicates, columns):
        for name, values in part.items():
            if name not in joined:
                joined[name] = np.empty((replicates, values.shape[1]), values.dtype)
            joined[name][first - 1 : first - 1 + len(values)] = values
    return joined


def fits_by_shard(
    folder: Path, cohort: str, method: str, replicates: int, columns: Sequence[str]
) -> Iterator[tuple[int, Fits]]:
    """The number of the first replicate and the fits, of one shard after another."""
    first = 1
    for shard in shards_holding(folder, cohort, method, replicates):
        flat = read_parquet(shard.fit_path(folder), columns, shard.methods.index(method))
        rows = slice(first - shard.first, replicates - shard.first + 1)
        yield first, {n: v.reshape(len(shard.replicates), -1)[rows] for n, v in flat.items()}
        first = shard.last + 1


def write_decisions(path: Path, by_method: Iterable[tuple[str, dict[Rule, NDArray]]]) -> None:
    """A row group for each method."""

    def groups() -> Iterator[Columns]:
        for method, gos in by_method:
            replicates, subtrials = next(iter(gos.values())).shape
            columns = {f"go_{rule.name}": values for rule, values in gos.items()}
            yield {"method": method, **_rows(range(1, replicates + 1), subtrials), **columns}

    write_parquet(path, groups())


def read_decisions(path: Path, group: int, rule: Rule, replicates: int) -> NDArray[np.bool_]:
    (gos,) = read_parquet(path, [f"go_{rule.name}"], group).values()
    return gos.reshape(replicates, -1)


def _rows(replicates: range, subtrials: int) -> dict[str, NDArray]:
    numbers = np.arange(replicates.start, replicates.stop, dtype=np.int32)
    return {
        "replicate": np.repeat(numbers, subtrials),
        "subtrial": np.tile(np.arange(1, subtrials + 1, dtype=np.int16), len(numbers)),
    }
