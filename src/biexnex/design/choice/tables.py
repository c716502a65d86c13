"""choice.csv, and the tables of no borrowing that stand beside a study's one design."""

import numpy as np

from biexnex.design.choice.contender import Contender
from biexnex.design.choice.selection import best_without_borrowing, is_tie, select
from biexnex.design.error_control import Calibrated, design_control
from biexnex.design.evaluation import Evaluation
from biexnex.design.least_strict import STRICTEST
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, Tables
from biexnex.metrics.rates import go_rate_rows, labelled, proportion, trial_rate_rows
from biexnex.study.choosing import planned_scenarios


def choice_tables(evaluation: Evaluation) -> Tables:
    selection, rows = select(evaluation), []
    for each in selection.contenders:
        row = _row(each) | _at_other_limits(each) | {"chosen": each is selection.chosen}
        row |= {"tuned_from": evaluation.study.model(each.model).tuned_from, "tied": False}
        if (shortfall := selection.shortfalls.get(each)) and each.selection:
            row["selection_value"], row["tied"] = each.selection.average.value, is_tie(shortfall)
            row["shortfall"], row["shortfall_mcse"] = max(shortfall.value, 0), shortfall.mcse
        rows.append(row)
    return {columns.CHOICE: rows}


def no_borrowing_tables(evaluation: Evaluation) -> Tables:
    study, alone = evaluation.study, best_without_borrowing(evaluation)
    summary, go_rates, trial_rates = [_row(alone)], [], []
    for scenario in planned_scenarios(study) if alone.thresholds.decision else ():
        trials, desirable = evaluation.source.sets.evaluation(scenario), study.desirable(scenario)
        decisions = alone.decisions(trials, alone.thresholds.estimate)
        names = {"scenario": scenario.name, "model": alone.model, "rule": alone.rule.name}
        go_rates += labelled(go_rate_rows(decisions, scenario.subtrials, desirable), **names)
        trial_rates += labelled(trial_rate_rows(decisions, desirable), **names)
    return dict(zip(columns.NO_BORROWING_TABLES, (summary, go_rates, trial_rates), strict=True))


def _row(each: Contender) -> Row:
    """Every error is of the kind that the study holds."""
    study, rule, thresholds = each.study, each.rule, each.thresholds
    row: Row = {"model": each.model, "rule": rule.name, "measure": study.measure}
    row |= {"arm_sizes": each.candidate.scenario.arm_sizes, "note": " ".join(thresholds.warnings)}
    if not thresholds.allows_go or thresholds.decision is None:
        return row | {"holds_limits": False}
    values = np.hstack([getattr(thresholds.decision, key) for key in rule.keys])
    row |= {"holds_limits": True, "thresholds": thresholds.decision.spelt(*rule.keys)}
    row["threshold"] = values[0] if np.ptp(values) == 0 else None
    if each.reported:
        row["value"], row["mcse"] = each.reported.average
    if isinstance(control := design_control(study), Calibrated) and thresholds.estimate:
        row["achieved_error"] = control.achieved(
            each.candidate, rule.significance, thresholds.estimate
        )[None].rate
    if worst := each.candidate.worst(rule, thresholds.control.name, study.held_error):
        mcse = proportion(worst.rate, worst.trials(study), "")["mcse"]
        row |= {"worst_error": worst.rate, "worst_error_mcse": mcse}
        row |= {} if worst.bound is None else {"worst_error_bound": worst.bound}
    return row


def _at_other_limits(each: Contender) -> Row:
    """What `worst_case_target` costs a candidate, and how high it would have to be to admit it."""
    candidate, rule, section = each.candidate, each.rule.significance, each.study.calibration
    if section is None or section.worst_case_target is None:
        return {}
    row: Row = {}
    threshold = candidate.threshold_in_nulls(rule)
    worst = candidate.worst(rule, "scenarios") or candidate.worst(rule, "both_limits")
    if worst and threshold.is_usable and (score := each.score_at(threshold)):
        row |= {"value_at_target_alone": score.average.value}
        row |= {"worst_error_at_target_alone": worst.rate}
    if strictest := candidate.worst(rule, "strictest"):
        least = row["least_worst_error"] = strictest.bound or strictest.rate
        even = f"Even at {STRICTEST:g}, the worst error is {least:.1%}."
        row["note"] = " ".join([*each.thresholds.warnings, even])
    return row
