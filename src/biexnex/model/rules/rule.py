"""What a decision rule knows: its verdict, the evidence to calibrate, and its own words."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.model.decisions import Decision, exceeds
from biexnex.model.outcomes import Outcome


class Criterion(NamedTuple):
    """The posterior probability of an `event` must exceed a threshold."""

    probability: str  # a column of the fits
    threshold: str  # a key of `Decision`
    event: str


@dataclass(frozen=True)
class Rule(ABC):
    """`fits` maps the probabilities to arrays that are indexed [..., subtrial]."""

    name: ClassVar[str]  # in the tables' column `rule`, and in the column `go_NAME`
    title: ClassVar[str]  # such as "joint rule". It is empty where a trial has no other rule
    criteria: ClassVar[tuple[Criterion, ...]]  # a Go needs them all

    @abstractmethod
    def applies(self, outcomes: Sequence[Outcome], decision: Decision) -> bool: ...

    def go(self, fits: Any, decision: Decision) -> NDArray[np.bool_]:
        met = [exceeds(fits[c.probability], getattr(decision, c.threshold)) for c in self.criteria]
        return _after_looks(fits, reduce(np.logical_and, met), True)

    def evidence(self, fits: Any) -> NDArray:
        """The one number to compare with a threshold that serves all the criteria.

        An early Go counts as 2 and any other stop as 0, which no threshold can overturn.
        """
        weakest = reduce(np.minimum, [np.asarray(fits[c.probability]) for c in self.criteria])
        return _after_looks(fits, weakest, 2)

    def deserves_go(self, benefits: Sequence[float]) -> bool:
        """From how far each outcome's true effect lies on the good side of its margin."""
        return min(benefits) > 0

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(criterion.threshold for criterion in self.criteria)

    @property
    def under(self) -> str:
        """What follows a caption, such as ", joint rule"."""
        return self.title and f", {self.title}"

    def statement(self, decision: Decision | None, subtrials: Sequence[str] = ()) -> str:
        """The rule in words. With no `decision`, it leaves the thresholds open."""

        def spelt(key: str) -> str:
            value = decision and getattr(decision, key)
            if isinstance(value, tuple) and len(value) == len(subtrials):
                return ", ".join(f"{v:.12g} in {k}" for v, k in zip(value, subtrials, strict=True))
            return decision.spelt(key) if decision else "its threshold"

        return "Go if " + " and ".join(
            f"P({c.event}) > {spelt(c.threshold)}" for c in self.criteria
        )


def _after_looks(fits: Any, at_the_end: NDArray, early_go: float) -> NDArray:
    if "stopped_at" not in fits:
        return at_the_end
    found = at_the_end * (np.asarray(fits["stopped_at"]) == 0)
    return np.add(found, early_go, out=found, where=np.asarray(fits["early_go"], bool))
