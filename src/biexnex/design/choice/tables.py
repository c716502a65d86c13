"""choice.csv, and the tables of no borrowing that stand beside a study's one design."""

from dataclasses import replace

import numpy as np

from biexnex.design.achieved import achieved_errors
from biexnex.design.candidate import Candidate
from biexnex.design.choice.selection import Score, Selection, best_without_borrowing, is_tie, score
from biexnex.design.error_control import Calibrated, InScenarios, design_control
from biexnex.design.evaluation import Evaluation
from biexnex.design.least_strict import STRICTEST
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, TableParts
from biexnex.metrics.rates import go_rate_rows, labelled, trial_rate_rows
from biexnex.metrics.verdicts import with_other_verdicts
from biexnex.study import Study
from biexnex.study.choosing import planned_scenarios
from biexnex.support.wording import at_most


def choice_tables(evaluation: Evaluation) -> TableParts:
    study, selection = evaluation.study, Selection(evaluation)
    for each in selection.candidates:
        # An exact study chooses on the rates that it reports.
        row = _row(study, each, selection.scores.get(each) if study.exact else None)
        row |= _at_other_limits(each) | {"chosen": each is selection.chosen}
        row |= {"tuned_from": study.model(each.model).tuned_from, "tied": False}
        if shortfall := selection.shortfalls.get(each):
            row["selection_value"] = selection.scores[each].average.value
            row["shortfall"], row["shortfall_mcse"] = max(shortfall.value, 0), shortfall.mcse
            row["tied"] = is_tie(shortfall)
        yield columns.CHOICE, [row]


def no_borrowing_tables(evaluation: Evaluation) -> TableParts:
    study, alone = evaluation.study, best_without_borrowing(evaluation)
    yield columns.NO_BORROWING, [_row(study, alone)]
    if alone.decision is None:
        return
    for scenario in planned_scenarios(study):
        source = alone.evaluation.source
        trials = evaluation.source.sets.evaluation(scenario)
        gos = alone.decisions(trials)
        decisions = with_other_verdicts(
            gos, source, trials, alone.model, alone.rule, alone.decision
        )
        names = {"scenario": scenario.name, "model": alone.model, "rule": alone.rule.name}
        rows = go_rate_rows(decisions, scenario.subtrials, study.desirable(scenario))
        yield columns.NO_BORROWING_GO_RATES, labelled(rows, **names)
        rows = trial_rate_rows(decisions, study.desirable(scenario))
        yield columns.NO_BORROWING_TRIAL_RATES, labelled(rows, **names)


def _row(study: Study, candidate: Candidate, known: Score | None = None) -> Row:
    """Every error is of the kind that `study` holds, even if the candidate's variant differs."""
    rule, thresholds = candidate.rule, candidate.thresholds
    row: Row = {"model": candidate.model, "rule": rule.name, "measure": study.measure}
    row |= {"arm_sizes": candidate.scenario.arm_sizes, "note": " ".join(thresholds.warnings)}
    if not thresholds.allows_go or thresholds.decision is None:
        return row | {"holds_limits": False}
    values = np.hstack([getattr(thresholds.decision, key) for key in rule.keys])
    row |= {"holds_limits": True, "thresholds": thresholds.decision.spelt(*rule.keys)}
    row["threshold"] = values[0] if np.ptp(values) == 0 else None
    if reported := known or score(study, candidate):
        row["value"], row["mcse"] = reported.average
    if isinstance(control := design_control(study), Calibrated):
        row["achieved_error"] = achieved_errors(candidate, rule.significance, control)[None].rate
    return row | candidate.worst_error_columns(study.held_error)


def _at_other_limits(candidate: Candidate) -> Row:
    """What `worst_case_target` costs a candidate, and how high it would have to be to admit it."""
    study = candidate.study
    if study.calibration is None or study.calibration.worst_case_target is None:
        return {}
    row: Row = {}
    alone = replace(candidate, control=InScenarios(study))
    worst = alone.worst() or candidate.worst()
    if worst and alone.threshold and alone.threshold.is_usable and (found := score(study, alone)):
        row |= {"value_at_target_alone": found.average.value}
        row |= {"worst_error_at_target_alone": worst.rate}
    if strictest := candidate.worst("strictest"):
        least = row["least_worst_error"] = strictest.bound or strictest.rate
        spelt = f"at most {at_most(least)}" if strictest.bound else f"{least:.1%}"
        even = f"Even at {STRICTEST:g}, the worst error is {spelt}."
        row["note"] = " ".join([*candidate.thresholds.warnings, even])
    return row
