"""Which of a subtrial's effects are exchangeable, and its probabilities averaged over that."""

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.gaussian import Normal, Observation, misfit, posterior
from biexnex.engines.fast.lane_random import uniform
from biexnex.engines.fast.lanes import Floats, floats, maximum, sqrt, where
from biexnex.engines.fast.records import Row
from biexnex.engines.fast.state import (
    EFFICACY,
    TOXICITY,
    Chain,
    Structure,
    Subtrial,
    Totals,
    observation,
)
from biexnex.engines.fast.turns import turn_choice
from biexnex.engines.fast.vector_maths import exp, normal_cdf

BOTH, TOXICITY_ONLY, EFFICACY_ONLY, NEITHER = range(4)


@inlined
def _misfit_alone(
    mean: Floats, variance: Floats, seen: Floats, error: Floats
) -> tuple[Floats, Floats]:
    """(q, p) such that one measurement's density is proportional to √p·exp(−q/2)."""
    precision = 1.0 / (variance + error)
    return (seen - mean) * (seen - mean) * precision, precision


@inlined
def weigh_components(
    subtrial: Subtrial, ex: Normal, nex: Normal, structure: Structure, weights: Row
) -> tuple[Floats, Floats]:
    """Fill in the posterior weights; give (h, s), for a marginal likelihood of s·exp(h)."""
    seen, prior = observation(subtrial), subtrial.log_prior_weight
    (ex_misfit, ex_det), (nex_misfit, nex_det) = misfit(ex, seen), misfit(nex, seen)
    both, neither = prior[BOTH] - 0.5 * ex_misfit, prior[NEITHER] - 0.5 * nex_misfit
    highest, toxicity, efficacy = maximum(both, neither), floats(0.0), floats(0.0)
    if structure.components[TOXICITY_ONLY] or structure.components[EFFICACY_ONLY]:
        ex_t = _misfit_alone(ex.t, ex.var_t, seen.t, seen.var_t)
        nex_t = _misfit_alone(nex.t, nex.var_t, seen.t, seen.var_t)
        ex_e = _misfit_alone(ex.e, ex.var_e, seen.e, seen.var_e)
        nex_e = _misfit_alone(nex.e, nex.var_e, seen.e, seen.var_e)
        toxicity = prior[TOXICITY_ONLY] - 0.5 * (ex_t[0] + nex_e[0])
        efficacy = prior[EFFICACY_ONLY] - 0.5 * (nex_t[0] + ex_e[0])
        highest = maximum(maximum(toxicity, efficacy), highest)
        toxicity = exp(toxicity - highest) * sqrt(ex_t[1] * nex_e[1])
        efficacy = exp(efficacy - highest) * sqrt(nex_t[1] * ex_e[1])
    both = exp(both - highest) * sqrt(1.0 / ex_det)
    neither = exp(neither - highest) * sqrt(1.0 / nex_det)
    total = (both + neither) + (toxicity + efficacy)
    inverse = 1.0 / total
    weights[BOTH], weights[TOXICITY_ONLY] = both * inverse, toxicity * inverse
    weights[EFFICACY_ONLY], weights[NEITHER] = efficacy * inverse, neither * inverse
    return highest, total


@inlined
def turn_component(subtrial: Subtrial, is_odd: bool, running: Row) -> None:
    total = floats(0.0)
    for component in range(4):
        total += subtrial.weight[component]
        running[component] = total
    old = 3.0 - 2.0 * subtrial.shares_t - subtrial.shares_e
    new, subtrial.place_in_component = turn_choice(
        running, old, subtrial.place_in_component, is_odd
    )
    subtrial.shares_t = where(new < 1.5, 1.0, 0.0)
    subtrial.shares_e = 3.0 - 2.0 * subtrial.shares_t - new


