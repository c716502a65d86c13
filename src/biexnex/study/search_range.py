"""The true effects among which the worst case is searched for."""

import math
from collections.abc import Sequence

from biexnex.model.outcomes import Outcome
from biexnex.study.scenario import Scenario
from biexnex.study.sections import WorstCase
from biexnex.study.values import check_levels, tidy
from biexnex.support.wording import listing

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
    keys = _keys(outcome)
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


def range_in_words(
    section: WorstCase, design: Scenario, ranges: Sequence[Ends], is_proved: bool
) -> str:
    """Such as "response rates from 1% to 60%". Where subtrials differ, their widest ends.

    A proof does not hold out to those, so it names the effects, which all the subtrials then share.
    """
    parts = []
    for outcome, ends in zip(design.outcomes, ranges, strict=True):
        name, spell, values = f"{outcome.role} effect", "{:zg}", [e for own in ends for e in own]
        if design.is_single_arm and not outcome.has_units:
            pairs = zip(design.levels(outcome, "reference"), ends, strict=True)
            rates = [round(100 * outcome.treated(base, e), 1) for base, own in pairs for e in own]
            if is_proved and len(set(rates)) > 2:
                name = outcome.contrast(single_arm=True)
            else:
                name, spell, values = outcome.level, "{:g}%", rates
        low, high = (spell.format(round(end(values), 3)) for end in (min, max))
        is_given = any(getattr(section, key) for key in _keys(outcome))
        parts.append(f"{name}s from {low} to {high}{'' if is_given else ' (the default range)'}")
    return listing(parts) + (" (with the design's accrual)" if design.accrual else "")


def _keys(outcome: Outcome) -> tuple[str, str]:
    """Those that give its range: as effects, and as rates or means."""
    return f"{outcome.role}_effect", f"treatment_{outcome.role}"
