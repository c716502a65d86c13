"""The separate rule: Go if P(safe) > η₁ and P(effective) > η₂."""

from collections.abc import Sequence

from biexnex.model.decisions import Decision
from biexnex.model.outcomes import Outcome
from biexnex.model.rules.rule import Criterion, Rule


class Separate(Rule):
    name, title = "separate", "separate rule"
    criteria = (
        Criterion("p_safe", "toxicity_threshold", "safe"),
        Criterion("p_effective", "efficacy_threshold", "effective"),
    )

    @staticmethod
    def applies(outcomes: Sequence[Outcome], decision: Decision) -> bool:
        return len(outcomes) > 1
