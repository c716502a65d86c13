"""Calibrate each model's threshold on trials of its own, and judge the study's trials at it."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from biexnex.metrics import columns
from biexnex.metrics.columns import Tables
from biexnex.metrics.operating import add_rates
from biexnex.metrics.rates import ANY_FALSE, events, labelled, mean_and_error, trial_measures
from biexnex.metrics.thresholds import Threshold, least_strict, outcomes_at, rates_at
from biexnex.model.decisions import RULES, Rule, evidence, exceeds
from biexnex.simulation.results import Results
from biexnex.simulation.store.plan import Need
from biexnex.study import Scenario, Study
from biexnex.study.notes import few_replicates_note, uncalibrated_note
from biexnex.study.sections import Calibration
from biexnex.support.output import Row

# Finer toward 1, where the thresholds of most designs lie.
CURVE_THRESHOLDS = tuple(
    per_mille / 1000
    for per_mille in (*range(50, 500, 50), *range(500, 900, 20), *range(900, 1000, 10), 995, 999)
)
_RULE_COLUMNS = {"joint": ("p_joint",), "separate": ("p_safe", "p_effective")}
_RATE_TABLES = (
    columns.CALIBRATED_GO_RATES,
    columns.CALIBRATED_TRIAL_RATES,
    columns.CALIBRATED_DIFFERENCES,
)


def calibration_tables(results: Results) -> Tables:
    study = results.study
    tables: Tables = {table: [] for table in columns.CALIBRATION_TABLES}
    analyses = list(product((model.name for model in study.models), RULES))
    thresholds, error_curves = {}, {}
    for sizes, nulls in study.calibration_scenarios.items():
        for model, rule in analyses:
            threshold = calibrate(results, results.plan.calibration(nulls[0]), model, rule)
            achieved, curve = _achieved_error(results, nulls, model, rule, threshold)
            thresholds[sizes, model, rule], error_curves[sizes, model, rule] = threshold, curve
            row = {"model": model, "rule": rule, "arm_sizes": sizes, "patients": nulls[0].patients}
            tables[columns.CALIBRATION].append(row | achieved | _circumstances(study, threshold))

    for scenario in study.scenarios:
        if scenario.arm_sizes not in study.calibration_scenarios:
            continue
        outcomes = {}
        for model, rule in analyses:
            key = (scenario.arm_sizes, model, rule)
            found = stored_evidence(results, results.plan.evaluation(scenario), model, rule)
            outcomes[model, rule] = outcomes_at(found, thresholds[key])
            rows = _power_curve(found, study.desirable(scenario), error_curves[key])
            names = {"scenario": scenario.name, "model": model, "rule": rule}
            tables[columns.POWER_CURVES] += labelled([*rows], **names)
        add_rates(tables, _RATE_TABLES, study, scenario, outcomes)
    return tables


def stored_evidence(results: Results, need: Need, model: str, rule: Rule) -> NDArray:
    """The evidence for each event of each trial, indexed [event, trial]."""
    by_subtrial = evidence(results.columns(need, model, _RULE_COLUMNS[rule]), rule)
    return events(by_subtrial, results.study.desirable(need.cohort.scenario))


def calibrate(results: Results, needs: Sequence[Need], model: str, rule: Rule) -> Threshold:
    series = (found for need in needs for _, found in _false_evidence(results, need, model, rule))
    return least_strict(series, _section(results.study).target)


def _section(study: Study) -> Calibration:
    assert study.calibration is not None
    return study.calibration


def _false_evidence(
    results: Results, need: Need, model: str, rule: Rule
) -> Iterator[tuple[str | None, NDArray]]:
    """The evidence for each false Go that counts as an error, and its subtrial if it has one."""
    study, scenario = results.study, need.cohort.scenario
    found = stored_evidence(results, need, model, rule)
    if _section(study).error == "overall":
        yield None, found[ANY_FALSE]
    else:
        for k, desirable in enumerate(study.desirable(scenario)):
            if not desirable:
                yield scenario.subtrials[k], found[k]


def _achieved_error(
    results: Results, nulls: Sequence[Scenario], model: str, rule: Rule, threshold: Threshold
) -> tuple[Row, NDArray]:
    """The worst error in the evaluation trials: at the threshold, and along the curve."""
    places, rates = [], []
    thresholds = (threshold.value, *CURVE_THRESHOLDS, *threshold.redrawn)
    for scenario in nulls:
        need = results.plan.evaluation(scenario)
        for subtrial, series in _false_evidence(results, need, model, rule):
            places.append({"worst_scenario": scenario.name, "worst_subtrial": subtrial})
            rates.append(rates_at(series[None], thresholds)[0])
    worst = np.max(rates, axis=0)
    error, curve, redrawn = np.split(worst, [1, 1 + len(CURVE_THRESHOLDS)])
    mcse = _binomial_error(error[0], results.study.replicates)
    row = {"achieved_error": error[0], "mcse": mcse, "total_mcse": math.hypot(mcse, redrawn.std())}
    return row | places[np.argmax([rate[0] for rate in rates])], curve


def _circumstances(study: Study, threshold: Threshold) -> Row:
    too_few = few_replicates_note(study, study.calibration_replicates)
    saturated = "No threshold below 1 holds the target, so there is never a Go."
    notes = (too_few, saturated if threshold.value >= 1 else None, uncalibrated_note(study))
    return {
        "threshold": threshold.value,
        "threshold_mcse": threshold.redrawn.std(),
        "target": _section(study).target,
        "error": _section(study).error,
        "calibration_replicates": study.calibration_replicates,
        "replicates": study.replicates,
        "enough_replicates": not too_few,
        "note": " ".join(filter(None, notes)),
    }


def _power_curve(found: NDArray, desirable: Sequence[bool], errors: NDArray) -> Iterator[Row]:
    powers = [m for m in trial_measures(desirable) if m.name in ("mean_power", "any_correct_go")]
    if not powers:
        return
    for threshold, error in zip(CURVE_THRESHOLDS, errors, strict=True):
        mcse = _binomial_error(error, found.shape[1])
        row = {"threshold": threshold, "type_one_error": error, "type_one_error_mcse": mcse}
        happened = exceeds(found, threshold)
        for measure in powers:
            row[measure.name], row[f"{measure.name}_mcse"] = mean_and_error(measure.of(happened))
        yield row


def _binomial_error(rate: float, trials: int) -> float:
    return math.sqrt(rate * (1 - rate) / trials)
