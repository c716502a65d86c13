"""The joint rule: Go if P(safe and effective) > η."""

from collections.abc import Sequence

from biexnex.model.decisions import Decision
from biexnex.model.outcomes import Outcome
from biexnex.model.rules.rule import Criterion, Rule


class Joint(Rule):
    name, title = "joint", "joint rule"
    criteria = (Criterion("p_joint", "joint_threshold", "safe and effective"),)

    @staticmethod
    def applies(outcomes: Sequence[Outcome], decision: Decision) -> bool:
        return len(outcomes) > 1
