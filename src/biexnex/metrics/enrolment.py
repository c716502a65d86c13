"""Who is enrolled, who stops at a look and why, and how the design compares with no looks."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, Tables, TableSchema
from biexnex.metrics.rates import (
    Decisions,
    labelled,
    mean_and_error,
    proportion,
    subtrial_measures,
    trial_measures,
)
from biexnex.metrics.stop_causes import stop_causes
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.simulation.schedules import schedule_of
from biexnex.simulation.schedules.accruing import END
from biexnex.simulation.source import Source
from biexnex.simulation.weights import Weights
from biexnex.study import Scenario, Study


def enrolment_schemas(study: Study) -> tuple[TableSchema, ...]:
    if study.looks:
        return columns.LOOK_TABLES
    return (
        () if schedule_of(study).has_planned_sizes else (columns.ENROLMENT, columns.TRIAL_ENROLMENT)
    )


def enrolment_tables(source: Source) -> Tables:
    study = source.study
    plain = source.of(source.sets.study_without_looks()) if study.looks else source
    tables: Tables = {table: [] for table in enrolment_schemas(study)}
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
            columns.TRIAL_ENROLMENT: _totals(plain, scenario, model, *ends),
            columns.WITHOUT_LOOKS: _without_looks(source, plain, scenario, model),
        }
        for table in tables:
            tables[table] += labelled([*found[table]], **names)
    return tables


def _mean(key: str, values: NDArray) -> Row:
    return dict(zip((key, f"{key}_mcse"), mean_and_error(values), strict=True))


def _proportion(key: str, happened: NDArray, weights: Weights) -> Row:
    return proportion(weights.sample(happened).mean(), weights.replicates, key)


def rate_of(key: str, happened: NDArray, weights: Weights) -> Row:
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
        row |= spread_of(own["patients"], weights, "patients_")
        row |= rate_of("early_stop_rate", (own["stopped_at"] > 0) & ~own["early_go"], weights)
        row |= rate_of("early_go_rate", own["early_go"], weights)
        if "patients_with_toxicity" in own:
            row |= _mean("expected_with_toxicity", weights.sample(own["patients_with_toxicity"]))
        if "overrun" in own:
            row |= rate_of("full_rate", own["patients"] == row["most_patients"], weights)
            row |= _mean("expected_overrun", weights.sample(own["overrun"]))
        yield row


def spread_of(values: NDArray, weights: Weights, prefix: str = "") -> Row:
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
            row |= {"patients": None} if study.looks[look].month else {}
            yield row | _proportion("rate", happened, weights)


def _totals(
    plain: Source, scenario: Scenario, model: str, ends: Fits, weights: Weights
) -> Iterator[Row]:
    """Over the whole trial, beside what the design would expect with no looks."""
    desirable = plain.study.desirable(scenario)
    if schedule_of(plain.study).has_planned_sizes:
        unlooked = _as_planned(scenario)
    else:
        unlooked, _ = plain.stops(plain.sets.evaluation(scenario), model)
    without = _by_trial(unlooked, desirable)
    for measure, totals in _by_trial(ends, desirable).items():
        row = dict(zip(("value", "mcse"), mean_and_error(weights.sample(totals)), strict=True))
        row |= spread_of(totals, weights) | {"without_looks": without[measure].mean()}
        yield {"measure": measure, **row, "replicates": weights.replicates}


def _as_planned(scenario: Scenario) -> Fits:
    """What a trial of the planned sizes expects, as a batch of one."""
    sizes = scenario.size_array
    found = {"patients": sizes.sum(axis=1), "patients_treated": sizes[:, -1]}
    if len(scenario.outcomes) > 1:
        rates = np.array([scenario.levels(scenario.outcomes[0], arm) for arm in scenario.arms]).T
        found["patients_with_toxicity"] = (rates * sizes).sum(axis=1)
    return {name: values[None] for name, values in found.items()}


def _by_trial(ends: Fits, desirable: Sequence[bool]) -> dict[str, NDArray]:
    failing = ends["patients_treated"][:, ~np.array(desirable)]
    found = {"patients": ends["patients"], "treated_where_it_fails": failing}
    found |= {name: ends[name] for name in ends.keys() & {"patients_with_toxicity"}}
    months = {"months": ends[END][:, 0].astype(np.float64)} if END in ends else {}
    return {measure: by_subtrial.sum(axis=1) for measure, by_subtrial in found.items()} | months


def _without_looks(source: Source, plain: Source, scenario: Scenario, model: str) -> Iterator[Row]:
    """Both designs on the same first trials, at the study's thresholds."""
    study, trials = source.study, plain.sets.evaluation(scenario)
    both = [each.weighted(trials, model) for each in (source, plain)]
    truth = scenario.subtrials, study.desirable(scenario)
    for rule in study.rules:
        yield from paired_rows("looks", both, rule, study.decision, *truth)


def paired_rows(
    feature: str,
    both: Sequence[tuple[Fits, Weights]],
    rule: Rule,
    decision: Decision,
    subtrials: Sequence[str],
    desirable: Sequence[bool],
) -> Iterator[Row]:
    """Each measure in the same trials with a feature of the design and without it."""
    having, lacking = (
        Decisions.of(rule.go(fits, decision), desirable, weights) for fits, weights in both
    )
    for measure in (*subtrial_measures(subtrials, desirable), *trial_measures(desirable)):
        row: Row = {"rule": rule.name, "measure": measure.name, "subtrial": measure.subtrial}
        row |= _mean(f"with_{feature}", measure.of(having.happened))
        row |= _mean(f"without_{feature}", measure.of(lacking.happened))
        yield row | having.estimate(measure, "difference", less=lacking)
