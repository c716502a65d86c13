"""Whether a trial and its settings suit each other."""

from collections.abc import Callable
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from biexnex.engines import route
from biexnex.model.scale_check import ScaleConflict, find_conflict
from biexnex.reading.doubts import DoubtError, direction_of_hazard
from biexnex.reading.options import quote, some
from biexnex.reading.reader import Trial
from biexnex.study.notes import unmonitored_note
from biexnex.support.errors import InputError
from biexnex.trial.look_doubts import check_counts, check_is_final, overridden_stops
from biexnex.trial.planned import OTHER_SUBTRIALS, actual_sizes, known_sizes, spelt_sizes
from biexnex.trial.progress import quoted
from biexnex.trial.trial_analysis import TrialAnalysis

_Z = 2.58  # simple randomisation stays within so many SDs of its ratio in 99% of subtrials


def check_analysis(analysis: TrialAnalysis, advise: Callable[[ScaleConflict], str]) -> list[str]:
    """Refuse settings that do not suit the trial, and return what the user should know."""
    trial, settings, count = analysis.trial, analysis.settings, len(analysis.listed)
    warnings = list(trial.remarks.warnings)
    for model in settings.models:
        model.check_arms(trial.is_single_arm)
        model.check_subtrials(count)
        route(settings.engine, settings.outcomes, model, count)
    decisions = [analysis.listed_decision(model.name) for model in settings.models]
    try:
        for decision in decisions:
            decision.check_subtrials(count)
        for look in settings.looks:
            look.check_subtrials(count)
        if settings.accrual:
            settings.accrual.rates(count)
        references = analysis.references(analysis.names)
        analysis.targets(analysis.names)
        warnings += _departures_from_design(analysis)
        warnings += _too_few_for_a_go(analysis) + _too_few_to_stop(analysis)
        if note := unmonitored_note(settings, analysis.listed):
            warnings.append(note[0].lower() + note[1:].removesuffix("."))
    except DoubtError as error:
        raise DoubtError(*error.doubts, source=trial.source) from None
    except ValueError as error:
        raise InputError(f"{trial.source}: {error}") from None

    if trial.hazard_heading is not None and not settings.lower_is_better:
        if "lower_is_better" not in settings.model_fields_set:
            raise DoubtError(direction_of_hazard(trial.hazard_heading), source=trial.source)
        warnings.append("efficacy is a log hazard ratio, and a higher hazard counts as a benefit")
    if analysis.is_final and any(trial.pending(each.role).any() for each in trial.outcomes):
        warnings.append(
            "some outcomes are pending, but a final analysis waits for everyone enrolled"
        )
    if analysis.run:
        warnings += analysis.run.warnings()
    compared = trial.efficacy(list(references.get("efficacy", ())))
    if conflict := find_conflict(compared, settings.models, settings.endpoint):
        if not settings.allow_scale_conflict:
            # A warning, such as of an outlying row, may be the real cause.
            raise InputError("\nAlso: ".join([f"{trial.source}: {advise(conflict)}", *warnings]))
        warnings.append(str(conflict))
    return warnings


def _too_few_for_a_go(analysis: TrialAnalysis) -> list[str]:
    """Among the subtrials to which this analysis could otherwise give one."""
    decision, arms = analysis.settings.decision, analysis.arms(analysis.names)
    fewest = decision.min_patients
    if fewest > 1 and not analysis.trial.patients:
        raise ValueError(
            "min_patients needs each subtrial's patients, which the file does not give"
        )
    could_go = analysis.progress.is_judged(analysis.names)
    if look := analysis.progress.look:
        could_go &= ~np.isnan(look.values("go_above", arms.subtrials))
    known = arms.known(decision.go_on)[0]
    short = [
        f"{quote(analysis.names[k])} has {known[k]}"
        for k in np.flatnonzero(could_go & (known < fewest)).tolist()
    ]
    needed = f"{fewest} known outcomes" if fewest > 1 else "one known outcome on treatment"
    return [f"a Go needs at least {needed}, and {some(short)}"] if short else []


