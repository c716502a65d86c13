"""An estimate of the effect with its standard error, from a model of the user's own."""

import math

import numpy as np
from numpy.typing import NDArray

from biexnex.model.outcomes.normal import Normal
from biexnex.model.outcomes.outcome import Columns, Noise, Units


class Estimate(Normal):
    """It stands on the treatment arm. Where there is none, as statistics the estimate is 0 and
    its standard error infinite; as measures, both are NaN. Its patients may be unknown, and 0.

    It is simulated from normal patients whose SD is known.
    """

    kind = "estimate"
    needs_reference = False
    fewest_patients = 1

    @property
    def statistics(self) -> tuple[str, ...]:
        return self.patients, "estimate", "se"

    @property
    def measures(self) -> tuple[str, ...]:
        return self.statistics

    @property
    def unobserved(self) -> tuple[float, ...]:
        return 0, 0, math.inf

    def contrast(self, single_arm: bool) -> str:
        return "estimated effect"

    def as_measures(self, statistics: Columns) -> tuple[NDArray, ...]:
        n, estimate, se = (statistics[name] for name in self.statistics)
        return n, *(np.where(se < np.inf, values, np.nan) for values in (estimate, se))

    def as_statistics(self, measures: Columns) -> tuple[NDArray, ...]:
        n, estimate, se = (measures[name] for name in self.measures)
        return n.astype(np.int64), np.nan_to_num(estimate), np.where(np.isnan(se), np.inf, se)

    def is_possible(self, measures: Columns) -> NDArray:
        _, estimate, se = (measures[name] for name in self.measures)
        return (np.isnan(estimate) & np.isnan(se)) | (np.isfinite(estimate + se) & (se > 0))

    def describe(self, measures: Columns) -> dict[str, list[str]]:
        _, estimates, errors = (measures[name] for name in self.measures)
        return self._rounded({"Estimate": estimates, "SE": errors}, errors)

    def known(self, statistics: Columns) -> NDArray:
        patients, _, se = (statistics[name] for name in self.statistics)
        return np.maximum(patients.sum(axis=-1), 1) * (se[..., -1] < np.inf)

    def standardised(self, statistics: Columns, units: Units) -> tuple[NDArray, ...]:
        n, estimate, se = (statistics[name] for name in self.statistics)
        return n, units.direction * estimate / units.scale, se / units.scale

    def simulate_statistics(self, noise: Noise, *truth: float) -> tuple[NDArray, ...]:
        """The arm's own mean and its standard error, until `across_arms`."""
        mean, sd = truth
        deviations = noise(sd)
        return mean + deviations.mean(axis=1), np.array(sd / math.sqrt(deviations.shape[1]))

    def simulate_running(self, noise: Noise, *truth: float) -> tuple[NDArray, ...]:
        means, _ = super().simulate_running(noise, *truth)
        return means, truth[1] / np.sqrt(np.arange(1, means.shape[1] + 1))

    def across_arms(self, statistics: Columns, reference: NDArray | None) -> Columns:
        _, means, errors = (statistics[name] for name in self.statistics)
        estimate, se = np.zeros(means.shape), np.full(means.shape, np.inf)
        estimate[..., -1] = means[..., -1] - (means[..., 0] if reference is None else reference)
        se[..., -1] = np.linalg.norm(errors, axis=-1)
        return {"estimate": np.where(se < np.inf, estimate, 0.0), "se": se}
