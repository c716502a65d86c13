"""The tables that every study has."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import product

from biexnex.engines.contract import QUANTILES, rate_outcomes
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, Tables, TableSchema
from biexnex.metrics.estimation import (
    DIAGNOSTIC_COLUMNS,
    diagnostics_row,
    estimation_row,
    weight_rows,
)
from biexnex.metrics.rates import (
    Decisions,
    difference_rows,
    go_rate_rows,
    labelled,
    trial_rate_rows,
)
from biexnex.metrics.verdicts import with_other_verdicts
from biexnex.model.families import Model
from biexnex.model.rules import Rule
from biexnex.simulation.source import Source
from biexnex.study import Scenario, Study


def operating_tables(source: Source) -> Mapping[TableSchema, Iterable[Row]]:
    study = source.study
    tables: Tables = {table: [] for table in columns.OPERATING_TABLES}
    for scenario in study.scenarios:
        tables[columns.SCENARIOS] += scenario_rows(study, scenario)
        decisions = {
            (model.name, rule): decisions_in(source, scenario, model.name, rule)
            for model in study.models
            for rule in study.rules
        }
        into = (columns.GO_RATES, columns.TRIAL_RATES, columns.DIFFERENCES)
        add_rates(tables, into, study, scenario, decisions)
    # An exact study's rates need no simulated trial, so these rows wait until they are read.
    later = {
        columns.ESTIMATION: _of_each(source, _estimates),
        columns.WEIGHTS: _of_each(source, _weights),
        columns.DIAGNOSTICS: _diagnostics(source),
    }
    return {**tables, **later}


def _of_each(
    source: Source, rows: Callable[[Source, Scenario, Model], Iterable[Row]]
) -> Iterator[Row]:
    for scenario, model in product(source.study.scenarios, source.study.models):
        yield from labelled(
            [*rows(source, scenario, model)], scenario=scenario.name, model=model.name
        )


def decisions_in(source: Source, scenario: Scenario, model: str, rule: Rule) -> Decisions:
    """At the study's own thresholds."""
    gos, weights = source.gos(scenario, model, rule)
    found = Decisions.of(gos, source.study.desirable(scenario), weights)
    trials = source.sets.evaluation(scenario)
    return with_other_verdicts(found, source, trials, model, rule, source.study.decision)


def scenario_rows(study: Study, scenario: Scenario) -> list[Row]:
    by_subtrial = {"subtrial": scenario.subtrials, **scenario.columns()}
    by_subtrial["desirable"] = study.desirable(scenario)
    weight = {"weight": scenario.relative_weight} if study.has_weights else {}
    return [
        {"scenario": scenario.name, "description": scenario.description}
        | {column: values[k] for column, values in by_subtrial.items()}
        | {"arm_sizes": scenario.arm_sizes, "patients": scenario.patients, **weight}
        for k in range(len(scenario.subtrials))
    ]


def add_rates(
    tables: Tables,
    into: tuple[TableSchema, TableSchema, TableSchema],
    study: Study,
    scenario: Scenario,
    decisions: Mapping[tuple[str, Rule], Decisions],
    beside: Mapping[tuple[str, Rule], Row] | None = None,
) -> None:
    """Add a scenario's Go rates, whole-trial rates and differences between models.

    `beside` holds more cells for a model's rows.
    """
    go_rates, trial_rates, differences = (tables[table] for table in into)
    desirable = study.desirable(scenario)
    for (model, rule), found in decisions.items():
        names = {"scenario": scenario.name, "model": model, "rule": rule.name}
        names |= beside[model, rule] if beside else {}
        go_rates += labelled(go_rate_rows(found, scenario.subtrials, desirable), **names)
        trial_rates += labelled(trial_rate_rows(found, desirable), **names)
    for rule in study.rules:
        by_model = {model: found for (model, own), found in decisions.items() if own == rule}
        rows = difference_rows(by_model, scenario.subtrials, desirable)
        differences += labelled(rows, scenario=scenario.name, rule=rule.name)


def _estimates(source: Source, scenario: Scenario, model: Model) -> Iterator[Row]:
    truths: dict[str, tuple[float, ...]] = {
        outcome.role: scenario.effects(outcome) for outcome in scenario.outcomes
    }
    for outcome in rate_outcomes(scenario.outcomes, scenario.is_single_arm):
        truths[f"{outcome.role}_rate"] = scenario.levels(outcome, "treatment")
    for effect, truth in truths.items():
        names = [f"{effect}_{quantile}" for quantile in QUANTILES]
        fits = source.fits(source.sets.evaluation(scenario), model.name, names)
        for k, subtrial in enumerate(scenario.subtrials):
            row = estimation_row(truth[k], *(fits[name][:, k] for name in names))
            yield {"subtrial": subtrial, "effect": effect, **row}
        del fits  # before the next effect's are read


def _weights(source: Source, scenario: Scenario, model: Model) -> list[Row]:
    trial_set = source.sets.evaluation(scenario)
    outcomes = len(scenario.outcomes)
    by_component = {
        name: weight_rows(source.fits(trial_set, model.name, [f"w_{name}"])[f"w_{name}"], prior)
        for name, prior in model.prior_weights(outcomes, len(scenario.subtrials)).items()
    }
    if model.has_weight_matrix:  # whose components are the subtrials borrowed from
        by_component = dict(zip(scenario.subtrials, by_component.values(), strict=False))
    return [
        {"subtrial": subtrial, "component": component, **rows[k]}
        for k, subtrial in enumerate(scenario.subtrials)
        for component, rows in by_component.items()
    ]


def _diagnostics(source: Source) -> Iterator[Row]:
    for trial_set in source.sets.largest_sets():
        scenario = trial_set.stream.scenario
        for model in source.study.models:
            yield {
                "scenario": scenario.name,
                "purpose": trial_set.stream.purpose,
                "patients": scenario.patients,
                "model": model.name,
                **diagnostics_row(source.fits(trial_set, model.name, DIAGNOSTIC_COLUMNS)),
            }
    yield from source.other_diagnostics()
