"""The scenarios' true values with a column for each subtrial, as a paper prints them."""

from collections.abc import Iterator, Sequence
from statistics import correlation, stdev

from biexnex.metrics.columns import Row
from biexnex.study import Scenario, Study

NAMES = ("null_scenarios", "power_scenarios", "treatment_toxicity", "treatment_efficacy")


def scenario_table(study: Study, name: str) -> tuple[list[str], list[Row]]:
    """The columns and rows of one of `NAMES`. A study with no such scenario has no rows."""
    subtrials = dict.fromkeys(_column(k) for s in study.scenarios for k in s.subtrials)
    if name in NAMES[:2]:
        has_power = name == "power_scenarios"
        chosen = [s for s in study.scenarios if any(study.desirable(s)) == has_power]
        rows = [row for scenario in chosen for row in _effects(scenario)]
        return ["scenario", "effect", *subtrials, "sd", "correlation"], rows
    rows = [
        {"scenario": s.name, "arm": arm, **_cells(s, s.levels(outcome, arm))}
        for outcome in study.outcomes
        if name.endswith(outcome.role)
        for s in study.scenarios
        for arm in (s.comparator, "treatment")
    ]
    return ["scenario", "arm", *subtrials], rows


def _effects(scenario: Scenario) -> Iterator[Row]:
    effects = {outcome.role: scenario.effects(outcome) for outcome in scenario.outcomes}
    both_vary = len(effects) > 1 and all(len(set(values)) > 1 for values in effects.values())
    for effect, values in effects.items():
        yield {
            "scenario": scenario.name,
            "effect": effect,
            **_cells(scenario, values),
            "sd": stdev(values) if len(values) > 1 else None,
            "correlation": correlation(*effects.values()) if both_vary else None,
        }


def _cells(scenario: Scenario, values: Sequence[float]) -> Row:
    return dict(zip(map(_column, scenario.subtrials), values, strict=True))


def _column(subtrial: str) -> str:
    return f"subtrial {subtrial}"
