"""An arm of a real trial, as people publish it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from biexnex.reading.options import quote


class ArmSummary(NamedTuple):
    subtrial: str
    arm: str
    patients: int
    measures: Mapping[str, Any]  # those of each `Outcome`
    is_only_arm: bool
    pending: Mapping[str, int]  # by role, those of its patients whose outcome is not yet known

    def missing(self, role: str) -> int:
        return self.patients - self.measures[f"{role}_patients"] - self.pending[role]

    @property
    def place(self) -> str:
        return f"subtrial {quote(self.subtrial)}" + (
            "" if self.is_only_arm else f", {self.arm} arm"
        )
