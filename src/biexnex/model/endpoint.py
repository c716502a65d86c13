"""What the posterior is asked: the kinds of outcome, efficacy's units, and the margins of a Go."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from biexnex.model.outcomes import EfficacyType, Outcome, ToxicityType, Units, outcomes_of
from biexnex.support.schema import Number, Settings


class Kinds(Settings):
    toxicity_type: ToxicityType = "binary"
    efficacy_type: EfficacyType = "normal"

    @field_validator("toxicity_type", "efficacy_type", mode="before")
    @classmethod
    def _ignore_case_of_kinds(cls, given: Any) -> Any:
        return given.strip().lower() if isinstance(given, str) else given

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """Efficacy comes last."""
        return outcomes_of(self.toxicity_type, self.efficacy_type)


class Endpoint(Kinds):
    """Priors apply to `direction * (efficacy - efficacy_centre) / efficacy_scale`.

    Results stay in the user's units and sign: an efficacy effect is treatment minus control.
    """

    lower_is_better: bool = False
    efficacy_centre: Number = 0.0
    efficacy_scale: Annotated[Number, Field(gt=0)] = 1.0

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        is_rescaled = (self.efficacy_centre, self.efficacy_scale) != (0, 1)
        if is_rescaled and not self.outcomes[-1].has_units:
            raise ValueError(
                f"efficacy_centre and efficacy_scale do not apply to {self.efficacy_type} efficacy"
            )
        return self

    @property
    def direction(self) -> float:
        return -1.0 if self.lower_is_better else 1.0

    def units(self, outcome: Outcome) -> Units:
        """What puts an outcome on the scale of its priors."""
        if outcome.role == "toxicity":
            return Units()
        return Units(self.direction, self.efficacy_centre, self.efficacy_scale)

    def good_side(self, outcome: Outcome) -> float:
        """The sign of an effect that counts toward a Go."""
        return -1.0 if outcome.role == "toxicity" else self.direction


class Margins(Settings):
    """Safe is a log odds ratio below `toxicity_margin`; effective is a benefit above the other.

    The benefit is on the scale of efficacy's effect, and is a fall where lower is better.
    """

    toxicity_margin: Number = 0.0
    efficacy_margin: Number = 0.0

    def bound(self, outcome: Outcome, endpoint: Endpoint) -> float:
        """The effect, with the user's sign, that lies exactly on an outcome's margin."""
        margin = getattr(self, f"{outcome.role}_margin")
        return endpoint.units(outcome).direction * margin + 0.0
