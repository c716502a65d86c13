"""The tables that every study has."""

from collections.abc import Mapping, Sequence
from itertools import product

from biexnex.metrics import columns, estimation
from biexnex.metrics.columns import Row, TableParts, TableSchema
from biexnex.metrics.rates import (
    Decisions,
    difference_rows,
    go_rate_rows,
    labelled,
    trial_rate_rows,
)
from biexnex.metrics.verdicts import with_other_verdicts
from biexnex.model.rules import Rule
from biexnex.simulation.source import Source
from biexnex.study import Scenario, Study


def operating_tables(source: Source) -> TableParts:
    study = source.study
    for scenario in study.scenarios:
        yield columns.SCENARIOS, _scenario_rows(study, scenario)
        decisions = {
            (model.name, rule): decisions_in(source, scenario, model.name, rule)
            for model, rule in product(study.models, study.rules)
        }
        yield from rate_tables(columns.RATE_TABLES, study, scenario, decisions)
    # An exact study's rates need no simulated trial, so these rows wait until they are read.
    yield columns.ESTIMATION, estimation.estimation_rows(source)
    yield columns.WEIGHTS, estimation.weight_rows(source)
    yield columns.DIAGNOSTICS, estimation.diagnostics_rows(source)


def decisions_in(source: Source, scenario: Scenario, model: str, rule: Rule) -> Decisions:
    """At the study's own thresholds."""
    gos, weights = source.gos(scenario, model, rule)
    found = Decisions.of(gos, source.study.desirable(scenario), weights)
    trials = source.sets.evaluation(scenario)
    return with_other_verdicts(found, source, trials, model, rule, source.study.decision)


def _scenario_rows(study: Study, scenario: Scenario) -> list[Row]:
    by_subtrial = {"subtrial": scenario.subtrials, **scenario.columns()}
    by_subtrial["desirable"] = study.desirable(scenario)
    weight = {"weight": scenario.relative_weight} if study.has_weights else {}
    return [
        {"scenario": scenario.name, "description": scenario.description}
        | {column: values[k] for column, values in by_subtrial.items()}
        | {"arm_sizes": scenario.arm_sizes, "patients": scenario.patients, **weight}
        for k in range(len(scenario.subtrials))
    ]


def rate_tables(
    tables: Sequence[TableSchema],
    study: Study,
    scenario: Scenario,
    decisions: Mapping[tuple[str, Rule], Decisions],
    more_columns: Mapping[tuple[str, Rule], Row] | None = None,
) -> TableParts:
    """A scenario's Go rates, whole-trial rates and differences between models."""
    go_rates, trial_rates, differences = tables
    desirable = study.desirable(scenario)
    for (model, rule), found in decisions.items():
        names = {"scenario": scenario.name, "model": model, "rule": rule.name}
        names |= more_columns[model, rule] if more_columns else {}
        yield go_rates, labelled(go_rate_rows(found, scenario.subtrials, desirable), **names)
        yield trial_rates, labelled(trial_rate_rows(found, desirable), **names)
    for rule in study.rules:
        by_model = {model: found for (model, own), found in decisions.items() if own == rule}
        rows = difference_rows(by_model, scenario.subtrials, desirable)
        yield differences, labelled(rows, scenario=scenario.name, rule=rule.name)
