"""The worst cases of an exact study, and its thresholds across the range, in a search's terms."""

import math
from collections.abc import Sequence

import numpy as np

from biexnex.design.error_control import Over
from biexnex.design.evidence import ExactEvidence
from biexnex.design.least_strict import Threshold
from biexnex.design.proof.errors import RateRange, false_gos, prove
from biexnex.design.proof.thresholds import in_worst_case
from biexnex.design.search.finder import WorstCaseFinder
from biexnex.design.search.race import Goal
from biexnex.design.search.result import WorstScenario
from biexnex.design.search.settings import Point, Search
from biexnex.metrics.rates import events, false_go_event
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.simulation.enumeration.outcomes import Enumeration
from biexnex.simulation.enumeration.source import true_rates
from biexnex.study.sections import Calibration
from biexnex.study.values import tidy

_DECIMALS = 8  # a bound is rounded up to as many as a table keeps


class Prover(WorstCaseFinder):
    curve_trials = None

    def __init__(self, search: Search, outcomes: Enumeration) -> None:
        super().__init__(search)
        self.outcomes, subtrials = outcomes, range(self.space.subtrials)
        # Each subtrial's worst effect in the range, that nearest to its margin, and its best.
        self._ends = [[self.space.effect(0, k, b) for b in (-1e9, 0, 1e9)] for k in subtrials]
        by_end = (self._rates((effects,)) for effects in zip(*self._ends, strict=True))
        self.ranges = [RateRange(*own) for own in zip(*by_end, strict=True)]
        self._worst_for_a_subtrial: dict[tuple[Over, Rule], Point] = {}

    def _hold(self, rule: Rule, section: Calibration) -> Threshold:
        return in_worst_case(self.outcomes, rule, self.ranges, section)

    def judge(self, goal: Goal, over: Over, threshold: Threshold | None = None) -> WorstScenario:
        (rule, error, decision, only), section = goal, self.search.calibration
        is_held = section and over in ("worst_case", "both_limits") and error == section.error
        limit = section.worst_case_limit if section and is_held else None
        errors, fits = false_gos(self.ranges, error), self.outcomes.decisive
        errors = errors if only is None else [errors[only]]
        gos = rule.go(fits, decision)
        lenient = rule.go(fits, _lowered(decision, rule.keys, self.outcomes.numerical_error))
        proof = prove(self.outcomes, gos, errors, limit)
        widened = proof if (gos == lenient).all() else prove(self.outcomes, lenient, errors, limit)

        subtrial = errors[proof.number].subtrials[0] if error == "subtrial" else None
        event = false_go_event(subtrial)

        def evidence(point: Point) -> ExactEvidence:
            return ExactEvidence(
                self.outcomes, rule, self._rates(point), self.space.desirable(point)
            )

        def rate(point: Point) -> float:
            there = evidence(point)
            return min(there.probabilities.mean(events(gos, there.desirable)[event]), 1.0)

        # Two maxima may be closer than the tolerance, but the overall error must not look lower.
        point: Point = (self._effects(proof.point),)
        if error == "subtrial":
            self._worst_for_a_subtrial[over, rule] = point
        elif (over, rule) in self._worst_for_a_subtrial:
            point = max(point, self._worst_for_a_subtrial[over, rule], key=rate)
        return WorstScenario(
            rule=rule.name,
            error=error,
            source=over,
            effects=point,
            subtrial=subtrial,
            rate=rate(point),
            threshold_noise=0,
            rates_by_threshold=evidence(point).rates_along_curve(event).clip(max=1).tolist(),
            bound=_rounded_up(min(proof.bound, widened.bound)),  # both hold at the threshold
            bound_with_numerical_error=_rounded_up(widened.bound),
        )

    def _go_rate(self, point: Point, subtrial: int, rule: Rule, decision: Decision) -> float:
        gos = rule.go(self.outcomes.decisive, decision)
        return self.outcomes.probabilities(self._rates(point)).mean(gos[:, subtrial])

    def _rates(self, point: Point) -> tuple[float, ...]:
        return true_rates(self.search.design.with_effects(point))

    def _effects(self, rates: Sequence[float]) -> tuple[float, ...]:
        """A rate at an end or on a margin gets that effect to the last digit."""
        (outcome,), references = self.search.design.outcomes, self.outcomes.settings.references
        return tuple(
            ends[own.index(rate)] if rate in own else tidy(outcome.effect(reference, rate))
            for rate, own, ends, reference in zip(
                rates, self.ranges, self._ends, references, strict=True
            )
        )


def _lowered(decision: Decision, keys: Sequence[str], amount: float) -> Decision:
    """No probability exceeds a threshold of 1, however wrong it is, so that one stays."""
    given = {key: np.asarray(getattr(decision, key)) for key in keys}
    lowered = {key: np.where(own < 1, own - amount, own).tolist() for key, own in given.items()}
    return decision.model_copy(update=lowered)


def _rounded_up(bound: float) -> float:
    return math.ceil(round(bound * 10**_DECIMALS, 5)) / 10**_DECIMALS
