"""The two decision rules: Go or No-go for a subtrial, from its posterior probabilities."""

from typing import Annotated, Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from biexnex.model.endpoint import Margins
from biexnex.support.schema import Number

Rule = Literal["joint", "separate"]
RULES: tuple[Rule, ...] = get_args(Rule)
Threshold = Annotated[Number, Field(gt=0, lt=1)]


class Decision(Margins):
    """The margins of a Go, and the posterior probability that each rule must exceed."""

    joint_threshold: Threshold = 0.95
    toxicity_threshold: Threshold = 0.95
    efficacy_threshold: Threshold = 0.95

    @property
    def margins(self) -> Margins:
        return Margins(toxicity_margin=self.toxicity_margin, efficacy_margin=self.efficacy_margin)


def go(fits: Any, decision: Decision, rule: Rule) -> NDArray[np.bool_]:
    """Whether each fit gives a Go. `fits` maps p_safe, p_effective and p_joint to arrays.

    The joint rule asks for Pr(safe and effective) > η. The separate rule asks for
    Pr(safe) > η₁ and Pr(effective) > η₂.
    """
    if rule == "joint":
        return exceeds(fits["p_joint"], decision.joint_threshold)
    return exceeds(fits["p_safe"], decision.toxicity_threshold) & exceeds(
        fits["p_effective"], decision.efficacy_threshold
    )


def evidence(fits: Any, rule: Rule) -> NDArray:
    """The one number that a rule compares with its threshold, where η₁ = η₂."""
    if rule == "joint":
        return np.asarray(fits["p_joint"])
    return np.minimum(fits["p_safe"], fits["p_effective"])


def exceeds(probabilities: Any, threshold: float) -> NDArray[np.bool_]:
    # A plain float would be rounded to the array's single precision before the comparison.
    return np.asarray(probabilities) > np.float64(threshold)
