"""The evidence for a Go in one scenario, and what follows from it at any threshold.

Events are numbered as in `rates.events`, and the curve is `CURVE_THRESHOLDS`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from biexnex.design.least_strict import CURVE_THRESHOLDS, Threshold, false_evidence, least_strict
from biexnex.metrics.rates import Decisions, Measure, events, mean_and_error
from biexnex.model.decisions import exceeds
from biexnex.model.rules import Rule
from biexnex.simulation.enumeration.outcomes import Enumeration
from biexnex.simulation.weights import Probabilities
from biexnex.study.sections import Calibration


@dataclass(frozen=True, eq=False)
class SimulatedEvidence:
    by_subtrial: NDArray  # [trial, subtrial]
    desirable: Sequence[bool]

    def decisions_at(self, threshold: Threshold) -> Decisions:
        if isinstance(threshold.value, float):
            rates = np.array([_rates_above(row, threshold.redrawn) for row in self._events])
        else:
            rates = np.array([self._happened(each).mean(axis=1) for each in threshold.redrawn]).T
        return Decisions(self._happened(threshold.value), threshold.value, rates)

    def rates_along_curve(self, event: int) -> NDArray:
        return _rates_above(self._events[event], CURVE_THRESHOLDS)

    def along_curve(self, measure: Measure) -> list[tuple[float, float]]:
        """Each value with its Monte Carlo error."""
        return [mean_and_error(measure.of(exceeds(self._events, t))) for t in CURVE_THRESHOLDS]

    def _happened(self, threshold: float | tuple[float, ...]) -> NDArray[np.bool_]:
        return events(exceeds(self.by_subtrial, threshold), self.desirable)

    @cached_property
    def _events(self) -> NDArray:
        return events(self.by_subtrial, self.desirable)


@dataclass(frozen=True, eq=False)
class ExactEvidence:
    outcomes: Enumeration
    rule: Rule
    rates: Sequence[float]
    desirable: Sequence[bool]

    @property
    def by_subtrial(self) -> NDArray:
        return self.outcomes.evidence(self.rule)

    @cached_property
    def probabilities(self) -> Probabilities:
        return self.outcomes.probabilities(self.rates)

    def decisions_at(self, threshold: Threshold) -> Decisions:
        gos = exceeds(self.by_subtrial, threshold.value)
        chances = Decisions.of(gos, self.desirable, self.probabilities).happened
        return Decisions(chances, threshold.value, chances, is_exact=True)

    def rates_along_curve(self, event: int) -> NDArray:
        chances = np.bincount(
            self._passed[event], self.probabilities.each, len(CURVE_THRESHOLDS) + 1
        )
        return chances[::-1].cumsum()[-2::-1]

    def along_curve(self, measure: Measure) -> list[tuple[float, float]]:
        rates = np.zeros((len(self._passed), len(CURVE_THRESHOLDS)))
        for event in (*measure.counted, *measure.absent):
            rates[event] = self.rates_along_curve(event)
        return [(value, 0.0) for value in measure.of(rates).tolist()]

    @cached_property
    def _passed(self) -> NDArray[np.uint8]:
        """How many of the curve's thresholds let each event happen, indexed [event, outcome]."""

        def count() -> NDArray:
            rows = (np.searchsorted(CURVE_THRESHOLDS, own) for own in self.by_subtrial.T)
            return np.array([row.astype(np.uint8) for row in rows]).T

        return events(self.outcomes.kept((self.rule, CURVE_THRESHOLDS), count), self.desirable)


type ScenarioEvidence = SimulatedEvidence | ExactEvidence


def calibrated(
    nulls: Iterable[SimulatedEvidence], section: Calibration, is_sampled: bool
) -> Threshold:
    """The least strict threshold that holds the target in each of these sets of trials."""
    held: dict[int | None, Threshold] = {}
    early = 0.0
    for null in nulls:
        for k, series in false_evidence(null.by_subtrial, null.desirable, section.error).items():
            found = least_strict(series, section.target, is_sampled)
            key = k if section.per_subtrial else None
            held[key] = found.at_least(held.get(key, found))
            early = max(early, found.early_error)
    each = [held[k] for k in sorted(held, key=lambda k: k or 0)]
    if len(each) == 1:
        return each[0].model_copy(update={"early_error": early})
    values = np.array([found.value for found in each])
    redrawn = np.transpose([found.redrawn for found in each])
    return Threshold(value=values.tolist(), redrawn=redrawn.tolist(), early_error=early)


def _rates_above(evidence: NDArray, thresholds: ArrayLike) -> NDArray[np.float64]:
    at_most = np.searchsorted(np.sort(evidence).astype(float), thresholds, "right")
    return (len(evidence) - at_most) / len(evidence)
