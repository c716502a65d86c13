"""Assurance: the chance of a Go, averaged over the scenarios by their weights."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from biexnex.metrics.columns import Row
from biexnex.metrics.rates import mean_and_error
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.simulation.source import Source
from biexnex.study import Scenario


def assurance_rows(
    source: Source, model: str, rule: Rule, decisions: Iterable[tuple[Scenario, Decision]]
) -> Iterator[Row]:
    """Each subtrial, over the scenarios that have it, and the whole trial.

    Scenarios are simulated independently, so their Monte Carlo errors add in squares.
    """
    # By measure and subtrial: each scenario's weight, rate, error, and whether the Go is correct.
    parts: dict[tuple[str, str | None], list[tuple[float, ...]]] = defaultdict(list)
    for scenario, decision in decisions:
        fits, weights = source.weighted(source.sets.evaluation(scenario), model)
        gos, desirable = rule.go(fits, decision), np.array(source.study.desirable(scenario))
        events: dict[tuple[str, str | None], tuple] = {
            ("subtrial", name): (gos[:, k], desirable[k])
            for k, name in enumerate(scenario.subtrials)
        }
        events["any_go", None] = gos.any(axis=1), False
        events["any_correct_go", None] = gos[:, desirable].any(axis=1), False
        for key, (happened, is_correct) in events.items():
            estimate = mean_and_error(weights.sample(happened))
            parts[key].append((scenario.relative_weight, *estimate, is_correct))
    for (measure, subtrial), own in parts.items():
        given, rates, errors, are_correct = np.array(own, float).T
        if not given.any():
            continue
        shares, row = given / given.sum(), Row(subtrial=subtrial, measure=measure)
        row |= {"go_rate": shares @ rates, "mcse": math.hypot(*shares * errors)}
        if subtrial is not None:
            shares = shares * are_correct
            row |= {"correct_go_rate": shares @ rates, "correct_mcse": math.hypot(*shares * errors)}
        yield row
