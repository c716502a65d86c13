"""The sizes that a design gives a trial's subtrials, beside those that they have.

Sizes are indexed [subtrial, arm], in the order of the trial's file.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from biexnex.reading.options import quote, some
from biexnex.reading.reader import Trial
from biexnex.study import Scenario
from biexnex.study.scenario import numbered

OTHER_SUBTRIALS = "its subtrials are not the design's"


def actual_sizes(trial: Trial) -> NDArray[np.int64]:
    return trial.columns(trial.subtrials)["patients"][0]


def known_sizes(trial: Trial) -> NDArray[np.int64]:
    """The patients whose efficacy is known."""
    return trial.columns(trial.subtrials)[trial.outcomes[-1].patients][0]


def planned_sizes(design: Scenario, trial: Trial) -> NDArray[np.int64] | None:
    """None if the design has other subtrials."""
    positions = positions_in(design.subtrials, list(trial.subtrials))
    return None if positions is None else design.size_array[positions]


def spelt_sizes(arms: NDArray) -> str:
    return "+".join(map(str, arms))


def positions_in(named: Sequence[str], in_file: Sequence[str]) -> list[int] | None:
    """Where a file's subtrials stand in a design: by name, or in turn if it only numbers them."""
    if set(named) == set(in_file):
        return [named.index(name) for name in in_file]
    return list(range(len(named))) if tuple(named) == numbered(len(in_file)) else None


def nearest_design(designs: Sequence[Scenario], trial: Trial) -> Scenario:
    def distance(design: Scenario) -> float:
        planned = planned_sizes(design, trial)
        if planned is None:
            return np.inf
        return np.abs(planned.sum(axis=1) - actual_sizes(trial).sum(axis=1)).sum()

    return min(designs, key=distance)


def with_empty_subtrials(trial: Trial, designs: Sequence[Scenario]) -> Trial:
    """With those of its design's subtrials that have enrolled nobody, and so are in no row."""
    present = set(trial.subtrials)
    if any(present == set(design.subtrials) for design in designs):
        return trial
    names = next((each.subtrials for each in designs if present < set(each.subtrials)), ())
    if not (empty := [name for name in names if name not in present]):
        return trial
    measures: dict[str, float] = {}
    for outcome in trial.outcomes:
        statistics = dict(zip(outcome.statistics, map(np.array, outcome.unobserved), strict=True))
        values = (value.item() for value in outcome.as_measures(statistics))
        measures |= dict(zip(outcome.measures, values, strict=True))
    pending: dict[str, int] = {outcome.role: 0 for outcome in trial.outcomes}
    arms = next(iter(trial.subtrials.values()))
    added = {
        name: tuple(
            arm._replace(subtrial=name, patients=0, measures=measures, pending=pending)
            for arm in arms
        )
        for name in empty
    }
    trial.remarks.notes.append(
        f"no row is of {some(map(quote, empty))}: taken to have enrolled nobody"
    )
    return replace(trial, subtrials=trial.subtrials | added)
