"""Metropolis steps on φ₁², φ₂², ρ and κ, given β and the components, with θ integrated out."""

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.gaussian import Normal, misfit, mix
from biexnex.engines.fast.heterogeneity import can_step, variance_log_prior
from biexnex.engines.fast.lane_random import stride, uniform
from biexnex.engines.fast.lanes import Floats, floats, maximum, sqrt, where
from biexnex.engines.fast.metropolis import (
    LONGEST_LOG_STEP,
    TURNS_PER_PLAIN_STEP,
    Pace,
    accepts,
    tuned,
)
from biexnex.engines.fast.state import (
    ABSENT,
    EX,
    NEX,
    Chain,
    ex_prior,
    nex_prior,
    observation,
    sharing,
)
from biexnex.engines.fast.turns import turn
from biexnex.engines.fast.vector_maths import empty_product, exp, log, log_of_product, multiply

TURN_SCALE = 2.0  # in mean absolute deviations: a guess too wide costs less than one too narrow


@inlined
def _ex_log_likelihood(chain: Chain) -> Floats:
    """Of the exchangeable effects' measurements, up to a constant."""
    total, product, zero, one = floats(0.0), empty_product(), floats(0.0), floats(1.0)
    ex = ex_prior(chain.shared)
    for k in range(chain.subtrial_count):
        seen = observation(chain.subtrials[k])
        shares_t, shares_e = sharing(chain.subtrials[k])
        # An effect that is not exchangeable adds a constant.
        constant = Normal(seen.t, seen.e, one, one, zero, one)
        distance, det = misfit(mix(ex, constant, shares_t, shares_e), seen)
        total, product = total + distance, multiply(product, det)
    return -0.5 * (total + log_of_product(product, chain.subtrial_count))


@inlined
def _nex_log_likelihood(chain: Chain) -> Floats:
    total, product, position = floats(0.0), empty_product(), chain.shared.position[NEX]
    for k in range(chain.subtrial_count):
        subtrial = chain.subtrials[k]
        shares_t, shares_e = sharing(subtrial)
        distance, det = misfit(nex_prior(subtrial, position), observation(subtrial))
        total += where(shares_t | shares_e, 0.0, distance)
        product = multiply(product, where(shares_t | shares_e, 1.0, det))
    return -0.5 * (total + log_of_product(product, chain.subtrial_count))


@inlined
def _update_variance(chain: Chain, effect: int, level: Floats, pace: Pace, number: int) -> Floats:
    """Take the log likelihood before the step, and give it after."""
    shared, stream, is_vague = chain.shared, chain.stream, chain.structure.vague[effect]
    is_plain = is_vague or pace.is_settling or number % TURNS_PER_PLAIN_STEP == 0
    old, length = shared.variance[effect], shared.variance_step[effect]
    sd, centre, spread = sqrt(old), shared.sd_centre[effect], shared.sd_spread[effect]
    heading, power = shared.sd_heading[effect], shared.variance_prior_power[effect]
    if is_plain:
        new, jacobian = old * exp(length * stride(stream)), floats(1.0)
    else:  # on φ, whose posterior is far less skewed than its logarithm's
        scale = TURN_SCALE * spread
        new_sd, jacobian = turn(sd, centre, scale, scale, heading)
        new, power = maximum(new_sd, 0.0) * new_sd, power - 0.5
    shared.variance[effect] = new
    new_level = _ex_log_likelihood(chain)
    gain = variance_log_prior(shared, effect, new, is_vague)
    gain -= variance_log_prior(shared, effect, old, is_vague)
    gain += power * log(new / old) + new_level - level
    accepted = can_step(shared, effect, old, new) & (uniform(stream) < jacobian * exp(gain))
    shared.variance[effect] = where(accepted, new, old)
    if is_plain:
        shared.variance_step[effect] = tuned(length, accepted, pace, floats(LONGEST_LOG_STEP))
    else:
        shared.sd_heading[effect] = where(accepted, heading, -heading)
    shared.sd_centre[effect] = centre + pace.centre_tuning * (sd - centre)
    shared.sd_spread[effect] = spread + pace.centre_tuning * (abs(sd - centre) - spread)
    return where(accepted, new_level, level)


@inlined
def _update_correlation(chain: Chain, which: int, level: Floats, pace: Pace) -> None:
    """Of ρ or κ, from the log likelihood before the step.

    The step wraps round the prior's bounds, and so can pass between peaks at ±1.
    """
    shared = chain.shared
    old, step = shared.position[which], shared.position_step[which]
    lower, upper = shared.position_lower[which], shared.position_upper[which]
    new = old + step * stride(chain.stream)
    new += where(new < lower, upper - lower, where(new > upper, lower - upper, 0.0))
    shared.position[which] = new
    new_level = _nex_log_likelihood(chain) if which == NEX else _ex_log_likelihood(chain)
    jacobians = (1.0 - new * new) / (1.0 - old * old)
    accepted = (jacobians > 0.0) & accepts(new_level - level + log(jacobians), chain.stream)
    shared.position[which] = where(accepted, new, old)
    shared.position_step[which] = tuned(step, accepted, pace, 0.4 * (upper - lower))


@inlined
def update_ex_spread(chain: Chain, pace: Pace, number: int) -> None:
    level = _ex_log_likelihood(chain)
    for effect in range(2):
        if chain.structure.kinds[effect] != ABSENT:
            level = _update_variance(chain, effect, level, pace, number)
    if chain.structure.correlated:
        _update_correlation(chain, EX, level, pace)


@inlined
def update_nex_correlation(chain: Chain, pace: Pace) -> None:
    _update_correlation(chain, NEX, _nex_log_likelihood(chain), pace)
