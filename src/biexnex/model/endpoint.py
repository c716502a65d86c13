"""What the posterior is asked: the kinds of outcome, efficacy's units, and the margins of a Go."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from biexnex.model.outcomes import EfficacyType, Outcome, ToxicityType, Units, outcomes_of
from biexnex.support.schema import Number, Settings, keyword


class Kinds(Settings):
    toxicity_type: Annotated[ToxicityType, keyword()] = "binary"
    """Toxicity is a binary outcome, or `none` in a trial that judges efficacy alone."""
    efficacy_type: Annotated[EfficacyType, keyword()] = "normal"
    """Efficacy is a measurement, a response, or an estimated effect with a known standard error."""

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """Efficacy comes last."""
        return outcomes_of(self.toxicity_type, self.efficacy_type)


class Endpoint(Kinds):
    """Priors apply to `direction * (efficacy - efficacy_centre) / efficacy_scale`.

    Results stay in the user's units and sign: an efficacy effect is treatment minus control.
    """

    lower_is_better: bool = False
    """If it is true, a benefit is a fall in the efficacy outcome."""
    efficacy_centre: Number = 0.0
    """The priors apply to efficacy less this value. It cannot be set for binary efficacy."""
    efficacy_scale: Annotated[Number, Field(gt=0)] = 1.0
    """The priors apply to efficacy divided by this value. It cannot be set for binary efficacy."""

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
    """How far on the good side a true effect must lie to deserve a Go."""

    toxicity_margin: Number = 0.0
    """A treatment is safe if its log odds ratio of toxicity is below this. For "an odds ratio under
    1.5", give 0.405."""
    efficacy_margin: Number = 0.0
    """A treatment is effective if its benefit is above this, in your units or as a log odds ratio.
    A benefit is positive also where lower is better."""

    def bound(self, outcome: Outcome, endpoint: Endpoint) -> float:
        """The effect, with the user's sign, that lies exactly on an outcome's margin."""
        margin = getattr(self, f"{outcome.role}_margin")
        return endpoint.units(outcome).direction * margin + 0.0
