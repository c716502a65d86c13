"""An arm of a real trial, as people publish it."""

from typing import NamedTuple

from biexnex.reading.options import quote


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
