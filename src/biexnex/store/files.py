"""The columns of the stored data, fits and decisions: a row for each replicate and subtrial."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms, statistics_of
from biexnex.model.rules import Rule
from biexnex.simulation.fitting import in_single_precision
from biexnex.simulation.generator import Replicates
from biexnex.store.parquet import Columns, read_parquet, write_parquet
from biexnex.store.shards import Shard, shards_holding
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


def write_fits(path: Path, replicates: range, by_method: Iterable[tuple[str, Fits]]) -> None:
    """A row group for each method, in the order of the keys in the file's name."""

    def groups() -> Iterator[Columns]:
        for method, fits in by_method:
            columns = in_single_precision(fits)
            yield {"method": method, **_rows(replicates, fits["p_joint"].shape[1]), **columns}

    write_parquet(path, groups())


def read_fits(
    folder: Path, cohort: str, method: str, replicates: Replicates, columns: Sequence[str]
) -> Fits:
    def read(shard: Shard) -> Fits:
        flat = read_parquet(shard.fit_path(folder), columns, shard.methods.index(method))
        return {name: values.reshape(len(shard.replicates), -1) for name, values in flat.items()}

    return gather(folder, cohort, method, replicates, read)


def gather(
    folder: Path,
    cohort: str,
    method: str,
    replicates: Replicates,
    read: Callable[[Shard], Mapping[str, NDArray]],
) -> Fits:
    """The numbered replicates, from the shards that a method fitted. No other shard is read."""
    numbers = np.asarray(replicates)
    order = np.argsort(numbers, kind="stable")
    ascending = numbers[order]
    found: Fits = {}
    for shard in shards_holding(folder, cohort, method, int(ascending[-1])):
        start, stop = np.searchsorted(ascending, [shard.first, shard.last + 1])
        if start == stop:
            continue
        for name, values in read(shard).items():
            if name not in found:
                found[name] = np.empty((len(numbers), *values.shape[1:]), values.dtype)
            found[name][order[start:stop]] = values[ascending[start:stop] - shard.first]
    return found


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
