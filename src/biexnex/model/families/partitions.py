"""Bayesian model averaging over the partitions of the subtrials (Psioda et al.)."""

import math
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from biexnex.model.families.closed_form import ClosedForm, Shape
from biexnex.model.families.model import Model, Sensitivity
from biexnex.model.families.pairwise import FixedWeight
from biexnex.model.outcomes import Outcome
from biexnex.support.schema import Number


class Partitions(ClosedForm):
    """The subtrials of a block share one rate. D blocks have the prior weight exp(pmp0 · D)."""

    presets = ("BMA",)
    folder = "partitions"
    most_subtrials = 10  # the sum takes 3ᴷ steps
    weights_title = "posterior probability of sharing one rate"
    summary = (
        "Bayesian model averaging (BMA; Psioda et al.) averages over every way to split the "
        "subtrials into blocks, each of which has one response rate. A split into D blocks has the "
        "prior weight exp(pmp0 × D), so a larger pmp0 borrows less."
    )

    beta_prior: tuple[Shape, Shape] = (0.5, 0.5)
    pmp0: Annotated[Number, Field(ge=-20, le=20)] = 1.0
    """A split into D blocks has the prior weight exp(pmp0 × D), so a larger value borrows less."""

    def prior_weights(self, outcomes: int, subtrials: int) -> dict[str, tuple[float, ...]]:
        """Two subtrials that share a block are partitioned as one."""
        totals = [1.0]  # the weight of all partitions of 0, 1, 2... subtrials
        for n in range(subtrials):
            ways = sum(math.comb(n, k) * total for k, total in enumerate(totals))
            totals.append(math.exp(self.pmp0) * ways)
        shared, every = totals[-2] / totals[-1], range(subtrials)
        return {str(j + 1): tuple(1.0 if i == j else shared for i in every) for j in every}

    def stand_alone(self) -> Model:
        return FixedWeight(name="beta-binomial", preset="beta-binomial", beta_prior=self.beta_prior)

    @property
    def sensitivity(self) -> Sensitivity:
        return self.varying("pmp0", "parameter pmp0", range(-4, 6))

    def describe_priors(self, outcomes: Sequence[Outcome], single_arm: bool) -> dict[str, str]:
        rows = super().describe_priors(outcomes, single_arm)
        return rows | {"Partition into D blocks": f"proportional to exp({self.pmp0:g} × D)"}
