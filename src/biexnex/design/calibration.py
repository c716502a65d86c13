"""Calibrate each model's threshold on trials of its own, and judge the study's trials at it."""

import math
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from biexnex.design.achieved import AchievedError, achieved_errors
from biexnex.design.candidate import Candidate
from biexnex.design.error_control import Calibrated, calibrations
from biexnex.design.evaluation import Evaluation
from biexnex.design.evidence import ScenarioEvidence
from biexnex.design.least_strict import CURVE_THRESHOLDS
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, TableParts
from biexnex.metrics.operating import rate_tables
from biexnex.metrics.rates import labelled, proportion, proportion_mcse, trial_measures
from biexnex.metrics.verdicts import with_other_verdicts
from biexnex.simulation.enumeration.source import ExactSource
from biexnex.study.notes import few_replicates_note, uncalibrated_note

_POWERS = ("mean_power", "any_correct_go")


def calibration_tables(evaluation: Evaluation) -> TableParts:
    for control in calibrations(evaluation.study):
        for table, rows in _tables_under(evaluation, control):
            yield table.prefixed(control.prefix), rows


def _tables_under(evaluation: Evaluation, control: Calibrated) -> TableParts:
    study, source = evaluation.study, evaluation.source
    models, highest = [model.name for model in study.models], {}
    for design, model, rule in product(study.design_scenarios.values(), models, study.rules):
        each = Candidate(evaluation, design, model, rule, control)
        errors = achieved_errors(each, rule.significance, control) if each.decision else {}
        highest[each] = errors.get(None)
        yield columns.CALIBRATION, list(_calibration_rows(each, control, errors))
    for scenario in study.calibrated_scenarios:
        trials, decisions, worst_errors = source.sets.evaluation(scenario), {}, {}
        for each, error in highest.items():
            if each.scenario.arm_sizes != scenario.arm_sizes or error is None:
                continue
            assert each.threshold and each.decision
            key = model, rule = each.model, each.rule
            evidence = evaluation.evidence(trials, model, rule)
            gos = evidence.decisions_at(each.threshold)
            decisions[key] = with_other_verdicts(gos, source, trials, model, rule, each.decision)
            worst_errors[key] = each.worst_error_columns()
            names = {"scenario": scenario.name, "model": model, "rule": rule.name}
            yield columns.POWER_CURVES, labelled(_power_curve(evidence, error), **names)
        tables = columns.CALIBRATED_RATE_TABLES
        yield from rate_tables(tables, study, scenario, decisions, worst_errors)


def _calibration_rows(
    candidate: Candidate, control: Calibrated, errors: Mapping[int | None, AchievedError]
) -> Iterator[Row]:
    """One, or one for each subtrial that has a threshold of its own."""
    study, design, rule = candidate.study, candidate.design, candidate.rule
    too_few = few_replicates_note(study, study.calibration_replicates)
    notes = too_few, uncalibrated_note(study), *candidate.thresholds.notes
    shared: Row = candidate.worst_error_columns() | {
        "model": candidate.model,
        "rule": rule.name,
        "arm_sizes": design.arm_sizes,
        "patients": design.patients,
        "target": control.section.target,
        "error": control.section.error,
        "over": control.name,
        "calibration_replicates": study.behind_rates(study.calibration_replicates),
        "enough_replicates": not too_few,
        "note": " ".join(filter(None, notes)),
    }
    if isinstance(source := candidate.evaluation.source, ExactSource):
        shared["numerical_error"] = source.outcomes(design, candidate.model).numerical_error
    if not errors or (threshold := candidate.threshold) is None:
        yield shared
        return
    false_gos = achieved_errors(candidate, rule, control) if rule != rule.significance else {}
    values, noises = np.atleast_1d(threshold.value, np.std(threshold.redrawn, axis=0))
    subtrials = range(len(values)) if len(values) > 1 else [None]
    for k, value, noise in zip(subtrials, values, noises, strict=True):
        error = errors.get(k, errors[None])
        row = shared | proportion(error.rate, error.replicates, "achieved_error")
        if false_gos:
            row["false_go_rate"] = false_gos.get(k, false_gos[None]).rate
        yield row | {
            "subtrial": None if k is None else design.subtrials[k],
            "threshold": value,
            "threshold_mcse": noise,
            "total_mcse": math.hypot(row["mcse"], error.threshold_noise),
            "worst_scenario": error.scenario,
            "worst_subtrial": None if error.subtrial is None else design.subtrials[error.subtrial],
        }


def _power_curve(evidence: ScenarioEvidence, held: AchievedError) -> Iterator[Row]:
    powers = [m for m in trial_measures(evidence.desirable) if m.name in _POWERS]
    curves = {measure.name: evidence.along_curve(measure) for measure in powers}
    for i, threshold in enumerate(CURVE_THRESHOLDS if powers else ()):
        error = held.curve[i]
        mcse = proportion_mcse(error, held.replicates)
        row = {"threshold": threshold, "type_one_error": error, "type_one_error_mcse": mcse}
        for name, curve in curves.items():
            row[name], row[f"{name}_mcse"] = curve[i]
        yield row
