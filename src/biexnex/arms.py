"""The five numbers per arm on which every posterior depends."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

CONTROL, TREATMENT = 0, 1
ARM_NAMES = ("control", "treatment")


@dataclass(frozen=True)
class Arms:
    """Arm summaries of a batch of trials. Each array is indexed [trial, subtrial, arm]."""

    toxicity_patients: NDArray[np.int64]  # patients whose toxicity is known
    toxicities: NDArray[np.int64]
    efficacy_patients: NDArray[np.int64]  # patients whose efficacy is known
    efficacy_mean: NDArray[np.float64]  # 0 where there are none
    efficacy_sum_squares: NDArray[np.float64]  # about the arm's mean

    @property
    def trials(self) -> int:
        return self.toxicities.shape[0]

    @property
    def subtrials(self) -> int:
        return self.toxicities.shape[1]

    def select(self, trials: slice | NDArray[np.intp]) -> Self:
        """The same summaries for some of the trials."""
        return type(self)(*(getattr(self, field.name)[trials] for field in fields(self)))
