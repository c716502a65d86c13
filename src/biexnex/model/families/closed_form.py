"""What the families with a beta prior on each response rate have in common."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from biexnex.model.endpoint import Endpoint
from biexnex.model.families.model import Model
from biexnex.model.outcomes import Outcome
from biexnex.model.prior_moments import Moments
from biexnex.support.errors import InputError
from biexnex.support.schema import Number

Shape = Annotated[Number, Field(ge=0.001, le=10_000)]


class ClosedForm(Model):
    """A family for one arm and a response alone."""

    is_closed_form = True
    has_weight_matrix = True
    folder: ClassVar[str]  # of its engine
    most_subtrials: ClassVar[int]

    beta_prior: tuple[Shape, Shape] = (1.0, 1.0)
    """These are the shapes of the beta prior on the response rate, as it was recorded, whichever
    direction is better."""

    @field_validator("beta_prior", mode="before")
    @classmethod
    def _check_two_shapes(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple) or len(given) != 2:
            raise ValueError("give the two shapes of a beta distribution, such as [1, 1]")
        return given

    def route(self, engine: str, outcomes: Sequence[Outcome], subtrials: int) -> str:
        return self.folder

    def check_outcomes(self, outcomes: Sequence[Outcome]) -> None:
        if [outcome.kind for outcome in outcomes] != ["binary"]:
            raise self._refusal("needs toxicity_type none and efficacy_type binary")

    def check_arms(self, single_arm: bool) -> None:
        if not single_arm:
            raise self._refusal("cannot use a control arm. For a randomised trial, choose EXNEX")

    def check_subtrials(self, subtrials: int) -> None:
        if subtrials > self.most_subtrials:
            limit = f"takes up to {self.most_subtrials} subtrials"
            raise InputError(f"{self._title} {limit}, and there are {subtrials}")

    def _refusal(self, cause: str) -> InputError:
        kind = "is for one arm and a response alone"
        return InputError(f"{self._title} {kind}, so it {cause}")

    @property
    def _title(self) -> str:
        return self.preset if self.name == self.preset else f"model {self.name!r}: {self.preset}"

    def learns_weights(self, outcomes: int, subtrials: int) -> bool:
        return subtrials > 1 and bool(self.prior_weights(outcomes, subtrials))

    def with_other_priors(self, outcomes: Sequence[Outcome], subtrials: int) -> dict[str, Self]:
        shapes = [tuple(factor * shape for shape in self.beta_prior) for factor in (0.5, 2)]
        return super().with_other_priors(outcomes, subtrials) | {
            "With Beta({:g}, {:g})".format(*each): self.model_copy(update={"beta_prior": each})
            for each in shapes
        }

    def scale_of_priors(self, endpoint: Endpoint, single_arm: bool) -> str:
        return "A beta prior applies to the response rate as it was recorded."

    def standardised(self, direction: float) -> Self:
        shapes = self.beta_prior if direction > 0 else self.beta_prior[::-1]
        return self.model_copy(update={"beta_prior": shapes})

    def prior_moments(
        self, role: str, subtrials: int, log_odds: NDArray | None = None, of_control: bool = False
    ) -> Moments:
        return Moments.of_beta(*(np.full(subtrials, shape) for shape in self.beta_prior))

    def describe_priors(self, outcomes: Sequence[Outcome], single_arm: bool) -> dict[str, str]:
        return {"Response rate": "Beta({:g}, {:g})".format(*self.beta_prior)}