@inlined
def draw_components(chain: Chain) -> None:
    for k in range(chain.subtrial_count):
        subtrial = chain.subtrials[k]
        weights = subtrial.weight
        first = weights[BOTH]
        second = first + weights[TOXICITY_ONLY]
        third = second + weights[EFFICACY_ONLY]
        # Scaled by the rounded sum, so that a weight of zero is never drawn.
        chosen = uniform(chain.stream) * (third + weights[NEITHER])
        shares_t = chosen < second
        subtrial.shares_t = where(shares_t, 1.0, 0.0)
        subtrial.shares_e = where(chosen < where(shares_t, first, third), 1.0, 0.0)


@inlined
def _chance_below(
    mean: Floats, variance: Floats, seen: Floats, error: Floats, margin: Floats
) -> Floats:
    """For one effect that is independent of the other."""
    distance = (margin - seen) * variance + (margin - mean) * error
    return normal_cdf(distance / (sqrt(variance * error) * sqrt(variance + error)))


@inlined
def _chances_alone(prior: Normal, seen: Observation, margin: Row) -> tuple[Floats, Floats]:
    safe = _chance_below(prior.t, prior.var_t, seen.t, seen.var_t, margin[TOXICITY])
    return safe, _chance_below(-prior.e, prior.var_e, -seen.e, seen.var_e, -margin[EFFICACY])


@inlined
def _add_correlated(
    prior: Normal, seen: Observation, margin: Row, noise: Floats, weight: Floats, sums: Row
) -> None:
    """The joint chance is the product of the two others plus a covariance, of which one standard
    normal `noise` gives an unbiased estimate."""
    effects = posterior(prior, seen)
    per_sd_t, per_sd_e = 1.0 / sqrt(effects.var_t), 1.0 / sqrt(effects.var_e)
    safety = (margin[TOXICITY] - effects.t) * per_sd_t
    benefit = (effects.e - margin[EFFICACY]) * per_sd_e
    safe, effective = normal_cdf(safety), normal_cdf(benefit)
    r = effects.cov * per_sd_t * per_sd_e
    given = normal_cdf((benefit + r * noise) / sqrt(maximum(1.0 - r * r, 1e-7)))
    covariance = (where(noise < safety, 1.0, 0.0) - safe) * (given - effective)
    sums[0] += weight * safe
    sums[1] += weight * effective
    sums[2] += weight * (safe * effective + covariance)


@inlined
def add_probabilities(
    chain: Chain, subtrial: Subtrial, ex: Normal, nex: Normal, noise: Floats, totals: Totals
) -> None:
    """Add this sweep's chances of safe, effective and both, and its weights, to the totals."""
    seen, weight, sums = observation(subtrial), subtrial.weight, totals.probability
    used, margin = chain.structure.components, chain.shared.margin
    for component in range(4):
        totals.weight[component] += weight[component]
    both, neither = weight[BOTH], weight[NEITHER]
    if chain.structure.correlated:
        if used[BOTH]:
            _add_correlated(ex, seen, margin, noise, both, sums)
        if used[NEITHER]:
            _add_correlated(nex, seen, margin, noise, neither, sums)
        if not (used[TOXICITY_ONLY] or used[EFFICACY_ONLY]):
            return
        both = neither = floats(0.0)
    nex_safe, nex_effective = _chances_alone(nex, seen, margin)
    ex_safe, ex_effective = nex_safe, nex_effective
    if chain.structure.borrows:
        ex_safe, ex_effective = _chances_alone(ex, seen, margin)
    toxicity, efficacy = weight[TOXICITY_ONLY], weight[EFFICACY_ONLY]
    if_ex = both * ex_effective + toxicity * nex_effective  # the chance with toxicity exchangeable
    if_nex = efficacy * ex_effective + neither * nex_effective
    sums[0] += (both + toxicity) * ex_safe + (efficacy + neither) * nex_safe
    sums[1] += if_ex + if_nex
    sums[2] += if_ex * ex_safe + if_nex * nex_safe
