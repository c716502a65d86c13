"""Who is enrolled, who stops at a look and why, and how the design compares with no looks."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, TableParts, TableSchema
from biexnex.metrics.rates import all_measures, labelled, mean_and_error, mean_columns, proportion
from biexnex.metrics.verdicts import go_decisions
from biexnex.model.decisions import Decision
from biexnex.model.looks import Look
from biexnex.model.rules import Rule
from biexnex.simulation.schedules import schedule_of
from biexnex.simulation.schedules.accruing import END
from biexnex.simulation.source import Source
from biexnex.simulation.weights import Weights
from biexnex.study import Scenario, Study


def enrolment_schemas(study: Study) -> tuple[TableSchema, ...]:
    if study.looks:
        return columns.LOOK_TABLES
    if schedule_of(study).has_planned_sizes:
        return ()
    return columns.ENROLMENT, columns.TRIAL_ENROLMENT


def enrolment_tables(source: Source) -> TableParts:
    study = source.study
    plain = source.of(source.sets.study_without_looks()) if study.looks else source
    for scenario, model in product(study.scenarios, (model.name for model in study.models)):
        trials = source.sets.evaluation(scenario)
        names = {"scenario": scenario.name, "model": model}
        ends, weights = source.stops(trials, model)
        rows = _enrolment(scenario, study.desirable(scenario), ends, weights)
        yield columns.ENROLMENT, labelled(rows, **names)
        rows = _totals(plain, scenario, model, ends, weights)
        yield columns.TRIAL_ENROLMENT, labelled(rows, **names)
        if not study.looks:
            continue
        if len(study.outcomes) > 1:  # the probabilities tell which outcome failed
            ends |= source.decisive(trials, model)
        yield columns.STOPPING, labelled(_stopping(study, scenario, ends, weights), **names)
        for rule in study.rules:
            rows = paired_rows("looks", source, plain, scenario, model, rule, study.decision)
            yield columns.WITHOUT_LOOKS, labelled(rows, **names)


def rate_of(key: str, happened: NDArray, weights: Weights) -> Row:
    row = proportion(weights.sample(happened).mean(), weights.replicates, key)
    return {key: row[key]} | {f"{key}_{part}": row[part] for part in ("mcse", "lower", "upper")}


def _enrolment(
    scenario: Scenario, desirable: Sequence[bool], ends: Fits, weights: Weights
) -> Iterator[Row]:
    """An early stop is one for futility or toxicity: an early Go is counted apart."""
    for k, name in enumerate(scenario.subtrials):
        own = {column: values[:, k] for column, values in ends.items()}
        row = {"subtrial": name, "desirable": desirable[k], "replicates": weights.replicates}
        row |= {"most_patients": scenario.size_array[k].sum()}
        row |= mean_columns("expected_patients", weights.sample(own["patients"]))
        row |= spread_of(own["patients"], weights, "patients_")
        row |= rate_of("early_stop_rate", (own["stopped_at"] > 0) & ~own["early_go"], weights)
        row |= rate_of("early_go_rate", own["early_go"], weights)
        if "patients_with_toxicity" in own:
            row |= mean_columns(
                "expected_with_toxicity", weights.sample(own["patients_with_toxicity"])
            )
        if "overrun" in own:
            row |= rate_of("full_rate", own["patients"] == row["most_patients"], weights)
            row |= mean_columns("expected_overrun", weights.sample(own["overrun"]))
        yield row


def spread_of(values: NDArray, weights: Weights, prefix: str = "") -> Row:
    squares = np.square(values - weights.sample(values).mean())
    variance, error = mean_and_error(weights.sample(squares))
    sd = math.sqrt(variance)
    return {f"{prefix}sd": sd, f"{prefix}sd_mcse": error / (2 * sd) if sd else 0.0}


def _stopping(study: Study, scenario: Scenario, ends: Fits, weights: Weights) -> Iterator[Row]:
    sizes = schedule_of(study).sizes(scenario.size_array).sum(axis=-1)
    causes = [_stop_causes(look, ends) for look in study.looks]
    for (k, name), look in product(enumerate(scenario.subtrials), range(len(study.looks))):
        for (reason, failed), applies in causes[look].items():
            happened = (ends["stopped_at"][:, k] == look + 1) & applies[:, k]
            row = {"subtrial": name, "look": look + 1, "reason": reason, "failed_outcome": failed}
            row["patients"] = None if study.looks[look].month else sizes[look, k]
            yield row | proportion(weights.sample(happened).mean(), weights.replicates, "rate")


def _stop_causes(look: Look, ends: Fits) -> dict[tuple[str, str | None], NDArray[np.bool_]]:
    """By reason and failed outcome, which trials and subtrials had it if this look stopped them.

    `stop_below` counts as futility even where it reads P(joint), which either outcome can lower.
    """
    is_toxic = ends.get("stopped_for_toxicity", np.zeros_like(ends["early_go"]))
    is_futile = ~is_toxic & ~ends["early_go"]
    found: dict[tuple[str, str | None], NDArray] = {("futility", "efficacy"): is_futile}
    if "p_safe" in ends and "stop_below" in look.rules and look.probability == "p_joint":
        is_unsafe = look.toxicity_failed(ends, is_futile.shape[1])
        found["futility", "efficacy"] = is_futile & ~is_unsafe
        found["futility", "toxicity"] = is_futile & is_unsafe
    found["go", None] = ends["early_go"]
    if "stopped_for_toxicity" in ends:
        found["toxicity", "toxicity"] = is_toxic
    return found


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
        value, mcse = mean_and_error(weights.sample(totals))
        row = {"measure": measure, "value": value, "mcse": mcse} | spread_of(totals, weights)
        yield row | {"without_looks": without[measure].mean(), "replicates": weights.replicates}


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


def paired_rows(
    feature: str,
    having: Source,
    lacking: Source,
    scenario: Scenario,
    model: str,
    rule: Rule,
    decision: Decision,
) -> Iterator[Row]:
    """Each measure in the same first trials, with a feature of the design and without it."""
    trials = lacking.sets.evaluation(scenario)
    own, other = (go_decisions(each, trials, model, rule, decision) for each in (having, lacking))
    for measure in all_measures(scenario.subtrials, having.study.desirable(scenario)):
        row: Row = {"rule": rule.name, "measure": measure.name, "subtrial": measure.subtrial}
        row |= mean_columns(f"with_{feature}", measure.of(own.happened))
        row |= mean_columns(f"without_{feature}", measure.of(other.happened))
        yield row | own.estimate(measure, "difference", less=other)
