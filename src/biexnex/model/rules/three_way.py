"""Go, Consider or Stop, from two criteria on efficacy (Frewer et al., doi:10.1002/pst.1746).

A subtrial is significant if P(better than the reference) exceeds one threshold, and relevant if
P(better than the target) exceeds another. Both give Go, one gives Consider, and neither gives Stop.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.model.decisions import Decision, exceeds
from biexnex.model.outcomes import Outcome
from biexnex.model.rules.efficacy_alone import EfficacyAlone
from biexnex.model.rules.rule import GO, Criterion, Rule, after_looks
from biexnex.model.rules.separate import Separate
from biexnex.model.rules.toxicity_as_guard import ToxicityAsGuard

RELEVANT = Criterion("p_target", "target_threshold", "better than target")


class _SafeAndSignificant(Separate):
    name, title = "joint", ""


@dataclass(frozen=True, kw_only=True)
class ThreeWay(Rule):
    """`without_target` gives a Go to every significant subtrial that is safe enough."""

    name, title = "joint", ""
    verdict_names = (GO, "Consider", "Stop")
    claim, false_claim = "a significant result", "a falsely significant result"

    without_target: Rule
    target_threshold: float | tuple[float, ...]

    @staticmethod
    def applies(outcomes: Sequence[Outcome], decision: Decision) -> bool:
        return decision.target_threshold is not None

    @classmethod
    def of(cls, outcomes: Sequence[Outcome], decision: Decision) -> Self | None:
        if decision.target_threshold is None:
            return None
        kinds = EfficacyAlone, ToxicityAsGuard, _SafeAndSignificant
        plain = next(filter(None, (kind.of(outcomes, decision) for kind in kinds)))
        return cls(
            decision.min_patients, without_target=plain, target_threshold=decision.target_threshold
        )

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        return *self.without_target.criteria, RELEVANT

    @property
    def significance(self) -> Rule:
        return self.without_target

    def verdicts(self, fits: Any, decision: Decision) -> NDArray[np.int8]:
        *safe, significant, relevant = (each.is_met(fits, decision) for each in self.criteria)
        is_not_stop = after_looks(fits, reduce(np.logical_and, safe, significant | relevant), True)
        return np.int8(2) - is_not_stop - self.go(fits, decision)

    def evidence(self, fits: Any) -> NDArray:
        """No threshold on significance gives a Go to a subtrial that is not relevant."""
        is_relevant = exceeds(fits[RELEVANT.probability], self.target_threshold)
        return self.without_target.evidence(fits) * after_looks(fits, is_relevant, True)

    def deserves_go(self, benefits: Sequence[float]) -> bool:
        return self.without_target.deserves_go(benefits)

    def statement(self, decision: Decision | None, subtrials: Sequence[str] = ()) -> str:
        *safe, significant = (c.spelt(decision, subtrials) for c in self.without_target.criteria)
        own = decision or Decision(target_threshold=self.target_threshold)
        parts = [
            f"Go if {significant} and {RELEVANT.spelt(own, subtrials)}",
            "Consider if only one of the two holds",
            "Stop if neither does",
            *(f"a subtrial is a Stop unless {each}" for each in safe),
            *replace(self.without_target, min_patients=1).provisos,
        ]
        if self.min_patients > 1:
            parts.append(f"a Go on fewer than {self.min_patients} known outcomes becomes Consider")
        return "; ".join(parts)
