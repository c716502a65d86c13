"""Which of a subtrial's effects are exchangeable, and its probabilities averaged over that."""

from biexnex.engines.fast.compilation import inlined
from biexnex.engines.fast.gaussian import Normal, misfit, mix, posterior
from biexnex.engines.fast.lane_random import Stream, uniform
from biexnex.engines.fast.lanes import Floats, floats, mask, maximum, sqrt, where
from biexnex.engines.fast.records import Row
from biexnex.engines.fast.state import (
    EFFICACY,
    IMPOSSIBLE,
    TOXICITY,
    Shared,
    Structure,
    Subtrial,
    Totals,
    observation,
)
from biexnex.engines.fast.vector_maths import exp, normal_cdf

BOTH, TOXICITY_ONLY, EFFICACY_ONLY, NEITHER = range(4)


@inlined
def _prior(component: int, ex: Normal, nex: Normal) -> Normal:
    shares_t = component <= TOXICITY_ONLY
    shares_e = component % 2 == 0
    return mix(ex, nex, mask(shares_t), mask(shares_e))


@inlined
def weigh_components(
    subtrial: Subtrial, ex: Normal, nex: Normal, structure: Structure, weights: Row, scratch: Row
) -> tuple[Floats, Floats]:
    """Fill in the posterior weights; give (h, s), for a marginal likelihood of s·exp(h)."""
    seen, highest, total = observation(subtrial), floats(IMPOSSIBLE), floats(0.0)
    for component in range(4):
        if structure.components[component]:
            distance, det = misfit(_prior(component, ex, nex), seen)
            weights[component] = sqrt(1.0 / det)
            scratch[component] = subtrial.log_prior_weight[component] - 0.5 * distance
            highest = maximum(scratch[component], highest)
    for component in range(4):
        if structure.components[component]:
            weights[component] *= exp(scratch[component] - highest)
            total += weights[component]
    inverse = 1.0 / total
    for component in range(4):
        weights[component] *= inverse
    return highest, total


@inlined
def draw_component(subtrial: Subtrial, stream: Stream) -> None:
    weights = subtrial.weight
    first = weights[BOTH]
    second = first + weights[TOXICITY_ONLY]
    third = second + weights[EFFICACY_ONLY]
    # Scaled by the rounded sum, so that a weight of zero is never drawn.
    chosen = uniform(stream) * (third + weights[NEITHER])
    shares_t = chosen < second
    subtrial.shares_t = where(shares_t, 1.0, 0.0)
    subtrial.shares_e = where(chosen < where(shares_t, first, third), 1.0, 0.0)


@inlined
def add_probabilities(
    subtrial: Subtrial,
    shared: Shared,
    ex: Normal,
    nex: Normal,
    structure: Structure,
    noise: Floats,
    totals: Totals,
) -> None:
    """Add this sweep's chances of safe, effective and both, and its weights, to the totals.

    Under each component the effects are bivariate normal. The joint chance is the product of the
    two others plus a covariance, of which one standard normal `noise` gives an unbiased estimate.
    """
    seen = observation(subtrial)
    for component in range(4):
        if not structure.components[component]:
            continue
        effects, weight = posterior(_prior(component, ex, nex), seen), subtrial.weight[component]
        per_sd_t, per_sd_e = 1.0 / sqrt(effects.var_t), 1.0 / sqrt(effects.var_e)
        safety = (shared.margin[TOXICITY] - effects.t) * per_sd_t
        benefit = (effects.e - shared.margin[EFFICACY]) * per_sd_e
        safe, effective = normal_cdf(safety), normal_cdf(benefit)
        joint = safe * effective
        if structure.correlated and component in (BOTH, NEITHER):
            r = effects.cov * per_sd_t * per_sd_e
            given = normal_cdf((benefit + r * noise) / sqrt(maximum(1.0 - r * r, 1e-7)))
            joint += (where(noise < safety, 1.0, 0.0) - safe) * (given - effective)
        totals.probability[0] += weight * safe
        totals.probability[1] += weight * effective
        totals.probability[2] += weight * joint
        totals.weight[component] += weight
