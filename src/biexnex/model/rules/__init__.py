"""The decision rules. Each is one file, and one entry in `RULES`."""

from collections.abc import Sequence

from biexnex.model.decisions import Decision
from biexnex.model.outcomes import Outcome
from biexnex.model.rules.efficacy_alone import EfficacyAlone
from biexnex.model.rules.joint import Joint
from biexnex.model.rules.rule import Rule
from biexnex.model.rules.separate import Separate

RULES: tuple[Rule, ...] = (EfficacyAlone(), Joint(), Separate())


def rules_of(outcomes: Sequence[Outcome], decision: Decision) -> tuple[Rule, ...]:
    """Those that apply, the main one first. Of several with one name, the first listed wins."""
    by_name: dict[str, Rule] = {}
    for rule in RULES:
        if rule.applies(outcomes, decision):
            by_name.setdefault(rule.name, rule)
    return tuple(by_name.values())
