"""What the reader asks of every kind of outcome."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from biexnex.model.outcomes import Outcome
from biexnex.model.scale_check import ArmEfficacy
from biexnex.reading.headings import COUNT, Role
from biexnex.reading.options import ReadOptions
from biexnex.reading.summaries import ArmSummary
from biexnex.reading.table import Table

# An arm's values of `Outcome.measures`. The first is its patients with the outcome.
type Measures = tuple[Any, ...]
type Comparison = tuple[ArmEfficacy, ArmEfficacy]

WORDS = {"toxicity": "tox(icity)?", "efficacy": "eff(icacy)?"}


@dataclass(frozen=True)
class KindReader(ABC):
    outcome: Outcome
    options: ReadOptions

    is_of_arm: ClassVar[bool] = True  # and not of a comparison, which needs no number of patients

    @property
    def role(self) -> str:
        return self.outcome.role

    def patient_roles(self) -> dict[str, Role] | None:
        """Its column in a row per patient, if it has one."""
        return None

    def read_patients(self, table: Table) -> Sequence[float | None]:
        raise NotImplementedError

    def summarise(self, values: Sequence[float]) -> Measures:
        raise NotImplementedError

    @abstractmethod
    def summary_roles(self) -> dict[str, Role]:
        """Its columns in a row per arm, apart from `denominator`."""

    def denominator(self) -> dict[str, Role]:
        word = WORDS[self.role]
        names = f"{word}(patients|n)|n{word}|n?{word}(known|observed)"
        if self.role == "efficacy":
            names += f"|{word}count|{COUNT}{word}"
        return {self.outcome.patients: Role((names,))}

    def read_denominators(self, table: Table) -> Sequence[int | None] | None:
        """Each row's patients with this outcome, if the table says."""
        role = self.outcome.patients
        return table.counts(role) if role in table.columns else None

    @abstractmethod
    def read_summaries(self, table: Table, known: Sequence[int]) -> list[Measures]:
        """Each row's measures, given its patients with this outcome."""

    def across_arms(self, arms: Sequence[Measures]) -> Sequence[Measures]:
        """A subtrial's rows, once seen together. A `ValueError` says why they do not agree."""
        return arms

    @abstractmethod
    def fault(self, measures: Measures) -> str | None:
        """Why no arm could have these."""

    @abstractmethod
    def is_pooled(self, whole: Measures, parts: Sequence[Measures]) -> bool:
        """Whether one arm is what the others give together, as far as rounding lets one tell."""

    def compared(self, arms: Sequence[Measures], level: float) -> Comparison | None:
        """A subtrial for the scale check, given a single arm's reference."""
        return None

    def has_value(self, arm: ArmSummary) -> bool:
        return self.measures(arm)[0] > 0

    def measures(self, arm: ArmSummary) -> Measures:
        return tuple(arm.measures[name] for name in self.outcome.measures)
