"""The numbers that describe a design and its truth, with their limits."""

import math
from collections.abc import Sequence
from typing import Annotated

from pydantic import AfterValidator, Field

from biexnex.model.outcomes import Outcome
from biexnex.support.schema import Number

MAX_SUBTRIALS = 200
MAX_PATIENTS_PER_ARM = 100_000


def check_rate(rate: float) -> float:
    if not 1e-9 <= rate <= 1 - 1e-9:
        raise ValueError(f"a rate lies strictly between 0 and 1 (0.3 for 30%), not at {rate:g}")
    return rate


Patients = Annotated[int, Field(ge=1, le=MAX_PATIENTS_PER_ARM)]
Rate = Annotated[Number, AfterValidator(check_rate)]
Latent = Annotated[Number, Field(ge=-10, le=10)]
LogOddsRatio = Annotated[Number, Field(ge=-50, le=50)]
Efficacy = Annotated[Number, Field(ge=-1e15, le=1e15)]
Spread = Annotated[Number, Field(gt=0, le=1e15)]


def check_levels(key: str, values: Sequence[float] | None, outcomes: Sequence[Outcome]) -> None:
    """Refuse rates or means, under a key such as `reference_efficacy`, that suit no outcome."""
    if values is None:
        return
    outcome = next((each for each in outcomes if key.endswith(each.role)), None)
    if outcome is None:
        raise ValueError(f"{key} has no meaning with toxicity_type: none")
    if not outcome.has_units:
        for value in values:
            check_rate(value)


def nearest_patient(patients: float) -> int:
    """Halves go up, even where a product falls just short of one."""
    return math.floor(patients + 0.5 + 1e-9)


def tidy(value: float) -> float:
    """Rounded, so that 3.3 − 3 lies on a margin of 0.3 and no platform's last digit shows."""
    return float(f"{value:.12g}") + 0.0
