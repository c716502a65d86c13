"""The evidence for a Go in one scenario, and what follows from it at any threshold."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from biexnex.design.least_strict import CURVE_THRESHOLDS, Threshold, decisions_at, rates_at
from biexnex.metrics.rates import ANY_FALSE, Decisions, Measure, events, mean_and_error
from biexnex.model.decisions import exceeds
from biexnex.model.rules import Rule
from biexnex.simulation.enumeration.outcomes import Enumeration
from biexnex.simulation.weights import Probabilities
from biexnex.study.sections import Error


class ScenarioEvidence(ABC):
    """Events are numbered as in `rates.events`, and the curve is `CURVE_THRESHOLDS`."""

    desirable: Sequence[bool]

    @abstractmethod
    def decisions_at(self, threshold: Threshold) -> Decisions: ...

    @abstractmethod
    def rates_along_curve(self, event: int) -> NDArray: ...

    @abstractmethod
    def along_curve(self, measure: Measure) -> list[tuple[float, float]]:
        """Each value with its Monte Carlo error."""

    def false_gos(self, error: Error) -> dict[int | None, int]:
        """The events that count as this error, by their subtrial if they have one."""
        if error == "overall":
            return {None: ANY_FALSE}
        return {k: k for k, wanted in enumerate(self.desirable) if not wanted}


@dataclass(frozen=True, eq=False)
class SimulatedEvidence(ScenarioEvidence):
    by_subtrial: NDArray  # [trial, subtrial]
    desirable: Sequence[bool]

    def decisions_at(self, threshold: Threshold) -> Decisions:
        return decisions_at(self.by_subtrial, self.desirable, threshold)

    def rates_along_curve(self, event: int) -> NDArray:
        return rates_at(self._events[event][None], CURVE_THRESHOLDS)[0]

    def along_curve(self, measure: Measure) -> list[tuple[float, float]]:
        return [mean_and_error(measure.of(exceeds(self._events, t))) for t in CURVE_THRESHOLDS]

    @cached_property
    def _events(self) -> NDArray:
        return events(self.by_subtrial, self.desirable)


@dataclass(frozen=True, eq=False)
class ExactEvidence(ScenarioEvidence):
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
