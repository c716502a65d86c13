"""The rates of a rule with more than two verdicts, and the chance of stopping for toxicity."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

from biexnex.metrics.columns import Row
from biexnex.metrics.rates import SIGNIFICANT, Decisions, go_rate_rows, proportion
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.simulation.source import Source
from biexnex.simulation.trial_sets import TrialSet
from biexnex.study import Scenario, curves

# What the other subtrials are assumed to be.
OTHERS = {curves.REFERENCE: "at their references", curves.TARGET: "at their targets"}


def go_decisions(
    source: Source, trials: TrialSet, model: str, rule: Rule, decision: Decision
) -> Decisions:
    fits, weights = source.weighted(trials, model)
    desirable = source.study.desirable(trials.stream.scenario)
    return Decisions.of(rule.go(fits, decision), desirable, weights)


def with_other_verdicts(
    gos: Decisions, source: Source, trials: TrialSet, model: str, rule: Rule, decision: Decision
) -> Decisions:
    """The Gos, with each other verdict in the same trials, and whether each was significant."""
    if not rule.other_verdicts:
        return gos
    fits, weights = source.weighted(trials, model)
    desirable = source.study.desirable(trials.stream.scenario)
    verdicts = rule.verdicts(fits, decision)
    happened = {n.lower(): verdicts == rule.verdict_names.index(n) for n in rule.other_verdicts}
    happened[SIGNIFICANT] = rule.significance.go(fits, decision)
    others = {name: Decisions.of(each, desirable, weights) for name, each in happened.items()}
    return replace(gos, others=others)


def verdict_rates(source: Source, scenario: Scenario, model: str, decision: Decision) -> list[Row]:
    """By subtrial, in a scenario of the curves."""
    rule, trials = source.study.main_rule, source.sets.on_curve(scenario)
    gos = go_decisions(source, trials, model, rule, decision)
    found = with_other_verdicts(gos, source, trials, model, rule, decision)
    return go_rate_rows(found, scenario.subtrials, source.study.desirable(scenario))


def curve_rows(
    scenarios: Mapping[tuple[float, ...], Scenario], rates: Mapping[tuple[float, ...], list[Row]]
) -> Iterator[Row]:
    """Where the subtrials move together."""
    together = [point for point in scenarios if len(set(point)) == 1]
    for k, point in product(range(len(together[0])), together):
        scenario = scenarios[point]
        truth = {"step": point[k], "efficacy_effect": scenario.efficacy_effect[k]}
        yield truth | {"treatment_efficacy": scenario.treatment_efficacy[k]} | rates[point][k]


def error_rows(rates: Mapping[tuple[float, ...], list[Row]]) -> Iterator[Row]:
    """Each subtrial at its reference and at its target, with the others at either."""
    count = len(next(iter(rates)))
    for k, others in product(range(count), OTHERS if count > 1 else [curves.REFERENCE]):
        points = (curves.apart(k, own, others, count) for own in (curves.REFERENCE, curves.TARGET))
        at_reference, at_target = (rates[point][k] if point in rates else {} for point in points)
        yield (at_reference | at_target) | {
            "others": OTHERS[others] if count > 1 else None,
            "false_go_rate": at_reference.get("go_rate"),
            "false_go_mcse": at_reference.get("mcse"),
            "false_stop_rate": at_target.get("stop_rate"),
            "false_stop_mcse": at_target.get("stop_mcse"),
            "reference_consider_rate": at_reference.get("consider_rate"),
            "reference_consider_mcse": at_reference.get("consider_mcse"),
            "target_consider_rate": at_target.get("consider_rate"),
            "target_consider_mcse": at_target.get("consider_mcse"),
        }


def toxicity_rows(source: Source, model: str) -> Iterator[Row]:
    for rate, scenario in curves.toxicity_scenarios(source.study).items():
        ends, weights = source.stops(source.sets.on_curve(scenario), model)
        for k, name in enumerate(scenario.subtrials):
            stops = weights.sample(ends["stopped_for_toxicity"][:, k]).mean()
            patients = weights.sample(ends["patients"][:, k]).mean()
            row = {"subtrial": name, "treatment_toxicity": rate, "expected_patients": patients}
            yield row | proportion(stops, weights.replicates, "rate")
