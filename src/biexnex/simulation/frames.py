"""Batches of trials and of fits as long tables, and back."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biexnex.model.arms import Arms, measures_of
from biexnex.study import Scenario
from biexnex.support.errors import InputError


def replicate_numbers(given: int | Iterable[int]) -> NDArray[np.int64]:
    numbers = np.unique(list(given)) if isinstance(given, Iterable) else np.arange(1, given + 1)
    if not numbers.size or numbers.dtype.kind not in "iu" or numbers[0] < 1:
        raise InputError("replicates is a count, or whole numbers from 1 such as range(1, 101)")
    return numbers


def trials_frame(scenario: Scenario, numbers: NDArray, stages: Sequence[Arms]) -> pd.DataFrame:
    """No outcome of a simulated patient is missing. The end counts as the last `look`."""
    by_stage = [{"patients": arms[arms.outcomes[0].patients], **arms.measures()} for arms in stages]
    columns = {name: np.stack([each[name] for each in by_stage], 2) for name in by_stage[0]}
    index = _index(numbers, scenario, **row_labels(scenario, len(stages)))
    return _frame(columns, index, scenario=scenario.name)


def row_labels(scenario: Scenario, stages: int) -> dict[str, Sequence]:
    """What tells one subtrial's rows apart."""
    labels: dict[str, Sequence] = {"look": range(1, stages + 1), "arm": scenario.arms}
    return {name: values for name, values in labels.items() if len(values) > 1}


def fits_frame(
    scenario: Scenario, model: str, numbers: NDArray, fits: Mapping[str, NDArray]
) -> pd.DataFrame:
    return _frame(fits, _index(numbers, scenario), scenario=scenario.name, model=model)


def stages_of(rows: pd.DataFrame, scenario: Scenario, stages: int) -> tuple[NDArray, list[Arms]]:
    """The replicates' numbers and their arms at each stage, from the rows of `trials_frame`."""
    numbers, rows = in_order(rows, scenario, **row_labels(scenario, stages))
    shape = len(numbers), len(scenario.subtrials), stages, len(scenario.arms)
    measures = {
        name: rows[name].to_numpy().reshape(shape) for name in measures_of(scenario.outcomes)
    }
    is_sound = np.all([outcome.is_possible(measures) for outcome in scenario.outcomes], axis=0)
    if not is_sound.all():
        pairs = zip(rows.index.names, rows.index[is_sound.argmin()], strict=True)
        place = ", ".join(f"{v} arm" if name == "arm" else f"{name} {v}" for name, v in pairs)
        raise InputError(f"scenario {scenario.name!r}, {place}: these summaries are impossible")
    by_stage = ({name: v[:, :, stage] for name, v in measures.items()} for stage in range(stages))
    return numbers, [
        Arms.from_measures(scenario.outcomes, each, **scenario.references) for each in by_stage
    ]


def in_order(
    rows: pd.DataFrame, scenario: Scenario, **more: Sequence
) -> tuple[NDArray, pd.DataFrame]:
    """The replicates' numbers, and their rows in the order of an array's axes."""
    numbers = replicate_numbers(rows["replicate"].unique())
    index = _index(numbers, scenario, **more)
    rows = rows.astype({"subtrial": str}).set_index(index.names)
    if not rows.index.is_unique or len(rows) != len(index) or not index.isin(rows.index).all():
        each = " and ".join(index.names[1:])
        raise InputError(f"scenario {scenario.name!r}: a replicate needs one row for each {each}")
    return numbers, rows.reindex(index)


def _index(numbers: NDArray, scenario: Scenario, **more: Sequence) -> pd.MultiIndex:
    levels = {"replicate": numbers, "subtrial": scenario.subtrials, **more}
    return pd.MultiIndex.from_product(list(levels.values()), names=list(levels))


def _frame(arrays: Mapping[str, NDArray], index: pd.MultiIndex, **labels: str) -> pd.DataFrame:
    table = pd.DataFrame({name: values.ravel() for name, values in arrays.items()}, index)
    return table.reset_index().assign(**labels)[[*labels, *index.names, *arrays]]
