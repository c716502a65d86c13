"""A measurement with a normal distribution. Its effect is a difference in means."""

import math

import numpy as np
from numpy.typing import NDArray

from biexnex.model.outcomes.outcome import Columns, Noise, Outcome, Units


class Normal(Outcome):
    """As statistics, an arm's mean and sum of squares are 0 where it has too few patients to
    give them. As measures, its mean and SD are NaN there."""

    kind = "normal"
    has_units = True
    fewest_patients = 2

    def contrast(self, single_arm: bool) -> str:
        return "mean − reference" if single_arm else "treatment − control"

    @property
    def level(self) -> str:
        return f"mean {self.role}"

    @property
    def statistics(self) -> tuple[str, ...]:
        return self.patients, f"{self.role}_mean", f"{self.role}_sum_squares"

    @property
    def measures(self) -> tuple[str, ...]:
        return self.patients, f"{self.role}_mean", f"{self.role}_sd"

    def as_measures(self, statistics: Columns) -> tuple[NDArray, ...]:
        n, mean, squares = (statistics[name] for name in self.statistics)
        return n, mean, np.sqrt(squares / np.where(n > 1, n - 1, np.nan))

    def as_statistics(self, measures: Columns) -> tuple[NDArray, ...]:
        n, mean, sd = (measures[name] for name in self.measures)
        return n.astype(np.int64), np.where(n > 0, mean, 0.0), np.where(n > 1, (n - 1) * sd**2, 0.0)

    def is_possible(self, measures: Columns) -> NDArray:
        n, mean, sd = (measures[name] for name in self.measures)
        return ((n == 0) | ((n > 0) & np.isfinite(mean))) & ((n < 2) | ((sd >= 0) & (sd < np.inf)))

    def describe(self, measures: Columns) -> dict[str, list[str]]:
        n, means, sds = (measures[name] for name in self.measures)
        role, means = self.role.capitalize(), np.where(n > 0, means, np.nan)
        return self._rounded({f"{role} mean": means, f"{role} SD": sds}, sds)

    @staticmethod
    def _rounded(columns: Columns, spreads: NDArray) -> dict[str, list[str]]:
        places = max(0, 2 - math.floor(math.log10(min(spreads[spreads > 0], default=1))))
        return {
            heading: ["–" if math.isnan(value) else f"{value:z.{places}f}" for value in values]
            for heading, values in columns.items()
        }

    def is_improper(self, statistics: Columns) -> NDArray:
        n, _, spread = (statistics[name] for name in self.statistics)
        return (n >= 3) & (spread <= 0)

    def standardised(self, statistics: Columns, units: Units) -> tuple[NDArray, ...]:
        n, mean, squares = (statistics[name] for name in self.statistics)
        return n, np.where(n > 0, self.standard_level(mean, units), 0.0), squares / units.scale**2

    def standard_level(self, level: NDArray, units: Units) -> NDArray:
        return units.direction * (level - units.centre) / units.scale

    def parameters(self, arm: str) -> tuple[str, ...]:
        return f"{arm}_{self.role}", f"{arm}_{self.role}_sd".removeprefix("control_")

    def treated(self, control: float, effect: float) -> float:
        return control + effect

    def effect(self, control: float, treated: float) -> float:
        return treated - control

    def variance(self, *truth: float) -> float:
        _, sd = truth
        return sd * sd

    def simulate(self, noise: Noise, *truth: float) -> NDArray:
        mean, sd = truth
        return mean + noise(sd)

    def simulate_statistics(self, noise: Noise, *truth: float) -> tuple[NDArray, ...]:
        mean, sd = truth
        deviations = noise(sd)  # summarised before the mean is added, which could swamp them
        centre = deviations.mean(axis=1)
        return mean + centre, np.square(deviations - centre[:, None]).sum(axis=1)

    def simulate_running(self, noise: Noise, *truth: float) -> tuple[NDArray, ...]:
        mean, sd = truth
        deviations = noise(sd)
        n = np.arange(1, deviations.shape[1] + 1)
        centres = deviations.cumsum(axis=1) / n
        return mean + centres, (np.square(deviations).cumsum(axis=1) - n * centres**2).clip(0)
