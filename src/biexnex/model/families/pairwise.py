"""Pairwise weights: a subtrial's posterior counts each other subtrial's patients at a discount.

With rⱼ responses and fⱼ failures, it is Beta(a₀ + Σⱼ wᵢⱼ rⱼ, b₀ + Σⱼ wᵢⱼ fⱼ), where wᵢᵢ = 1.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from biexnex.model.families.closed_form import ClosedForm
from biexnex.model.families.model import Sensitivity
from biexnex.model.families.similarity import best_power, jensen_shannon
from biexnex.model.outcomes import Outcome
from biexnex.support.schema import Number, Probability


class Counts(NamedTuple):
    patients: NDArray
    responses: NDArray

    @property
    def failures(self) -> NDArray:
        return self.patients - self.responses


class Pairwise(ClosedForm):
    """A kind of weight is a subclass, with its keys and one function, `weight`."""

    folder = "pairwise"
    most_subtrials = 50  # a fit stores the whole matrix
    weights_title = "weight that each row gives to each column's patients"
    predictive_words = (
        "each subtrial's own beta posterior independently, as pairwise weights define no joint one"
    )
    lends_prior: ClassVar[bool] = False

    @abstractmethod
    def weight(self, own: Counts, other: Counts) -> NDArray:
        """What one of the other's patients counts for, pair by pair. The other has patients."""

    def share(self, patients: NDArray, others: NDArray) -> NDArray | float:
        """A factor on all of a subtrial's weights, given its patients and all the others'."""
        return 1.0

    def prior_weights(self, outcomes: int, subtrials: int) -> dict[str, tuple[float, ...]]:
        """There are none before the data."""
        return {str(j + 1): (math.nan,) * subtrials for j in range(subtrials)}

    def stand_alone(self) -> "FixedWeight":
        return FixedWeight(name="beta-binomial", preset="beta-binomial", beta_prior=self.beta_prior)

    def describe_priors(self, outcomes: Sequence[Outcome], single_arm: bool) -> dict[str, str]:
        keys = (key for key in type(self).model_fields if key not in Pairwise.model_fields)
        own = ", ".join(f"{key} {_spelt(getattr(self, key))}" for key in keys)
        rows = super().describe_priors(outcomes, single_arm)
        return rows | ({"Weights": f"{self.preset}, with {own}"} if own else {})


class FixedWeight(Pairwise):
    """0 under `beta-binomial`, and 1 under `pooled`."""

    presets = ("beta-binomial", "pooled")
    most_subtrials = 1000
    summary = (
        "Under beta-binomial, each subtrial has a beta posterior from its own patients alone. "
        "Under pooled, all subtrials share one posterior, as if they had one response rate."
    )

    def weight(self, own: Counts, other: Counts) -> NDArray:
        return np.full(own.patients.shape, float(self.borrows))

    def prior_weights(self, outcomes: int, subtrials: int) -> dict[str, tuple[float, ...]]:
        return {}

    @property
    def borrows(self) -> bool:
        return self.preset == "pooled"


class Fujikawa(Pairwise):
    """v = (1 − JSD)^ε if v > τ, and otherwise 0. The prior is lent along with the patients."""

    presets = ("Fujikawa",)
    lends_prior = True
    summary = (
        "Under the design of Fujikawa et al. (2020), each subtrial counts another's patients, and "
        "its prior too, with the weight (1 − JSD) to the power epsilon, or 0 where that does not "
        "exceed tau. JSD is the Jensen–Shannon divergence between their stand-alone posteriors."
    )

    epsilon: Annotated[Number, Field(ge=0, le=1000)] = 2.0
    """The similarity 1 − JSD is raised to this power, so a larger value borrows less."""
    tau: Probability = 0.0
    """A weight that does not exceed this becomes 0."""
    log_base: Annotated[Number, Field(ge=2, le=1000)] = math.e
    """The JSD takes logarithms to this base, which may be written `e`. Under 2, it could pass 1."""

    @field_validator("log_base", mode="before")
    @classmethod
    def _accept_e(cls, given: Any) -> Any:
        return math.e if given == "e" else given

    def weight(self, own: Counts, other: Counts) -> NDArray:
        a, b = self.beta_prior
        shapes = (a + own.responses, b + own.failures, a + other.responses, b + other.failures)
        divergence = jensen_shannon(*shapes) / math.log(self.log_base)
        weight = (1 - divergence).clip(0) ** self.epsilon
        return np.where(weight > self.tau, weight, 0.0)

    @property
    def sensitivity(self) -> Sensitivity:
        return self.varying("epsilon", "exponent epsilon", (0, 0.5, 1, 2, 3, 5, 7, 10))


