"""What the posterior is asked: the efficacy outcome's units, and the margins of a Go."""

from typing import Annotated

from pydantic import Field

from biexnex.model.outcomes import PAPER_OUTCOMES, Outcome
from biexnex.support.schema import Number, Settings


class Endpoint(Settings):
    """Priors apply to `direction * (efficacy - efficacy_centre) / efficacy_scale`.

    Results stay in the user's units and sign: an efficacy effect is treatment minus control.
    """

    lower_is_better: bool = False
    efficacy_centre: Number = 0.0
    efficacy_scale: Annotated[Number, Field(gt=0)] = 1.0

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """Efficacy comes last."""
        return PAPER_OUTCOMES

    @property
    def direction(self) -> float:
        return -1.0 if self.lower_is_better else 1.0


class Margins(Settings):
    """Safe is a log odds ratio below `toxicity_margin`; effective is a benefit above the other.

    The benefit is in the user's units, and is a fall where lower is better.
    """

    toxicity_margin: Number = 0.0
    efficacy_margin: Number = 0.0
