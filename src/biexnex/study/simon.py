"""The `simon` section of a study file."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from biexnex.study.scenario import Scenario
from biexnex.support.schema import Number, Settings


class Simon(Settings):
    """What Simon's two-stage designs must achieve in each subtrial."""

    error: Annotated[Number, Field(ge=0.0001, le=0.5)]
    """Each subtrial's type I error, at its reference rate, is at most this."""
    power: Annotated[Number, Field(gt=0, le=0.9999)] = 0.8
    """Each subtrial's power, at its target rate, is at least this. It must exceed `error`."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.power <= self.error:
            raise ValueError(f"power ({self.power:g}) must exceed error ({self.error:g})")
        return self

    def check_study(self, scenarios: Sequence[Scenario], has_target: bool) -> None:
        first = scenarios[0]
        if [outcome.kind for outcome in first.outcomes] != ["binary"] or not first.is_single_arm:
            raise ValueError("Simon's designs are for one arm and a response alone")
        if not has_target:
            raise ValueError("this needs the rate to find power at: add target_efficacy to design")
        for other in scenarios:
            if other.reference_efficacy != first.reference_efficacy:
                raise ValueError(
                    f"the scenarios {first.name!r} and {other.name!r} have different subtrials or "
                    "references, so no one set of Simon's designs serves both"
                )
