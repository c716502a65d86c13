"""The decision rules. Each is one file, and one entry in `RULES`."""

from collections.abc import Sequence

from biexnex.model.decisions import Decision
from biexnex.model.outcomes import Outcome
from biexnex.model.rules.efficacy_alone import EfficacyAlone
from biexnex.model.rules.joint import Joint
from biexnex.model.rules.rule import Rule
from biexnex.model.rules.separate import Separate
from biexnex.model.rules.three_way import ThreeWay
from biexnex.model.rules.toxicity_as_guard import ToxicityAsGuard

RULES: tuple[type[Rule], ...] = (ThreeWay, EfficacyAlone, ToxicityAsGuard, Joint, Separate)


def rules_of(outcomes: Sequence[Outcome], decision: Decision) -> tuple[Rule, ...]:
    """Those that apply, the main one first. One with no title is the trial's only rule."""
    first, *others = filter(None, (kind.of(outcomes, decision) for kind in RULES))
    return (first, *others) if first.title else (first,)
