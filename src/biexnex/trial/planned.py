"""The sizes that a design gives a trial's subtrials, beside those that they have."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from biexnex.reading.options import quote, some
from biexnex.reading.reader import Trial
from biexnex.simulation.schedules import Schedule
from biexnex.study import Scenario
from biexnex.trial.subtrial_order import positions_in

_Z = 2.58  # simple randomisation stays within so many SDs of its ratio in 99% of subtrials


def actual_sizes(trial: Trial) -> NDArray[np.int64]:
    """Indexed [subtrial, arm], in the order of the file."""
    return trial.columns(trial.subtrials)["patients"][0]


def planned_sizes(design: Scenario, trial: Trial) -> NDArray[np.int64] | None:
    """In the order of the file. None if the design has other subtrials."""
    positions = positions_in(design.subtrials, list(trial.subtrials))
    return None if positions is None else design.size_array[positions]


def with_empty_subtrials(trial: Trial, designs: Sequence[Scenario]) -> Trial:
    """With those of its design's subtrials that have enrolled nobody, and so are in no row."""
    present = set(trial.subtrials)
    if any(present == set(design.subtrials) for design in designs):
        return trial
    names = next((d.subtrials for d in designs if present < set(d.subtrials)), ())
    if not (empty := [name for name in names if name not in present]):
        return trial
    nobody = {
        name: value.item()
        for outcome in trial.outcomes
        for statistics in [
            dict(zip(outcome.statistics, map(np.array, outcome.unobserved), strict=True))
        ]
        for name, value in zip(outcome.measures, outcome.as_measures(statistics), strict=True)
    }
    pending: dict[str, int] = {outcome.role: 0 for outcome in trial.outcomes}
    arms = [
        a._replace(patients=0, measures=nobody, pending=pending)
        for a in next(iter(trial.subtrials.values()))
    ]
    trial.remarks.notes.append(
        f"no row is of {some(map(quote, empty))}: taken to have enrolled nobody"
    )
    added = {name: tuple(arm._replace(subtrial=name) for arm in arms) for name in empty}
    return replace(trial, subtrials=trial.subtrials | added)


def nearest_design(designs: Sequence[Scenario], trial: Trial) -> Scenario:
    def distance(design: Scenario) -> float:
        planned = planned_sizes(design, trial)
        if planned is None:
            return np.inf
        return np.abs(planned.sum(axis=1) - actual_sizes(trial).sum(axis=1)).sum()

    return min(designs, key=distance)


def known_sizes(trial: Trial, with_missing: bool) -> NDArray[np.int64]:
    """The patients whose efficacy is known, or else all who are not pending."""
    if with_missing:
        return actual_sizes(trial) - trial.pending()
    return trial.columns(trial.subtrials)[trial.outcomes[-1].patients][0]


def size_differences(trial: Trial, sizes: NDArray, planned: NDArray, among: NDArray) -> str:
    """Such as "'lung' has 9 patients, not 10". Empty where all agree, or the file does not say."""
    rows = zip(trial.subtrials, sizes, planned, among, strict=True)
    known = " who are known" * bool((sizes != actual_sizes(trial)).any())
    return some(
        f"{quote(name)} has {spelt_sizes(has)} patients{known}, not {spelt_sizes(plan)}"
        for name, has, plan, counts in rows
        if counts and trial.patients and spelt_sizes(has) != spelt_sizes(plan)
    )


def unplanned_sizes(trial: Trial, design: Scenario, schedule: Schedule, among: NDArray) -> str:
    """At the end, the subtrials whose sizes the schedule would seldom or never give."""
    actual, planned = actual_sizes(trial), planned_sizes(design, trial)
    assert planned is not None
    if schedule.has_planned_sizes:
        return size_differences(trial, actual, planned, among)
    (fewest, most), totals = schedule.likely_sizes(planned), actual.sum(axis=1)
    share = planned[:, -1] / planned.sum(axis=1)
    is_lopsided = abs(actual[:, -1] - share * totals) > 0.5 + _Z * np.sqrt(
        totals * share * (1 - share)
    )
    limit = design.most_patients
    found = [f"the trial has {trial.patients} patients, and its limit is {limit}"] * (
        trial.patients > limit
    )
    for k, name in compress(enumerate(trial.subtrials), among):
        has = f"{quote(name)} has {spelt_sizes(actual[k])} patients"
        if not fewest[k] <= totals[k] <= most[k]:
            likely = " to ".join(map(str, dict.fromkeys((fewest[k], most[k]))))
            found.append(f"{has}, and the planned accrual makes {likely} likely")
        elif is_lopsided[k]:
            found.append(f"{has}, far from the ratio of {spelt_sizes(planned[k])}")
    return some(found)


def spelt_sizes(arms: NDArray) -> str:
    return "+".join(map(str, arms))
