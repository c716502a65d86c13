"""What a decision rule knows: its verdict, the evidence to calibrate, and its own words."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.model.decisions import Decision, exceeds
from biexnex.model.outcomes import Outcome

GO = "Go"
KNOWN = "known_outcomes"  # a column that fits have wherever a subtrial may have too few for a Go


class Criterion(NamedTuple):
    """The posterior probability of an `event` must exceed a threshold."""

    probability: str  # a column of the fits
    threshold: str  # a key of `Decision`
    event: str

    def is_met(self, fits: Any, decision: Decision) -> NDArray[np.bool_]:
        return exceeds(fits[self.probability], getattr(decision, self.threshold))

    def spelt(self, decision: Decision | None, subtrials: Sequence[str] = ()) -> str:
        value = decision and getattr(decision, self.threshold)
        if isinstance(value, tuple) and len(value) == len(subtrials):
            bound = ", ".join(f"{v:.12g} in {k}" for v, k in zip(value, subtrials, strict=True))
        else:
            bound = decision.spelt(self.threshold) if decision else "its threshold"
        return f"P({self.event}) > {bound}"


@dataclass(frozen=True)
class Rule(ABC):
    """`fits` maps the probabilities to arrays that are indexed [..., subtrial]."""

    name: ClassVar[str]  # in the tables' column `rule`, and in the column `go_NAME`
    title: ClassVar[str]  # such as "joint rule". It is empty where a trial has no other rule
    verdict_names: ClassVar[tuple[str, ...]] = (GO, "No-go")  # the last is also a stop at a look
    # What makes a type I error in an undesirable subtrial, and what that error is then called.
    claim: ClassVar[str] = "a Go"
    false_claim: ClassVar[str] = "a false Go"

    min_patients: int = 1

    @staticmethod
    @abstractmethod
    def applies(outcomes: Sequence[Outcome], decision: Decision) -> bool: ...

    @classmethod
    def of(cls, outcomes: Sequence[Outcome], decision: Decision) -> Self | None:
        return cls(decision.min_patients) if cls.applies(outcomes, decision) else None

    @property
    @abstractmethod
    def criteria(self) -> tuple[Criterion, ...]:
        """A Go needs them all."""

    @property
    def significance(self) -> "Rule":
        """The rule whose false Gos are the type I error: it is calibrated, searched and proved."""
        return self

    def go(self, fits: Any, decision: Decision) -> NDArray[np.bool_]:
        met = reduce(np.logical_and, [each.is_met(fits, decision) for each in self.criteria])
        return after_looks(fits, self._unless_too_few(fits, met), True)

    def verdicts(self, fits: Any, decision: Decision) -> NDArray[np.int8]:
        """Each as its position in `verdict_names`."""
        return (~self.go(fits, decision)).astype(np.int8)

    def in_words(self, fits: Any, decision: Decision) -> NDArray[np.str_]:
        return np.take(self.verdict_names, self.verdicts(fits, decision))

    def columns(self, fits: Any, decision: Decision) -> dict[str, NDArray]:
        """What a table of results says of the verdicts."""
        words = {"decision": self.in_words(fits, decision)} if self.other_verdicts else {}
        return {f"go_{self.name}": self.go(fits, decision), **words}

    def evidence(self, fits: Any) -> NDArray:
        """The one number that gives a Go if it exceeds a threshold that serves all the `keys`.

        An early Go counts as 2 and any other stop as 0, which no threshold can overturn.
        """
        weakest = reduce(np.minimum, [np.asarray(fits[c.probability]) for c in self.criteria])
        return after_looks(fits, self._unless_too_few(fits, weakest), 2)

    def deserves_go(self, benefits: Sequence[float]) -> bool:
        """From how far each outcome's true effect lies on the good side of its margin."""
        return min(benefits) > 0

    @property
    def other_verdicts(self) -> tuple[str, ...]:
        """Those whose rates do not follow from the Go rate."""
        return self.verdict_names[1:] if len(self.verdict_names) > 2 else ()

    @property
    def keys(self) -> tuple[str, ...]:
        """The thresholds that calibration sets."""
        return tuple(criterion.threshold for criterion in self.significance.criteria)

    @property
    def under(self) -> str:
        """What follows a caption, such as ", joint rule"."""
        return self.title and f", {self.title}"

    def error_in_words(self, error: str) -> str:
        return f"{self.false_claim} in {'a' if error == 'subtrial' else 'any'} subtrial"

    @property
    def provisos(self) -> tuple[str, ...]:
        too_few = f"no Go on fewer than {self.min_patients} known outcomes"
        return (too_few,) if self.min_patients > 1 else ()

    def statement(self, decision: Decision | None, subtrials: Sequence[str] = ()) -> str:
        """The rule in words. With no `decision`, it leaves the thresholds open."""
        needs = " and ".join(each.spelt(decision, subtrials) for each in self.criteria)
        return "; ".join([f"Go if {needs}", *self.provisos])

    def _unless_too_few(self, fits: Any, values: NDArray) -> NDArray:
        if self.min_patients == 1 and KNOWN not in fits:
            return values
        return values * (np.asarray(fits[KNOWN]) >= self.min_patients)


def after_looks(fits: Any, at_the_end: NDArray, early_go: float) -> NDArray:
    """`at_the_end` where no look stopped the subtrial, else `early_go` for a Go, else 0."""
    if "stopped_at" not in fits:
        return at_the_end
    found = at_the_end * (np.asarray(fits["stopped_at"]) == 0)
    return np.add(found, early_go, out=found, where=np.asarray(fits["early_go"], bool))
