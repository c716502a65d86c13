"""Go if P(effective) > η, in a trial whose toxicity only stops a subtrial at a look."""

from collections.abc import Sequence

from biexnex.model.decisions import Decision
from biexnex.model.outcomes import Outcome
from biexnex.model.rules.rule import Criterion, Rule


class ToxicityAsGuard(Rule):
    name, title = "joint", ""
    criteria = (Criterion("p_effective", "efficacy_threshold", "effective"),)

    @staticmethod
    def applies(outcomes: Sequence[Outcome], decision: Decision) -> bool:
        return len(outcomes) > 1 and decision.go_on == "efficacy"

    def deserves_go(self, benefits: Sequence[float]) -> bool:
        return benefits[-1] > 0

    @property
    def provisos(self) -> tuple[str, ...]:
        return "toxicity only stops a subtrial at a look", *super().provisos
