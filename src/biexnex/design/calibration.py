"""Calibrate each model's threshold on trials of its own, and judge the study's trials at it."""

import math
from collections.abc import Iterator
from itertools import product

from biexnex.design.candidate import Candidate
from biexnex.design.error_control import Calibrated, calibrations
from biexnex.design.error_control.control import AchievedError
from biexnex.design.evaluation import Evaluation, thresholds_of
from biexnex.design.evidence import ScenarioEvidence
from biexnex.design.least_strict import CURVE_THRESHOLDS
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, Tables
from biexnex.metrics.operating import add_rates
from biexnex.metrics.rates import labelled, proportion, trial_measures
from biexnex.metrics.verdicts import with_other_verdicts
from biexnex.model.rules import Rule
from biexnex.study.notes import few_replicates_note, uncalibrated_note

_POWERS = ("mean_power", "any_correct_go")


def calibration_tables(evaluation: Evaluation) -> Tables:
    return {
        table.prefixed(control.prefix): rows
        for control in calibrations(evaluation.study)
        for table, rows in _tables_under(evaluation, control).items()
    }


class _Calibration:
    """One candidate's thresholds under one rule, and the error that they achieve."""

    def __init__(self, candidate: Candidate, rule: Rule, control: Calibrated) -> None:
        self.candidate, self.rule, self.control = candidate, rule, control
        self.thresholds = thresholds_of(candidate, rule, control)
        assert self.thresholds.estimate is not None
        self.estimate = self.thresholds.estimate
        is_usable = self.thresholds.decision is not None
        held = rule.significance
        self.errors = control.achieved(candidate, held, self.estimate) if is_usable else {}
        is_apart = is_usable and held != rule
        self.false_gos = control.achieved(candidate, rule, self.estimate) if is_apart else {}

    def rows(self) -> Iterator[Row]:
        """One, or one for each subtrial that has a threshold of its own."""
        study, scenario, value = self.control.study, self.candidate.scenario, self.estimate.value
        too_few = few_replicates_note(study, study.calibration_replicates)
        row = self.thresholds.beside | {
            "model": self.candidate.model,
            "rule": self.rule.name,
            "arm_sizes": scenario.arm_sizes,
            "patients": scenario.patients,
            "target": self.control.section.target,
            "error": self.control.section.error,
            "over": self.control.name,
            "calibration_replicates": study.behind_rates(study.calibration_replicates),
            "enough_replicates": not too_few,
            "note": " ".join(
                filter(None, (too_few, uncalibrated_note(study), *self.thresholds.notes))
            ),
        }
        row |= {"numerical_error": self.candidate.numerical_error} if study.exact else {}
        if not self.errors:
            yield row
        elif isinstance(value, float):
            noise = self.estimate.redrawn.std()
            yield row | self._achieved(None) | {"threshold": value, "threshold_mcse": noise}
        else:
            for k, noise in enumerate(self.estimate.redrawn.std(axis=0)):
                own = {"subtrial": scenario.subtrials[k], "threshold_mcse": noise}
                yield row | self._achieved(k) | own | {"threshold": value[k]}

    def _achieved(self, subtrial: int | None) -> Row:
        error, names = (
            self.errors.get(subtrial, self.errors[None]),
            self.candidate.scenario.subtrials,
        )
        row = proportion(error.rate, error.replicates, "achieved_error")
        if self.false_gos:
            row["false_go_rate"] = self.false_gos.get(subtrial, self.false_gos[None]).rate
        return row | {
            "total_mcse": math.hypot(row["mcse"], error.threshold_noise),
            "worst_scenario": error.scenario,
            "worst_subtrial": None if error.subtrial is None else names[error.subtrial],
        }


def _tables_under(evaluation: Evaluation, control: Calibrated) -> Tables:
    study = evaluation.study
    tables: Tables = {table: [] for table in columns.CALIBRATION_TABLES}
    by_sizes = {
        sizes: [
            _Calibration(evaluation.candidate(scenario, model.name), rule, control)
            for model, rule in product(study.models, study.rules)
        ]
        for sizes, scenario in study.design_scenarios.items()
    }
    for of_sizes in by_sizes.values():
        tables[columns.CALIBRATION] += [row for each in of_sizes for row in each.rows()]
    for scenario in study.calibrated_scenarios:
        trials, decisions, beside = evaluation.source.sets.evaluation(scenario), {}, {}
        for each in (each for each in by_sizes[scenario.arm_sizes] if each.errors):
            key = model, rule = each.candidate.model, each.rule
            found = each.candidate.evidence(trials, rule)
            gos, at = found.decisions_at(each.estimate), study.decision.at(each.estimate.value)
            decisions[key] = with_other_verdicts(gos, evaluation.source, trials, model, rule, at)
            beside[key] = each.thresholds.beside
            rows = _power_curve(found, each.errors[None])
            names = {"scenario": scenario.name, "model": model, "rule": rule.name}
            tables[columns.POWER_CURVES] += labelled([*rows], **names)
        add_rates(tables, columns.CALIBRATED_RATE_TABLES, study, scenario, decisions, beside)
    return tables


def _power_curve(found: ScenarioEvidence, held: AchievedError) -> Iterator[Row]:
    powers = [m for m in trial_measures(found.desirable) if m.name in _POWERS]
    curves = {measure.name: found.along_curve(measure) for measure in powers}
    for i, threshold in enumerate(CURVE_THRESHOLDS if powers else ()):
        error = held.curve[i]
        mcse = proportion(error, held.replicates, "rate")["mcse"]
        row = {"threshold": threshold, "type_one_error": error, "type_one_error_mcse": mcse}
        for name, curve in curves.items():
            row[name], row[f"{name}_mcse"] = curve[i]
        yield row
