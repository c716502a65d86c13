"""What the looks do: who stops, when and why, and how the design compares with none."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.metrics import columns
from biexnex.metrics.columns import Tables
from biexnex.metrics.rates import (
    Decisions,
    labelled,
    mean_and_error,
    proportion,
    subtrial_measures,
    trial_measures,
)
from biexnex.model.decisions import go
from biexnex.model.looks import sizes_at
from biexnex.simulation.course import look_columns
from biexnex.store.results import Results
from biexnex.study import Scenario, Study
from biexnex.support.output import Row


def enrolment_tables(results: Results) -> Tables:
    study = results.study
    tables: Tables = {table: [] for table in columns.LOOK_TABLES}
    for scenario, model in product(study.scenarios, (model.name for model in study.models)):
        trial_set, names = (
            results.plan.evaluation(scenario),
            {"scenario": scenario.name, "model": model},
        )
        fates = results.columns(trial_set, model, look_columns(study.outcomes))
        desirable = study.desirable(scenario)
        found = {
            columns.ENROLMENT: _enrolment(scenario, desirable, fates),
            columns.STOPPING: _stopping(study, scenario, fates),
            columns.TRIAL_ENROLMENT: _totals(scenario, desirable, fates),
            columns.WITHOUT_LOOKS: _without_looks(results, scenario, model),
        }
        for table, rows in found.items():
            tables[table] += labelled([*rows], **names)
    return tables


def _mean(key: str, values: NDArray) -> Row:
    return dict(zip((key, f"{key}_mcse"), mean_and_error(values), strict=True))


def _rate(key: str, happened: NDArray) -> Row:
    row = proportion(happened.mean(), len(happened), key)
    return {key: row[key]} | {f"{key}_{part}": row[part] for part in ("mcse", "lower", "upper")}


def _enrolment(scenario: Scenario, desirable: Sequence[bool], fates: Fits) -> Iterator[Row]:
    """An early stop is one for futility or toxicity: an early Go is counted apart."""
    for k, name in enumerate(scenario.subtrials):
        own = {column: values[:, k] for column, values in fates.items()}
        row = {"subtrial": name, "desirable": desirable[k], "replicates": len(own["patients"])}
        row |= {"most_patients": scenario.size_array[k].sum()}
        row |= _mean("expected_patients", own["patients"]) | _spread(own["patients"], "patients_")
        row |= _rate("early_stop_rate", (own["stopped_at"] > 0) & ~own["early_go"])
        row |= _rate("early_go_rate", own["early_go"])
        if "patients_with_toxicity" in own:
            row |= _mean("expected_with_toxicity", own["patients_with_toxicity"])
        yield row


def _spread(values: NDArray, prefix: str = "") -> Row:
    squares = np.square(values - values.mean())
    variance, error = mean_and_error(squares)
    sd = math.sqrt(variance)
    return {f"{prefix}sd": sd, f"{prefix}sd_mcse": error / (2 * sd) if sd else 0.0}


def _stopping(study: Study, scenario: Scenario, fates: Fits) -> Iterator[Row]:
    sizes = sizes_at(study.looks, scenario.size_array).sum(axis=-1)
    is_toxic = fates.get("stopped_for_toxicity", np.zeros_like(fates["early_go"]))
    reasons = {"futility": ~is_toxic & ~fates["early_go"], "go": fates["early_go"]}
    reasons |= {"toxicity": is_toxic} if "stopped_for_toxicity" in fates else {}
    for (k, name), look in product(enumerate(scenario.subtrials), range(len(study.looks))):
        for reason, applies in reasons.items():
            happened = (fates["stopped_at"][:, k] == look + 1) & applies[:, k]
            row = {"subtrial": name, "look": look + 1, "patients": sizes[look, k], "reason": reason}
            yield row | proportion(happened.mean(), len(happened), "rate")


def _totals(scenario: Scenario, desirable: Sequence[bool], fates: Fits) -> Iterator[Row]:
    """Over the whole trial, beside what the design would expect with no looks."""
    fails, treated = ~np.array(desirable), scenario.size_array[:, -1]
    measures = {
        "patients": (fates["patients"], float(scenario.patients)),
        "treated_where_it_fails": (fates["patients_treated"][:, fails], treated[fails].sum()),
    }
    if "patients_with_toxicity" in fates:
        rates = np.array([scenario.levels(scenario.outcomes[0], arm) for arm in scenario.arms]).T
        expected = (rates * scenario.size_array).sum()
        measures["patients_with_toxicity"] = fates["patients_with_toxicity"], expected
    for measure, (by_subtrial, without) in measures.items():
        totals = by_subtrial.sum(axis=1)
        row = dict(zip(("value", "mcse"), mean_and_error(totals), strict=True)) | _spread(totals)
        yield {"measure": measure, **row, "without_looks": without, "replicates": len(totals)}


def _without_looks(results: Results, scenario: Scenario, model: str) -> Iterator[Row]:
    """Both designs on the same first trials, at the study's thresholds."""
    study, plan = results.study, results.plan.without_looks
    assert plan is not None
    trial_set, desirable = plan.evaluation(scenario), study.desirable(scenario)
    fits = [
        each.decisive(trial_set, model) for each in (results, Results(results.folder, plan.study))
    ]
    measures = [*subtrial_measures(scenario.subtrials, desirable), *trial_measures(desirable)]
    for rule in study.rules:
        looked, plain = (Decisions.of(go(each, study.decision, rule), desirable) for each in fits)
        for measure in measures:
            row: Row = {"rule": rule, "measure": measure.name, "subtrial": measure.subtrial}
            row |= _mean("with_looks", measure.of(looked.happened))
            row |= _mean("without_looks", measure.of(plain.happened))
            yield row | looked.estimate(measure, "difference", less=plain)