class CalibratedPowerPrior(Pairwise):
    """1 / (1 + exp(a + b ln S)), where S = max(nᵢ, nⱼ)^¼ · |rᵢ/nᵢ − rⱼ/nⱼ|."""

    presets = ("CPP",)
    summary = (
        "Under the calibrated power prior (Baumann, Sauer and Kieser), each subtrial counts "
        "another's patients with the weight 1 / (1 + exp(a + b ln S)). S is the difference between "
        "their observed rates, times the fourth root of the larger size. If limited, a subtrial "
        "borrows no more patients from another than it has itself."
    )

    a: Annotated[Number, Field(ge=-100, le=100)] = 1.0
    """This is the intercept of the weight's formula, and a larger value borrows less."""
    b: Annotated[Number, Field(gt=0, le=100)] = 1.0
    """This is the slope of the weight's formula."""
    limited: bool = False
    """If it is true, a subtrial borrows no more patients from another than it has itself."""

    def weight(self, own: Counts, other: Counts) -> NDArray:
        gap = _cross_difference(own, other) / (own.patients * other.patients).clip(1)
        distance = np.maximum(own.patients, other.patients) ** 0.25 * gap
        weight = (own.patients > 0) / (1 + math.exp(self.a) * distance**self.b)
        return weight * np.minimum(1, own.patients / other.patients) if self.limited else weight

    @property
    def sensitivity(self) -> Sensitivity:
        return self.varying("a", "parameter a", range(-2, 7))


class LocalPowerPrior(Pairwise):
    """s · min(1, a·nᵢ / Σₖ≠ᵢ nₖ) if the observed rates differ by less than δ, and otherwise 0."""

    presets = ("localPP",)
    summary = (
        "Under the local power prior (Zhou et al., arXiv:2312.15352), each subtrial counts "
        "another's patients with the weight that makes its own data likeliest, if their observed "
        "rates differ by less than delta. It borrows at most its own size times the parameter a."
    )

    a: Annotated[Number, Field(ge=0, le=1000)] = 1.0
    """A subtrial borrows, in all, at most this many times its own number of patients."""
    delta: Probability = 0.4
    """Two subtrials borrow from each other only if their observed rates differ by less than
    this."""

    def weight(self, own: Counts, other: Counts) -> NDArray:
        # A difference of exactly δ is a tie, whichever way the product is rounded.
        limit = self.delta * own.patients * other.patients * (1 - 1e-12)
        counts = own.responses, own.failures, other.responses, other.failures
        return (_cross_difference(own, other) < limit) * best_power(*self.beta_prior, *counts)

    def share(self, patients: NDArray, others: NDArray) -> NDArray:
        return np.minimum(1, self.a * patients / others.clip(1))

    @property
    def sensitivity(self) -> Sensitivity:
        return self.varying("a", "parameter a", (0, 0.25, 0.5, 1, 1.5, 2, 3, 4))


PAIRWISE = (FixedWeight, Fujikawa, CalibratedPowerPrior, LocalPowerPrior)


def _cross_difference(own: Counts, other: Counts) -> NDArray:
    """The difference between the observed rates, times both sizes: a whole number."""
    return abs(own.responses * other.patients - other.responses * own.patients)


def _spelt(value: float | bool) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "e" if value == math.e else f"{value:g}"
