"""Metropolis steps on φ₁², φ₂², ρ and κ, given β and the components, with θ integrated out."""

from biexnex.engines.fast.compilation import inlined
from biexnex.engines.fast.gaussian import Normal, correlated, misfit, mix
from biexnex.engines.fast.heterogeneity import can_step, variance_log_prior
from biexnex.engines.fast.lane_random import Stream, stride, uniform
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
    Shared,
    Structure,
    Subtrials,
    ex_prior,
    nex_prior,
    observation,
    sharing,
)
from biexnex.engines.fast.turns import turn
from biexnex.engines.fast.vector_maths import empty_product, exp, log, log_of_product, multiply

TURN_SCALE = 2.0  # in mean absolute deviations: a guess too wide costs less than one too narrow


@inlined
def _ex_log_likelihood(subtrials: Subtrials, count: int, ex: Normal) -> Floats:
    """Of the exchangeable effects' measurements, up to a constant."""
    total, product, zero, one = floats(0.0), empty_product(), floats(0.0), floats(1.0)
    for k in range(count):
        seen = observation(subtrials[k])
        shares_t, shares_e = sharing(subtrials[k])
        # An effect that is not exchangeable adds a constant.
        constant = Normal(seen.t, seen.e, one, one, zero, one)
        distance, det = misfit(mix(ex, constant, shares_t, shares_e), seen)
        total, product = total + distance, multiply(product, det)
    return -0.5 * (total + log_of_product(product, count))


@inlined
def _nex_log_likelihood(subtrials: Subtrials, count: int, position: Floats) -> Floats:
    total, product = floats(0.0), empty_product()
    for k in range(count):
        shares_t, shares_e = sharing(subtrials[k])
        distance, det = misfit(nex_prior(subtrials[k], position), observation(subtrials[k]))
        total += where(shares_t | shares_e, 0.0, distance)
        product = multiply(product, where(shares_t | shares_e, 1.0, det))
    return -0.5 * (total + log_of_product(product, count))


@inlined
def _update_variance(
    subtrials: Subtrials,
    count: int,
    shared: Shared,
    effect: int,
    is_vague: bool,
    level: Floats,
    pace: Pace,
    is_plain: bool,
    stream: Stream,
) -> Floats:
    """Take the log likelihood before the step, and give it after."""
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
    new_level = _ex_log_likelihood(subtrials, count, ex_prior(shared))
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
def _propose_position(shared: Shared, which: int, stream: Stream) -> Floats:
    """A step that wraps round the prior's bounds, and so can pass between peaks at ±1."""
    lower, upper = shared.position_lower[which], shared.position_upper[which]
    new = shared.position[which] + shared.position_step[which] * stride(stream)
    return new + where(new < lower, upper - lower, where(new > upper, lower - upper, 0.0))


@inlined
def _judge_position(
    shared: Shared, which: int, new: Floats, gain: Floats, pace: Pace, stream: Stream
) -> None:
    old = shared.position[which]
    jacobians = (1.0 - new * new) / (1.0 - old * old)
    accepted = (jacobians > 0.0) & accepts(gain + log(jacobians), stream)
    shared.position[which] = where(accepted, new, old)
    longest = 0.4 * (shared.position_upper[which] - shared.position_lower[which])
    shared.position_step[which] = tuned(shared.position_step[which], accepted, pace, longest)


@inlined
def update_ex_spread(
    subtrials: Subtrials,
    count: int,
    shared: Shared,
    structure: Structure,
    pace: Pace,
    number: int,
    stream: Stream,
) -> None:
    level = _ex_log_likelihood(subtrials, count, ex_prior(shared))
    for effect in range(2):
        if structure.kinds[effect] != ABSENT:
            is_vague = structure.vague[effect]
            is_plain = is_vague or pace.is_settling or number % TURNS_PER_PLAIN_STEP == 0
            level = _update_variance(
                subtrials, count, shared, effect, is_vague, level, pace, is_plain, stream
            )
    if structure.correlated:
        new, ex = _propose_position(shared, EX, stream), ex_prior(shared)
        proposed = correlated(ex.t, ex.e, ex.var_t, ex.var_e, new)
        gain = _ex_log_likelihood(subtrials, count, proposed) - level
        _judge_position(shared, EX, new, gain, pace, stream)


@inlined
def update_nex_correlation(
    subtrials: Subtrials, count: int, shared: Shared, pace: Pace, stream: Stream
) -> None:
    new = _propose_position(shared, NEX, stream)
    level = _nex_log_likelihood(subtrials, count, shared.position[NEX])
    gain = _nex_log_likelihood(subtrials, count, new) - level
    _judge_position(shared, NEX, new, gain, pace, stream)
