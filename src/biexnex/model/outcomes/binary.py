"""An event that a patient has or has not. Its effect is a log odds ratio."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from biexnex.model.outcomes.outcome import Columns, Noise, Outcome, Units


class Binary(Outcome):
    kind = "binary"
    has_units = False

    def contrast(self, single_arm: bool) -> str:
        return "log odds ratio"

    @property
    def level(self) -> str:
        return "toxicity rate" if self.role == "toxicity" else "response rate"

    @property
    def statistics(self) -> tuple[str, ...]:
        return self.patients, "toxicities" if self.role == "toxicity" else "responses"

    def as_statistics(self, measures: Columns) -> tuple[NDArray, ...]:
        return tuple(measures[name].astype(np.int64) for name in self.measures)

    def is_possible(self, measures: Columns) -> NDArray:
        patients, events = (measures[name] for name in self.measures)
        return (events >= 0) & (events <= patients)

    def describe(self, measures: Columns) -> dict[str, list[str]]:
        pairs = zip(*(measures[name] for name in self.measures), strict=True)
        return {self.measures[1].capitalize(): [f"{events} of {n}" for n, events in pairs]}

    def standardised(self, statistics: Columns, units: Units) -> tuple[NDArray, ...]:
        patients, events = (statistics[name] for name in self.statistics)
        return patients, events if units.direction > 0 else patients - events

    def standard_level(self, level: NDArray, units: Units) -> NDArray:
        return level if units.direction > 0 else 1 - level

    def treated(self, control: float, effect: float) -> float:
        return control / (control + (1 - control) * math.exp(-effect))

    def effect(self, control: float, treated: float) -> float:
        return math.log(treated / (1 - treated)) - math.log(control / (1 - control))

    def variance(self, *truth: float) -> float:
        (rate,) = truth
        return 1 / (rate * (1 - rate))

    def simulate(self, noise: Noise, *truth: float) -> NDArray:
        """An event is a low latent value."""
        (rate,) = truth
        cut = NormalDist().inv_cdf(rate) if rate < 1 else math.inf
        return (noise(1.0) <= cut).astype(np.int64)

    def simulate_statistics(self, noise: Noise, *truth: float) -> tuple[NDArray, ...]:
        return (self.simulate(noise, *truth).sum(axis=1),)

    def simulate_running(self, noise: Noise, *truth: float) -> tuple[NDArray, ...]:
        return (self.simulate(noise, *truth).cumsum(axis=1),)
