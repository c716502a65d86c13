"""Draw the outcomes of a trial's further patients, given draws of the effects from its posterior.

The engines draw the effects alone. Given an effect, a subtrial's control level and variances depend
only on its own data, so they are drawn here. As in the models, the outcomes are then independent.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit, logit

from biexnex.model.arms import Arms
from biexnex.model.outcomes import Outcome, Units
from biexnex.model.priors import Priors
from biexnex.study import Scenario

_SLICES = 12  # updates of a parameter, each nearly independent of the last
type Statistics = Iterator[tuple[NDArray, ...]]


@dataclass(frozen=True)
class FurtherPatients:
    """Of one outcome, in a batch of one trial. `effects` are indexed [draw, subtrial]."""

    outcome: Outcome
    arms: Arms
    effects: NDArray
    priors: Priors
    units: Units
    design: Scenario
    rng: np.random.Generator

    def at(self, sizes: NDArray) -> Statistics:
        """The statistics at each of these growing sizes, indexed [stage, subtrial, arm]."""
        return getattr(self, f"_{self.outcome.kind}")(sizes, *self._known)

    @property
    def _known(self) -> list[NDArray]:
        return [self.arms[name] for name in self.outcome.statistics]

    @property
    def _shifts(self) -> NDArray:
        """What each arm adds to the control's level, or to the reference."""
        return self.effects[..., None] * ([1] if self.arms.is_single_arm else [0, 1])

    @property
    def _control_prior(self) -> tuple[float, float]:
        """In the user's units."""
        prior, units = getattr(self.priors, f"{self.outcome.role}_baseline"), self.units
        return units.centre + units.direction * units.scale * prior.mean, units.scale * prior.sd

    def _binary(self, sizes: NDArray, patients: NDArray, events: NDArray) -> Statistics:
        shifts, (mean, sd) = self._shifts, self._control_prior

        def log_density(level: NDArray) -> NDArray:
            log_odds = level[..., None] + shifts
            fit = patients * log_expit(-log_odds) + events * log_odds
            return fit.sum(axis=-1) - ((level - mean) / sd) ** 2 / 2

        if self.arms.is_single_arm:
            level = logit(self.arms.references[self.outcome.role])
        else:
            level = np.zeros(self.effects.shape)
            for _ in range(_SLICES):
                level = self._slice(log_density, level, 40 + abs(mean) + 8 * sd)
        rates = expit(level[..., None] + shifts)
        for size in sizes:
            more = (size - patients).clip(0)
            patients, events = patients + more, events + self.rng.binomial(more, rates)
            yield patients, events

    def _normal(self, sizes: NDArray, n: NDArray, mean: NDArray, squares: NDArray) -> Statistics:
        rng, shifts, (centre, sd) = self.rng, self._shifts, self._control_prior
        scale = self.priors.efficacy_variance_scale * self.units.scale**2
        logs = np.broadcast_to(np.log((squares + scale) / (n + 1)), shifts.shape)

        def draw_means() -> NDArray:
            if self.arms.is_single_arm:
                return self.arms.references[self.outcome.role][:, None] + shifts
            weights = n * np.exp(-logs)
            precision = weights.sum(axis=-1) + sd**-2
            level = ((weights * (mean - shifts)).sum(axis=-1) + centre / sd**2) / precision
            return rng.normal(level, precision**-0.5)[..., None] + shifts

        def log_density(log_variance: NDArray) -> NDArray:
            variance, spread = np.exp(log_variance), squares + n * (mean - means) ** 2
            return (1 - n / 2) * log_variance - spread / variance / 2 - (variance / scale) ** 2 / 2

        for _ in range(2 * _SLICES):
            means = draw_means()
            logs = self._slice(log_density, logs, 20)
        variances = np.exp(logs)
        for size in sizes:
            more = (size - n).clip(0)
            gap = rng.normal(means, np.sqrt(variances / more.clip(1))) - mean
            share = more / (n + more).clip(1)
            within = 2 * variances * rng.gamma((more - 1).clip(0) / 2, size=gap.shape)
            n, mean, squares = n + more, mean + share * gap, squares + within + n * share * gap**2
            yield n, mean, squares

    def _estimate(self, sizes: NDArray, n: NDArray, estimate: NDArray, se: NDArray) -> Statistics:
        """It gains the information that the design plans at each size, beyond what it has."""
        design, outcome, information = self.design, self.outcome, se**-2.0
        each = [[outcome.variance(*t) for t in design.truth(outcome, arm)] for arm in design.arms]
        is_treated = np.arange(se.shape[-1]) == se.shape[-1] - 1
        score = information * estimate
        for size in sizes:
            with np.errstate(divide="ignore"):
                planned = is_treated / (np.transpose(each) / size).sum(axis=-1, keepdims=True)
                more = (planned - information).clip(0)
                information = information + more
                se = information**-0.5
            score = score + self.rng.normal(more * self.effects[..., None], np.sqrt(more))
            n = np.maximum(n, size if size.shape == n.shape[1:] else size.sum(-1, keepdims=True))
            yield n, score / information.clip(1e-300), se

    def _slice(
        self, log_density: Callable[[NDArray], NDArray], x: NDArray, width: float
    ) -> NDArray:
        """One step of Neal's slice sampler for every element, from an interval of this width."""
        height = log_density(x) - self.rng.exponential(size=x.shape)
        low = x - width * self.rng.random(x.shape)
        high, is_done = low + width, np.zeros(x.shape, bool)
        while not is_done.all():
            tried = self.rng.uniform(low, high)
            is_taken = ~is_done & ~(log_density(tried) < height)
            low, high = np.where(tried < x, tried, low), np.where(tried < x, high, tried)
            x, is_done = np.where(is_taken, tried, x), is_done | is_taken
        return x
