"""What the looks do: who stops, when and why, and how the design compares with none."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, Tables
from biexnex.metrics.rates import (
    Decisions,
    labelled,
    mean_and_error,
    proportion,
    subtrial_measures,
    trial_measures,
)
from biexnex.metrics.stop_causes import stop_causes
from biexnex.simulation.schedules import schedule_of
from biexnex.simulation.source import Source
from biexnex.simulation.weights import Weights
from biexnex.study import Scenario, Study


def enrolment_tables(source: Source) -> Tables:
    study, plain = source.study, source.of(source.sets.study_without_looks())
    tables: Tables = {table: [] for table in columns.LOOK_TABLES}
    for scenario, model in product(study.scenarios, (model.name for model in study.models)):
        trial_set, names = (
            source.sets.evaluation(scenario),
            {"scenario": scenario.name, "model": model},
        )
        ends = source.stops(trial_set, model)
        if len(study.outcomes) > 1:  # the probabilities tell which outcome failed
            ends[0].update(source.decisive(trial_set, model))
        desirable = study.desirable(scenario)
        found = {
            columns.ENROLMENT: _enrolment(scenario, desirable, *ends),
            columns.STOPPING: _stopping(study, scenario, *ends),
            columns.TRIAL_ENROLMENT: _totals(scenario, desirable, *ends),
            columns.WITHOUT_LOOKS: _without_looks(source, plain, scenario, model),
        }
        for table, rows in found.items():
            tables[table] += labelled([*rows], **names)
    return tables


def _mean(key: str, values: NDArray) -> Row:
    return dict(zip((key, f"{key}_mcse"), mean_and_error(values), strict=True))


def _proportion(key: str, happened: NDArray, weights: Weights) -> Row:
    return proportion(weights.sample(happened).mean(), weights.replicates, key)


def _rate(key: str, happened: NDArray, weights: Weights) -> Row:
    row = _proportion(key, happened, weights)
    return {key: row[key]} | {f"{key}_{part}": row[part] for part in ("mcse", "lower", "upper")}


def _enrolment(
    scenario: Scenario, desirable: Sequence[bool], ends: Fits, weights: Weights
) -> Iterator[Row]:
    """An early stop is one for futility or toxicity: an early Go is counted apart."""
    for k, name in enumerate(scenario.subtrials):
        own = {column: values[:, k] for column, values in ends.items()}
        row = {"subtrial": name, "desirable": desirable[k], "replicates": weights.replicates}
        row |= {"most_patients": scenario.size_array[k].sum()}
        row |= _mean("expected_patients", weights.sample(own["patients"]))
        row |= _spread(own["patients"], weights, "patients_")
        row |= _rate("early_stop_rate", (own["stopped_at"] > 0) & ~own["early_go"], weights)
        row |= _rate("early_go_rate", own["early_go"], weights)
        if "patients_with_toxicity" in own:
            row |= _mean("expected_with_toxicity", weights.sample(own["patients_with_toxicity"]))
        yield row


def _spread(values: NDArray, weights: Weights, prefix: str = "") -> Row:
    squares = np.square(values - weights.sample(values).mean())
    variance, error = mean_and_error(weights.sample(squares))
    sd = math.sqrt(variance)
    return {f"{prefix}sd": sd, f"{prefix}sd_mcse": error / (2 * sd) if sd else 0.0}


def _stopping(study: Study, scenario: Scenario, ends: Fits, weights: Weights) -> Iterator[Row]:
    sizes = schedule_of(study).sizes(scenario.size_array).sum(axis=-1)
    causes = [stop_causes(look, ends) for look in study.looks]
    for (k, name), look in product(enumerate(scenario.subtrials), range(len(study.looks))):
        for (reason, failed), applies in causes[look].items():
            happened = (ends["stopped_at"][:, k] == look + 1) & applies[:, k]
            row = {"subtrial": name, "look": look + 1, "patients": sizes[look, k], "reason": reason}
            row["failed_outcome"] = failed
            yield row | _proportion("rate", happened, weights)


def _totals(
    scenario: Scenario, desirable: Sequence[bool], ends: Fits, weights: Weights
) -> Iterator[Row]:
    """Over the whole trial, beside what the design would expect with no looks."""
    fails, treated = ~np.array(desirable), scenario.size_array[:, -1]
    measures = {
        "patients": (ends["patients"], float(scenario.patients)),
        "treated_where_it_fails": (ends["patients_treated"][:, fails], treated[fails].sum()),
    }
    if "patients_with_toxicity" in ends:
        rates = np.array([scenario.levels(scenario.outcomes[0], arm) for arm in scenario.arms]).T
        expected = (rates * scenario.size_array).sum()
        measures["patients_with_toxicity"] = ends["patients_with_toxicity"], expected
    for measure, (by_subtrial, without) in measures.items():
        totals = by_subtrial.sum(axis=1)
        row = dict(zip(("value", "mcse"), mean_and_error(weights.sample(totals)), strict=True))
        row |= _spread(totals, weights) | {"without_looks": without}
        yield {"measure": measure, **row, "replicates": weights.replicates}


def _without_looks(source: Source, plain: Source, scenario: Scenario, model: str) -> Iterator[Row]:
    """Both designs on the same first trials, at the study's thresholds."""
    study, trials = source.study, plain.sets.evaluation(scenario)
    both = [each.weighted(trials, model) for each in (source, plain)]
    desirable = study.desirable(scenario)
    measures = [*subtrial_measures(scenario.subtrials, desirable), *trial_measures(desirable)]
    for rule in study.rules:
        looked, unlooked = (
            Decisions.of(rule.go(fits, study.decision), desirable, weights)
            for fits, weights in both
        )
        for measure in measures:
            row: Row = {"rule": rule.name, "measure": measure.name, "subtrial": measure.subtrial}
            row |= _mean("with_looks", measure.of(looked.happened))
            row |= _mean("without_looks", measure.of(unlooked.happened))
            yield row | looked.estimate(measure, "difference", less=unlooked)
