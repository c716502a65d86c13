"""Go if P(effective) > η. With one outcome the two other rules are this one."""

from collections.abc import Sequence

from biexnex.model.decisions import Decision
from biexnex.model.outcomes import Outcome
from biexnex.model.rules.rule import Criterion, Rule


class EfficacyAlone(Rule):
    name, title = "joint", ""
    criteria = (Criterion("p_joint", "joint_threshold", "effective"),)

    @staticmethod
    def applies(outcomes: Sequence[Outcome], decision: Decision) -> bool:
        return len(outcomes) == 1
