"""What the reader asks of every kind of outcome, and the summary of an arm that they give."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from biexnex.model.outcomes import Outcome
from biexnex.model.scale_check import ArmEfficacy
from biexnex.reading.doubts import Doubt
from biexnex.reading.headings import COUNT, Role
from biexnex.reading.options import ReadOptions, quote
from biexnex.reading.percentages import Counts
from biexnex.reading.table import TrialTable

# An arm's values of `Outcome.measures`. The first is its patients with the outcome.
type Measures = tuple[Any, ...]
type Comparison = tuple[ArmEfficacy, ArmEfficacy]

WORDS = {"toxicity": "tox(icity)?", "efficacy": "eff(icacy)?"}


class ArmSummary(NamedTuple):
    subtrial: str
    arm: str
    patients: int
    measures: dict[str, Any]  # those of each `Outcome`
    is_only_arm: bool
    pending: dict[str, int]  # by role, those of its patients whose outcome is not yet known

    def missing(self, role: str) -> int:
        return self.patients - self.measures[f"{role}_patients"] - self.pending[role]

    @property
    def place(self) -> str:
        subtrial = f"subtrial {quote(self.subtrial)}"
        return subtrial if self.is_only_arm else f"{subtrial}, {self.arm} arm"


@dataclass(frozen=True)
class OutcomeReader(ABC):
    outcome: Outcome
    options: ReadOptions

    is_of_arm: ClassVar[bool] = True  # and not of a comparison, which needs no number of patients

    @property
    def role(self) -> str:
        return self.outcome.role

    def patient_roles(self) -> dict[str, Role] | None:
        """Its column in a row per patient, if it has one."""
        return None

    def read_patients(self, table: TrialTable) -> Sequence[float | None]:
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
        return {self.outcome.patients: Role((names,), shuns_negation=not self.outcome.has_units)}

    def read_sizes(self, table: TrialTable) -> tuple[Counts, Counts]:
        """Each row's patients, if the outcome's columns list them all, and those who have it."""
        role = self.outcome.patients
        known = table.counts(role) if role in table.columns else [None] * len(table.rows)
        return [], known

    @abstractmethod
    def read_summaries(self, table: TrialTable, known: Sequence[int]) -> list[Measures]:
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

    def pooled(self, parts: Sequence[Measures]) -> Measures:
        """What the patients of several rows give together."""
        raise Doubt("estimates cannot be added up; choose one row with --where")

    def may_follow(self, earlier: Measures, later: Measures) -> bool:
        """Whether the later row could include the earlier one's patients."""
        return earlier[0] <= later[0]

    @abstractmethod
    def in_words(self, measures: Measures) -> str:
        """Such as "7 of 25"."""

    def compared(self, arms: Sequence[Measures], level: float) -> Comparison | None:
        """A subtrial for the scale check, given a single arm's reference."""
        return None

    def has_value(self, measures: Measures) -> bool:
        return measures[0] > 0

    def measures(self, arm: ArmSummary) -> Measures:
        return tuple(arm.measures[name] for name in self.outcome.measures)
