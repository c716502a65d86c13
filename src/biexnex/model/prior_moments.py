"""The mean and variance of a prior, from which follows what it is worth in patients."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from biexnex.model.priors import HeterogeneityPrior

# A distribution is stood for by its quantiles at these many levels, which gives three digits.
_SPREADS, _NORMALS = 200, 2000


class Moments(NamedTuple):
    mean: NDArray
    variance: NDArray

    @classmethod
    def of_beta(cls, a: ArrayLike, b: ArrayLike) -> Self:
        total = np.add(a, b)
        return cls(a / total, np.multiply(a, b) / total**2 / (total + 1))

    @classmethod
    def of_normal(
        cls,
        mean: ArrayLike,
        sd: ArrayLike,
        log_odds: NDArray | None = None,
        between: HeterogeneityPrior | None = None,
    ) -> Self:
        """Of a normal effect, widened by any heterogeneity, or of the rate that it gives.

        The rate is the one whose log odds are `log_odds` plus the effect, by subtrial.
        """
        from scipy.special import expit, ndtri  # a job that only reads a study needs no scipy

        variances = np.square(sd)[..., None] + (_variances(between) if between else 0.0)
        if log_odds is None:
            is_finite = between is None or _has_finite_mean(between)
            return cls(np.asarray(mean), variances.mean(axis=-1) + (0 if is_finite else np.inf))
        deviations = np.sqrt(variances)[..., None] * ndtri(_levels(_NORMALS))
        rates = (
            expit(centre + own)
            for centre, own in zip(
                log_odds + mean,
                np.broadcast_to(deviations, (len(log_odds), *deviations.shape[-2:])),
                strict=True,
            )
        )
        return cls(*np.transpose([(own.mean(), own.var()) for own in rates]))

    @classmethod
    def of_mixture(cls, *parts: tuple[ArrayLike, "Moments"]) -> Self:
        """Each part is a weight and a component."""
        mean = sum(np.multiply(weight, part.mean) for weight, part in parts)
        spreads = (
            np.where(weight, part.variance + (part.mean - mean) ** 2, 0) * weight
            for weight, part in parts
        )
        return cls(np.asarray(mean), np.asarray(sum(spreads)))

    @property
    def beta_patients(self) -> NDArray:
        """a + b of the beta distribution that has these moments: m(1 − m)/v − 1."""
        return self.mean * (1 - self.mean) / self.variance - 1


def _levels(count: int) -> NDArray:
    return (np.arange(count) + 0.5) / count


def _variances(prior: HeterogeneityPrior) -> NDArray:
    """Equally likely values of φ²."""
    from scipy.special import gammainccinv, ndtri, stdtrit

    values, df = _levels(_SPREADS), prior.degrees_of_freedom
    if prior.shape:
        values = 1 / gammainccinv(prior.shape, values).clip(1e-100)
    elif prior.family != "uniform":
        values = stdtrit(df, (1 + values) / 2) if df else ndtri((1 + values) / 2)
    return (prior.scale * values) ** (2 if prior.applies_to == "sd" else 1)


def _has_finite_mean(prior: HeterogeneityPrior) -> bool:
    tail = prior.shape or prior.degrees_of_freedom or np.inf
    return tail > (2 if prior.applies_to == "sd" else 1)
