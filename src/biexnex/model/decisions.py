"""The `decision` section of a study file: the margins of a Go, and the thresholds of the rules."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainValidator, SerializeAsAny, TypeAdapter, model_validator

from biexnex.model.endpoint import Margins
from biexnex.support.schema import OpenProbability, PerSubtrial, absent_by_default, spread

THRESHOLDS = ("joint_threshold", "toxicity_threshold", "efficacy_threshold")
_MAY_BE_LISTS = (*THRESHOLDS, "target_threshold")

GoOn = Literal["both", "efficacy"]


def _one_or_each(given: Any) -> float | tuple[float, ...]:
    values = TypeAdapter(PerSubtrial[OpenProbability]).validate_python(given)
    return values[0] if len(values) == 1 else values


Threshold = Annotated[
    SerializeAsAny[float | tuple[float, ...]],
    PlainValidator(_one_or_each, json_schema_input_type=PerSubtrial[OpenProbability]),
]


class Decision(Margins):
    """The margins of a Go, and the posterior probability that each rule must exceed."""

    threshold: Threshold | None = Field(default=None, exclude=True)
    """This stands for whichever of the next three thresholds are not given."""
    joint_threshold: Threshold = 0.95
    """The joint rule gives a Go if P(safe and effective) exceeds this."""
    toxicity_threshold: Threshold = 0.95
    """The separate rule gives a Go only if P(safe) exceeds this."""
    efficacy_threshold: Threshold = 0.95
    """The separate rule gives a Go only if P(effective) exceeds this."""
    target_threshold: Threshold | None = absent_by_default()
    """A result is relevant if P(better than target) exceeds this. Giving it turns the verdicts into
    Go, Consider and Stop, and needs a target."""
    go_on: GoOn = absent_by_default("both")
    """With `efficacy`, a Go rests on efficacy alone, and toxicity only stops a subtrial at a look.
    Some look must then have a rule on toxicity."""
    min_patients: int = absent_by_default(1, ge=1, le=200_000)
    """A subtrial with fewer known outcomes than this gets no Go."""

    @model_validator(mode="before")
    @classmethod
    def _share_threshold(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("threshold") is not None:
            shared = dict.fromkeys(THRESHOLDS, given["threshold"])
            return shared | {key: value for key, value in given.items() if key != "threshold"}
        return given

    @property
    def margins(self) -> Margins:
        return Margins(toxicity_margin=self.toxicity_margin, efficacy_margin=self.efficacy_margin)

    @property
    def has_lists(self) -> bool:
        return any(isinstance(getattr(self, key), tuple) for key in _MAY_BE_LISTS)

    def check_subtrials(self, subtrials: int) -> None:
        for key in _MAY_BE_LISTS:
            spread(tuple(np.atleast_1d(getattr(self, key))), subtrials, key)

    def of_subtrials(self, positions: Sequence[int] | NDArray) -> Self:
        """The same, with each list's values for the subtrials at these positions in it."""
        return self.of_positions(positions, _MAY_BE_LISTS)

    def at(self, threshold: float | Sequence[float]) -> Self:
        """With this for every threshold but the target's. A calibrated one may be 0 or 1."""
        value = threshold if isinstance(threshold, float) else tuple(threshold)
        return self.model_copy(update=dict.fromkeys(THRESHOLDS, value))

    def spelt(self, *keys: str) -> str:
        """Thresholds for people to read, such as "0.9", "0.9 / 0.95" or "(0.9, 0.9, 0.95)"."""
        lists = dict.fromkeys(tuple(np.atleast_1d(getattr(self, key))) for key in keys)
        texts = (", ".join(f"{value:.12g}" for value in values) for values in lists)
        return " / ".join(f"({text})" if "," in text else text for text in texts)


def for_one_outcome(decision: Decision) -> Decision:
    """With efficacy alone there is one threshold, under whichever key it was given."""
    given = decision.model_fields_set
    keys = [key for key in ("joint_threshold", "efficacy_threshold") if key in given]
    threshold = getattr(decision, keys[0]) if keys else decision.joint_threshold
    if decision.toxicity_margin:
        raise ValueError("toxicity_margin has no meaning with toxicity_type: none")
    if any(getattr(decision, key) != threshold for key in THRESHOLDS if key in given):
        raise ValueError("with toxicity_type: none there is one rule; give its 'threshold' alone")
    return decision.at(threshold)


def for_two_outcomes(decision: Decision) -> Decision:
    """Where no rule reads P(joint), a `joint_threshold` given alone is that of P(effective)."""
    given = decision.model_fields_set
    is_marginal = decision.go_on == "efficacy" or decision.target_threshold is not None
    if is_marginal and "joint_threshold" in given and "efficacy_threshold" not in given:
        return decision.model_copy(update={"efficacy_threshold": decision.joint_threshold})
    return decision


def exceeds(probabilities: Any, threshold: Any) -> NDArray[np.bool_]:
    # A plain float would be rounded to the array's single precision before the comparison.
    return np.asarray(probabilities) > np.asarray(threshold, np.float64)