def _too_few_to_stop(analysis: TrialAnalysis) -> list[str]:
    progress, names = analysis.progress, analysis.names
    if progress.look is None or not {"stop_below", "stop_efficacy_below"} & {*progress.look.rules}:
        return []
    has_none = progress.is_judged(names) & (analysis.arms(names).known("efficacy")[0] == 0)
    if not has_none.any():
        return []
    return [f"a stop for futility needs a known efficacy, and {quoted(names, has_none)} has none"]


def _departures_from_design(analysis: TrialAnalysis) -> list[str]:
    """Where the trial departs from the design whose error rates were simulated."""
    has_other_subtrials = analysis.scenario is not None and analysis.planned_sizes is None
    causes = []
    if has_other_subtrials and analysis.progress.looks and not analysis.is_from_run:
        causes.append(OTHER_SUBTRIALS)
    if analysis.progress.look:
        causes.append(_check_sizes_at_look(analysis))
    elif analysis.trial.patients:
        causes.append(_check_final_sizes(analysis))
    causes += overridden_stops(analysis)
    causes += analysis.departures(*analysis.settings.models)
    return [f"the design's error rates may not hold: {cause}" for cause in causes if cause]


def _check_sizes_at_look(analysis: TrialAnalysis) -> str:
    """Refuse sizes that could reverse a rule on counts, and say which others were not planned."""
    trial, progress, names = analysis.trial, analysis.progress, analysis.names
    assert progress.look and progress.number
    # Where all reach a look together, a patient whose outcome is missing counts toward it.
    sizes = actual_sizes(trial) - trial.pending() if progress.in_step else known_sizes(trial)
    planned = analysis.sizes_at_look(progress.number)
    if progress.look.fraction and analysis.planned_sizes is None:
        planned = sizes
    check_counts(analysis, planned)
    if progress.look.month or not trial.patients:
        return ""
    among = progress.is_open(names) if progress.is_for_all else progress.is_judged(names)
    return _size_differences(trial, sizes, planned, among)


def _check_final_sizes(analysis: TrialAnalysis) -> str:
    """Refuse sizes that suggest a stop at a look, and say which the schedule would seldom give."""
    trial, progress, names = analysis.trial, analysis.progress, analysis.names
    actual, planned = actual_sizes(trial), analysis.planned_sizes
    check_is_final(analysis)
    if planned is None or analysis.scenario is None:
        return ""
    is_open = progress.is_open(names)
    if progress.in_step:
        return _size_differences(trial, actual, planned, is_open) if analysis.is_from_run else ""

    (fewest, most), totals = analysis.schedule.likely_sizes(planned), actual.sum(axis=1)
    share = planned[:, -1] / planned.sum(axis=1)
    allowed = 0.5 + _Z * np.sqrt(totals * share * (1 - share))
    is_lopsided = abs(actual[:, -1] - share * totals) > allowed
    found = []
    if trial.patients > (limit := analysis.scenario.most_patients):
        found.append(f"the trial has {trial.patients} patients, and its limit is {limit}")
    for k, name in compress(enumerate(names), is_open):
        has = f"{quote(name)} has {spelt_sizes(actual[k])} patients"
        if not fewest[k] <= totals[k] <= most[k]:
            likely = f"{fewest[k]} to {most[k]}" if fewest[k] < most[k] else most[k]
            found.append(f"{has}, and the planned accrual makes {likely} likely")
        elif is_lopsided[k]:
            found.append(f"{has}, far from the ratio of {spelt_sizes(planned[k])}")
    return some(found)


def _size_differences(trial: Trial, sizes: NDArray, planned: NDArray, among: NDArray) -> str:
    """Such as "'lung' has 9 patients, not 10". Empty where all agree."""
    patients = "patients" if (sizes == actual_sizes(trial)).all() else "patients who are known"
    return some(
        f"{quote(name)} has {spelt_sizes(has)} {patients}, not {spelt_sizes(plan)}"
        for name, has, plan in compress(zip(trial.subtrials, sizes, planned, strict=True), among)
        if not np.array_equal(has, plan)
    )
