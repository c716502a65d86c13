"""An arm as people publish it, with an SD, and as the engines take it, with a sum of squares."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.arms import Arms
from biexnex.trial.reading import quote


class ArmSummary(NamedTuple):
    subtrial: str
    arm: str
    patients: int
    toxicity_patients: int
    toxicities: int
    efficacy_patients: int
    efficacy_mean: float  # NaN without a patient
    efficacy_sd: float  # NaN with fewer than two

    @property
    def place(self) -> str:
        return f"subtrial {quote(self.subtrial)}, {self.arm} arm"


MEASURES = ArmSummary._fields[2:]


def arms_from_columns(columns: Mapping[str, NDArray]) -> Arms:
    """From each of `MEASURES`, indexed [trial, subtrial, arm]."""
    measured = columns["efficacy_patients"].astype(np.int64)
    return Arms(
        toxicity_patients=columns["toxicity_patients"].astype(np.int64),
        toxicities=columns["toxicities"].astype(np.int64),
        efficacy_patients=measured,
        efficacy_mean=np.where(measured > 0, columns["efficacy_mean"], 0.0),
        efficacy_sum_squares=np.where(
            measured > 1, (measured - 1) * columns["efficacy_sd"] ** 2, 0.0
        ),
    )


def columns_from_arms(arms: Arms) -> dict[str, NDArray]:
    """Each of `MEASURES`, for simulated arms, in which no outcome is missing."""
    freedom = np.where(arms.efficacy_patients > 1, arms.efficacy_patients - 1, np.nan)
    return {
        "patients": arms.toxicity_patients,
        "toxicity_patients": arms.toxicity_patients,
        "toxicities": arms.toxicities,
        "efficacy_patients": arms.efficacy_patients,
        "efficacy_mean": arms.efficacy_mean,
        "efficacy_sd": np.sqrt(arms.efficacy_sum_squares / freedom),
    }
