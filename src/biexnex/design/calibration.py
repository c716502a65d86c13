"""Calibrate each model's threshold on trials of its own, and judge the study's trials at it."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from biexnex.design.least_strict import (
    CURVE_THRESHOLDS,
    Evidence,
    Threshold,
    calibrated,
    decisions_at,
    false_evidence,
    rates_at,
)
from biexnex.design.search.result import SearchResult
from biexnex.design.threshold_notes import threshold_notes
from biexnex.engines.routes import is_exact
from biexnex.metrics import columns
from biexnex.metrics.columns import Tables
from biexnex.metrics.operating import add_rates
from biexnex.metrics.rates import (
    ANY_FALSE,
    Decisions,
    events,
    labelled,
    mean_and_error,
    proportion,
    trial_measures,
)
from biexnex.model.decisions import Rule, evidence, exceeds
from biexnex.store.files import read_fits
from biexnex.store.plan import TrialSet
from biexnex.store.results import Results
from biexnex.store.searches import Search
from biexnex.study import Scenario
from biexnex.study.notes import few_replicates_note, uncalibrated_note
from biexnex.study.sections import Basis
from biexnex.support.output import Row


def calibrate(folder: Path, search: Search, rule: Rule) -> Threshold:
    """The threshold that holds the error in a design's calibration scenarios."""
    section, names = search.calibration, search.method.decisive_columns
    assert section is not None and section.replicates
    fits = (read_fits(folder, n.cohort, n.method, section.replicates, names) for n in search.nulls)
    pairs = zip(fits, search.nulls, strict=True)
    trials = ((evidence(found, rule), null.desirable) for found, null in pairs)
    return calibrated(trials, section, not is_exact(search.method.engine, search.design.outcomes))


def stored_evidence(results: Results, trial_set: TrialSet, model: str, rule: Rule) -> Evidence:
    by_subtrial = evidence(results.decisive(trial_set, model), rule)
    return by_subtrial, results.study.desirable(trial_set.stream.scenario)


class Calibrated:
    """One model under one rule, on one design or a multiple of it, with its error held."""

    def __init__(
        self,
        results: Results,
        design: Scenario,
        analysis: tuple[str, Rule],
        basis: Basis,
        multiple: float | None = None,
    ) -> None:
        assert results.study.calibration is not None
        self.results, self.design, self.basis = results, design, basis
        (self.model, self.rule), self.section = analysis, results.study.calibration
        search = results.plan.search(design, self.model, multiple)
        self.worst = None
        if results.study.worst_case:
            findings = SearchResult.read(results.plan.search_path(search))
            self.worst = findings.of(self.rule, self.section.error, basis)
        if basis == "worst_case":
            self.threshold = findings.held[self.rule].threshold
        else:
            self.threshold = calibrate(results.folder, search, self.rule)

    @property
    def is_given(self) -> bool:
        """Across a range, a threshold too strict to use is none."""
        return self.basis == "scenarios" or self.threshold.is_usable

    @property
    def worst_error(self) -> Row:
        """What stands beside every figure that rests on this threshold."""
        if self.worst is None:
            return {}
        found = proportion(self.worst.rate, self.results.study.worst_case_replicates, "rate")
        return {"worst_error": found["rate"], "worst_error_mcse": found["mcse"]}

    @property
    def notes(self) -> list[str]:
        is_searched = self.results.study.worst_case is not None
        found = self.threshold, self.is_given, self.worst_error if is_searched else None
        return threshold_notes(self.section, *found)

    def outcomes(self, trial_set: TrialSet) -> Decisions:
        found = stored_evidence(self.results, trial_set, self.model, self.rule)
        return decisions_at(*found, self.threshold)

    @cached_property
    def errors(self) -> dict[int | None, tuple[Row, NDArray]]:
        """The largest error where it is held, on trials that did not set the threshold.

        It comes at the threshold and along the curve; under None, of any subtrial.
        """
        study, found = self.results.study, []
        if self.basis == "worst_case" and (worst := self.worst):
            row = self._error(worst.rate, study.worst_case_replicates, worst.threshold_noise)
            place = self._place("worst case", worst.subtrial)
            return {None: (row | place, np.array(worst.rates_by_threshold))}
        for scenario in study.calibration_scenarios.get(self.design.arm_sizes, ()):
            trial_set = self.results.plan.evaluation(scenario)
            trials = stored_evidence(self.results, trial_set, self.model, self.rule)
            outcomes = decisions_at(*trials, self.threshold)
            assert outcomes.redrawn_rates is not None
            for k, series in false_evidence(*trials, self.section.error).items():
                event = ANY_FALSE if k is None else k
                rate, redrawn = outcomes.happened[event].mean(), outcomes.redrawn_rates[event]
                curve = rates_at(series[None], CURVE_THRESHOLDS)[0]
                found.append((k, scenario.name, rate, redrawn, curve))
        errors = {}
        for wanted in {None, *(k for k, *_ in found)}:
            own = [each for each in found if wanted in (None, each[0])]
            ks, names, rates, redrawn, curves = zip(*own, strict=True)
            row = self._error(max(rates), study.replicates, np.max(redrawn, axis=0).std())
            place = self._place(names[np.argmax(rates)], ks[np.argmax(rates)])
            errors[wanted] = row | place, np.max(curves, axis=0)
        return errors

    def rows(self) -> Iterator[Row]:
        """One, or one for each subtrial that has a threshold of its own."""
        study, value = self.results.study, self.threshold.value
        too_few = few_replicates_note(study, study.calibration_replicates)
        row = self.worst_error | {
            "model": self.model,
            "rule": self.rule,
            "arm_sizes": self.design.arm_sizes,
            "patients": self.design.patients,
            "target": self.section.target,
            "error": self.section.error,
            "over": self.basis,
            "calibration_replicates": study.calibration_replicates,
            "enough_replicates": not too_few,
            "note": " ".join(filter(None, (too_few, uncalibrated_note(study), *self.notes))),
        }
        if not self.is_given:
            yield row
        elif isinstance(value, float):
            noise = self.threshold.redrawn.std()
            yield row | self.errors[None][0] | {"threshold": value, "threshold_mcse": noise}
        else:
            for k, noise in enumerate(self.threshold.redrawn.std(axis=0)):
                own = {"subtrial": self.design.subtrials[k], "threshold_mcse": noise}
                yield row | self.errors.get(k, self.errors[None])[0] | own | {"threshold": value[k]}

    def _place(self, scenario: str, subtrial: int | None) -> Row:
        name = None if subtrial is None else self.design.subtrials[subtrial]
        return {"worst_scenario": scenario, "worst_subtrial": name}

    @staticmethod
    def _error(rate: float, replicates: int, threshold_noise: float) -> Row:
        row = proportion(rate, replicates, "achieved_error")
        return row | {"total_mcse": math.hypot(row["mcse"], threshold_noise)}


