"""How much each trial counts in a mean: simulated trials alike, and outcomes by their chances."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from biexnex.support.tensors import contracted, outer


@dataclass(frozen=True)
class EqualWeights:
    replicates: int

    def sample(self, values: NDArray) -> NDArray:
        """From values indexed [..., trial], a sample with their mean and its Monte Carlo error."""
        return values


@dataclass(frozen=True, eq=False)
class Probabilities:
    """An outcome's is the product of a factor for each subtrial, and of `joint` if there is one."""

    factors: Sequence[NDArray]
    joint: NDArray | None = None
    replicates = None

    def sample(self, values: NDArray) -> NDArray:
        """An exact mean is a sample of one, which has no spread."""
        means = [self.mean(row) for row in values.reshape(-1, values.shape[-1])]
        return np.reshape(means, (*values.shape[:-1], 1))

    def mean(self, values: NDArray) -> float:
        joined = values if self.joint is None else values * self.joint.ravel()
        return contracted(joined, self.factors)

    @cached_property
    def each(self) -> NDArray[np.float64]:
        found = outer(self.factors)
        return found if self.joint is None else found * self.joint.ravel()


type Weights = EqualWeights | Probabilities
