"""The sizes that a design gives a trial's subtrials, beside those that they have."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from biexnex.reading.options import quote, some
from biexnex.reading.reader import Trial
from biexnex.study import Scenario
from biexnex.trial.subtrial_order import positions_in


def actual_sizes(trial: Trial) -> NDArray[np.int64]:
    """Indexed [subtrial, arm], in the order of the file."""
    return trial.columns(trial.subtrials)["patients"][0]


def planned_sizes(design: Scenario, trial: Trial) -> NDArray[np.int64] | None:
    """In the order of the file. None if the design has other subtrials."""
    positions = positions_in(design.subtrials, list(trial.subtrials))
    return None if positions is None else design.size_array[positions]


def nearest_design(designs: Sequence[Scenario], trial: Trial) -> Scenario:
    def distance(design: Scenario) -> float:
        planned = planned_sizes(design, trial)
        if planned is None:
            return np.inf
        return np.abs(planned.sum(axis=1) - actual_sizes(trial).sum(axis=1)).sum()

    return min(designs, key=distance)


def size_differences(trial: Trial, planned: NDArray, among: NDArray[np.bool_]) -> str:
    """Such as "'lung' has 9 patients, not 10". Empty where all agree, or the file does not say."""
    rows = zip(trial.subtrials, actual_sizes(trial), planned, among, strict=True)
    return some(
        f"{quote(name)} has {_spelt(has)} patients, not {_spelt(plan)}"
        for name, has, plan, counts in rows
        if counts and trial.patients and _spelt(has) != _spelt(plan)
    )


def _spelt(arms: NDArray) -> str:
    return "+".join(map(str, arms))
