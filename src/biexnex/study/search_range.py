"""The true effects among which the worst case is searched for."""

import math
from collections.abc import Sequence

from biexnex.model.outcomes import Outcome
from biexnex.study.scenario import Scenario
from biexnex.study.sections import WorstCase
from biexnex.study.values import check_levels, tidy

# The lowest and the highest effect, by subtrial.
Ends = tuple[tuple[float, float], ...]


def effect_range(
    section: WorstCase,
    outcome: Outcome,
    design: Scenario,
    scenarios: Sequence[Scenario],
    bound: float,
) -> Ends:
    """As given, or else the scenarios', out to a log odds or an SD either side of `bound`."""
    keys = f"{outcome.role}_effect", f"treatment_{outcome.role}"
    effects, levels = (getattr(section, key) for key in keys)
    if effects and levels:
        raise ValueError("give either {} or {}, not both".format(*keys))
    if levels:
        check_levels(keys[1], levels, [outcome])
        return tuple(
            (tidy(outcome.effect(base, levels[0])), tidy(outcome.effect(base, levels[1])))
            for base in design.levels(outcome, design.comparator)
        )
    if not effects:
        truths = design.truth(outcome, design.arms[0])
        step = math.sqrt(max(outcome.variance(*t) for t in truths)) if outcome.has_units else 1
        seen = [effect for scenario in scenarios for effect in scenario.effects(outcome)]
        effects = min(*seen, tidy(bound - step)), max(*seen, tidy(bound + step))
    return (effects,) * len(design.subtrials)
