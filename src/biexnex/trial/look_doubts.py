"""What a trial's data leave in doubt about its looks, and what they contradict."""

from itertools import compress

import numpy as np
from numpy.typing import NDArray

from biexnex.model.arms import Arms
from biexnex.model.looks import COUNT_RULES
from biexnex.reading.doubts import Doubt, DoubtError, Flag
from biexnex.reading.options import quote
from biexnex.support.errors import InputError
from biexnex.trial.planned import actual_sizes, known_sizes
from biexnex.trial.progress import STOPPED, meets_rule, quoted
from biexnex.trial.trial_analysis import TrialAnalysis

_OTHER_ANSWERS = "--stopped NAME for each that stopped, or --look final if none did"


def check_counts(analysis: TrialAnalysis, planned: NDArray) -> None:
    """At a look, refuse a rule on counts whose answer hangs on patients too few, or too many."""
    progress, names, arms = analysis.progress, analysis.names, analysis.arms(analysis.names)
    assert progress.look is not None
    for key in (key for key in progress.look.rules if key in COUNT_RULES):
        known, events = (arms[name][0, :, -1] for name in COUNT_RULES[key].statistics)
        lacking = planned[:, -1] - known  # negative where there are too many
        # Halfway between the counts that stop a subtrial and those that do not.
        bound = progress.look.values(key, len(names))
        bound += 0.5 if key == "stop_at_responses" else -0.5
        in_doubt = progress.is_judged(names) & ((events < bound) != (events + lacking < bound))
        if in_doubt.any():
            k = in_doubt.argmax()
            raise InputError(
                f"subtrial {quote(names[k])} has {known[k]} treated patients with a known "
                f"{COUNT_RULES[key].role} outcome, and {key} at look {progress.number} is a count "
                f"among {planned[k, -1]}. The difference could reverse it: give the first "
                f"{planned[k, -1]} patients' outcomes, or change the look in the settings. "
                "If the look is only for other subtrials, name them with --reached"
            )


def overridden_stops(analysis: TrialAnalysis) -> list[str]:
    """Who went on, or got a Go, although an earlier look's rule on counts must have stopped it."""
    trial, progress, names = analysis.trial, analysis.progress, analysis.names
    arms = Arms.from_measures(analysis.settings.outcomes, trial.columns(names))
    went_on = np.array([progress.earlier.get(name) != STOPPED for name in names])
    earlier_looks = progress.looks[: progress.number - 1] if progress.number else progress.looks
    found = []
    for number, look in enumerate(earlier_looks, 1):
        takes_part = look.takes_part(len(names))
        if analysis.planned_sizes is not None or not look.fraction:
            at_look = analysis.sizes_at_look(number)
            has_had_it = takes_part & (known_sizes(trial) >= at_look).all(axis=1)
            _, must_stop = meets_rule(look, arms, actual_sizes(trial), at_look)
            if (overridden := went_on & has_had_it & must_stop).any():
                found.append(
                    f"look {number} should have stopped {quoted(names, overridden)} without a Go, "
                    "in whatever order the patients came; to apply its rule, give --stopped"
                )
                went_on &= ~overridden
        could_go = takes_part & ~np.isnan(look.values("go_above", len(names)))
        went_on &= progress.is_open(names) | ~could_go
    return found


def check_is_final(analysis: TrialAnalysis) -> None:
    """Refuse to judge by the final rules, unasked, a subtrial that may have ended at a look."""
    progress, names = analysis.progress, analysis.names
    if "look" in analysis.look_flags:
        return
    patients = actual_sizes(analysis.trial).sum(axis=1)
    for number, look in enumerate(progress.looks, 1):
        takes_part = progress.is_open(names) & look.takes_part(len(names))
        has_its_size = patients == analysis.sizes_at_look(number).sum(axis=1)
        is_there = takes_part & has_its_size & (look.month is None)
        if is_there.any() and (is_there == takes_part).all():
            cause = f"may have stopped at look {number}, or be there now"
            advice = f"the patients are as many. Give --look {number}, {_OTHER_ANSWERS}"
            flags: list[Flag] = [("look", str(number))]
            raise DoubtError(Doubt(f"{quoted(names, is_there)} {cause}", advice, flags))
        if not progress.earlier:  # one --stopped answers for every subtrial
            _check_none_stopped(analysis, number, takes_part, is_there)


def _check_none_stopped(
    analysis: TrialAnalysis, number: int, takes_part: NDArray, is_there: NDArray
) -> None:
    """One may have the look's size, or may have enrolled a few more patients before it closed."""
    progress, names, planned = analysis.progress, analysis.names, analysis.planned_sizes
    look, at_look = progress.looks[number - 1], analysis.sizes_at_look(number)
    sizes = actual_sizes(analysis.trial)
    patients = sizes.sum(axis=1)
    may_stop, must_stop = meets_rule(look, analysis.arms(names), sizes, at_look)
    # Without a plan, a subtrial counts as short of it if another is larger.
    seems_stopped = patients < (patients.max() if planned is None else planned.sum(axis=1))
    if not progress.in_step:  # it may fill while it waits, or end by chance at the look's size
        seems_stopped |= must_stop
        is_there = is_there & may_stop
    in_doubt = is_there
    if planned is not None or not look.fraction:  # or else the look's size is not known
        is_past = patients > (0 if look.month else at_look.sum(axis=1))
        in_doubt = is_there | (takes_part & is_past & seems_stopped & may_stop)
    if in_doubt.any():
        cause = (
            f"may have stopped at look {number}: the patients are as many as at the look, "
            "or fewer than planned and in some order could meet its rule"
        )
        advice = f"give --look {number} if the trial is there now, {_OTHER_ANSWERS}"
        stopped = compress(names, in_doubt) if must_stop[in_doubt].all() else ["NAME"]
        flags: list[Flag] = [("stopped", name) for name in stopped]
        raise DoubtError(Doubt(f"{quoted(names, in_doubt)} {cause}", advice, flags))
