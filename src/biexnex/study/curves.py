"""The scenarios behind a design's curves: its verdicts by true efficacy, its stops by toxicity.

The points of a curve share a name, and so their random numbers, which keeps the curve smooth.
"""

from collections.abc import Sequence

import numpy as np

from biexnex.model.outcomes import Outcome
from biexnex.study.scenario import Scenario
from biexnex.study.study import Study
from biexnex.study.values import tidy

# How far along the way from the reference to the target.
EXACT_STEPS = tuple(n / 10 for n in range(-5, 21))
SIMULATED_STEPS = tuple(n / 4 for n in range(-1, 8))
REFERENCE, TARGET = 0.0, 1.0
MOST_SUBTRIALS_APART = 12  # each takes two more scenarios
TOXICITY_RATES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
_LEAST_RATE = 0.001


def curves_design(study: Study) -> Scenario:
    """The study's first design, with each effect the best that any of its scenarios gives."""
    design = next(iter((study.design_scenarios or study.scenarios_by_sizes).values()))
    alike = [each for each in study.scenarios if each.arm_sizes == design.arm_sizes]
    best = []
    for outcome in study.outcomes:
        effects = np.array([each.effects(outcome) for each in alike])
        best.append(effects.max(axis=0) if study.good_side(outcome) > 0 else effects.min(axis=0))
    blank = design.design().model_copy(update={"name": "curves"})
    return blank.with_effects([effects.tolist() for effects in best])


def efficacy_scenarios(study: Study) -> dict[tuple[float, ...], Scenario]:
    """By each subtrial's step: all together, then each at one end with the rest at the other."""
    if not study.main_rule.other_verdicts:
        return {}
    design = curves_design(study)
    count = len(design.subtrials)
    points = [(step,) * count for step in (EXACT_STEPS if study.exact else SIMULATED_STEPS)]
    for k in range(count if count <= MOST_SUBTRIALS_APART else 0):
        for own, others in ((REFERENCE, TARGET), (TARGET, REFERENCE)):
            points.append(apart(k, own, others, count))
    return {p: _with(design, study.outcomes[-1], _effects_at(study, design, p)) for p in points}


def apart(subtrial: int, own: float, others: float, count: int) -> tuple[float, ...]:
    return tuple(own if k == subtrial else others for k in range(count))


def toxicity_scenarios(study: Study) -> dict[float, Scenario]:
    """By the true toxicity rate of every subtrial."""
    if not (study.toxicity_is_guard and study.looks):
        return {}
    design, outcome = curves_design(study), study.outcomes[0]
    bases = design.levels(outcome, design.comparator)
    return {
        rate: _with(design, outcome, [tidy(outcome.effect(base, rate)) for base in bases])
        for rate in TOXICITY_RATES
    }


def _effects_at(study: Study, design: Scenario, steps: Sequence[float]) -> list[float]:
    """A single arm's steps are even in its rate or mean, and a randomised trial's in its effect."""
    outcome, targets = study.outcomes[-1], study.targets(design)
    assert targets is not None
    bound, found = study.decision.bound(outcome, study), []
    bases = design.levels(outcome, design.comparator)
    for base, target, step in zip(bases, targets, steps, strict=True):
        if step in (REFERENCE, TARGET) or outcome.has_units or not design.is_single_arm:
            found.append(tidy(bound + step * (target - bound)))
        else:
            low, high = (outcome.treated(base, effect) for effect in (bound, target))
            rate = min(max(low + step * (high - low), _LEAST_RATE), 1 - _LEAST_RATE)
            found.append(tidy(outcome.effect(base, rate)))
    return found


def _with(design: Scenario, outcome: Outcome, effects: Sequence[float]) -> Scenario:
    return design.with_effects(
        [effects if o == outcome else design.effects(o) for o in design.outcomes]
    )
