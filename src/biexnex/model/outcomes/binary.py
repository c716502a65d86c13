"""An event that a patient has or has not. Its effect is a log odds ratio."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from biexnex.model.outcomes.outcome import Columns, Noise, Outcome


class Binary(Outcome):
    effect_words = "log odds ratio"
    has_units = False

    @property
    def statistics(self) -> tuple[str, ...]:
        return self.patients, "toxicities"

    def as_statistics(self, measures: Columns) -> tuple[NDArray, ...]:
        return tuple(measures[name].astype(np.int64) for name in self.measures)

    def is_possible(self, measures: Columns) -> NDArray:
        patients, events = (measures[name] for name in self.measures)
        return (events >= 0) & (events <= patients)

    def describe(self, measures: Columns) -> dict[str, list[str]]:
        pairs = zip(*(measures[name] for name in self.measures), strict=True)
        return {self.measures[1].capitalize(): [f"{events} of {n}" for n, events in pairs]}

    def treated(self, control: float, effect: float) -> float:
        return control / (control + (1 - control) * math.exp(-effect))

    def simulate(self, noise: Noise, *truth: float) -> NDArray:
        """An event is a low latent value."""
        (rate,) = truth
        cut = NormalDist().inv_cdf(rate) if rate < 1 else math.inf
        return (noise(1.0) <= cut).astype(np.int64)

    def simulate_statistics(self, noise: Noise, *truth: float) -> tuple[NDArray, ...]:
        return (self.simulate(noise, *truth).sum(axis=1),)