def calibration_tables(results: Results) -> Tables:
    study = results.study
    tables: Tables = {}
    for basis in study.bases:
        found = _tables_over(results, basis)
        tables |= {columns.over(table, study, basis): rows for table, rows in found.items()}
    return tables


def _tables_over(results: Results, basis: Basis) -> Tables:
    study = results.study
    tables: Tables = {table: [] for table in columns.CALIBRATION_TABLES}
    analyses = list(product((model.name for model in study.models), study.rules))
    by_sizes = {
        sizes: {analysis: Calibrated(results, design, analysis, basis) for analysis in analyses}
        for sizes, design in study.design_scenarios.items()
    }
    for of_design in by_sizes.values():
        tables[columns.CALIBRATION] += [row for each in of_design.values() for row in each.rows()]
    for scenario in study.calibrated_scenarios:
        given = {key: each for key, each in by_sizes[scenario.arm_sizes].items() if each.is_given}
        trial_set, outcomes = results.plan.evaluation(scenario), {}
        for (model, rule), each in given.items():
            found = stored_evidence(results, trial_set, model, rule)
            outcomes[model, rule] = decisions_at(*found, each.threshold)
            rows = _power_curve(events(*found), found[1], each)
            names = {"scenario": scenario.name, "model": model, "rule": rule}
            tables[columns.POWER_CURVES] += labelled([*rows], **names)
        beside = {key: each.worst_error for key, each in given.items()}
        add_rates(tables, columns.CALIBRATED_RATE_TABLES, study, scenario, outcomes, beside)
    return tables


def _power_curve(found: NDArray, desirable: Sequence[bool], held: Calibrated) -> Iterator[Row]:
    powers = [m for m in trial_measures(desirable) if m.name in ("mean_power", "any_correct_go")]
    judged, errors = held.errors[None]
    for threshold, error in zip(CURVE_THRESHOLDS, errors, strict=True) if powers else ():
        mcse = proportion(error, judged["replicates"], "rate")["mcse"]
        row = {"threshold": threshold, "type_one_error": error, "type_one_error_mcse": mcse}
        happened = exceeds(found, threshold)
        for measure in powers:
            row[measure.name], row[f"{measure.name}_mcse"] = mean_and_error(measure.of(happened))
        yield row
