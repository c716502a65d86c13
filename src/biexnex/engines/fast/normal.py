"""A normal outcome as a normal measurement of its effect θ.

Given the arms' variances, the control mean α ~ N(a, A) integrates out exactly. With v an arm's
σ²/n and g = A / (A + v_C), θ is measured as ȳ_E − ȳ_C + (1 − g)(ȳ_C − a) with variance
v_E + g·v_C, and a factor N(ȳ_C; a, A + v_C) is left over. A single arm has A = 0, with its
reference for a.
"""

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.lane_random import stride, uniform
from biexnex.engines.fast.lanes import Floats, floats, minimum, sqrt, where
from biexnex.engines.fast.metropolis import (
    LONGEST_LOG_STEP,
    TURNS_PER_PLAIN_STEP,
    Pace,
    in_range,
    tuned,
)
from biexnex.engines.fast.state import Chain, NormalOutcome, Shared
from biexnex.engines.fast.turns import turn
from biexnex.engines.fast.vector_maths import exp
from biexnex.model.arms import CONTROL, TREATMENT

PUSH = 0.3  # makes the shift of a turn's centre one Newton step


@inlined
def _mean_variance(outcome: NormalOutcome, arm: int) -> Floats:
    return outcome.arm_variance[arm] * outcome.per_patient[arm] + outcome.no_data_variance[arm]


@inlined
def measure(outcome: NormalOutcome, shared: Shared) -> tuple[Floats, Floats, Floats]:
    """Under the arms' variances: the measurement, its variance, and the precision of ȳ_C."""
    control_error = _mean_variance(outcome, CONTROL)
    precision = 1.0 / (shared.baseline_variance + control_error)
    shrinkage = control_error * precision
    return (
        outcome.difference + shrinkage * outcome.control_offset,
        _mean_variance(outcome, TREATMENT) + shrinkage * shared.baseline_variance,
        precision,
    )


@inlined
def _misfit(
    outcome: NormalOutcome, measured: tuple[Floats, Floats, Floats], prior: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """(q, p) such that the density of the two arm means is proportional to √p·exp(−q/2)."""
    value, variance, control_precision = measured
    gap, precision = value - prior[0], 1.0 / (variance + prior[1])
    offset = outcome.control_offset
    misfit = offset * offset * control_precision + gap * gap * precision
    return misfit, control_precision * precision


@inlined
def update_normal(
    chain: Chain, outcome: NormalOutcome, prior: tuple[Floats, Floats], pace: Pace, number: int
) -> tuple[Floats, Floats]:
    """A step on one arm's log σ², with θ integrated over its `prior` mean and variance.

    Two arms take turns, by the sweep's `number`. It gives the new measurement, with its variance.
    """
    shared, stream = chain.shared, chain.stream
    arm = TREATMENT if chain.structure.single_arm else number % 2
    is_plain = number // 2 % TURNS_PER_PLAIN_STEP == 0
    old, old_log = outcome.arm_variance[arm], outcome.arm_log_variance[arm]
    step, heading = outcome.arm_step[arm], outcome.arm_heading[arm]
    if is_plain:
        new_log, jacobian = old_log + step * stride(stream), floats(1.0)
    else:
        below, above = outcome.arm_scale_below[arm], outcome.arm_scale_above[arm]
        # An effect far from its prior makes a larger variance more likely.
        precision = 1.0 / (prior[1] + outcome.usual_error[CONTROL] + outcome.usual_error[TREATMENT])
        gap = outcome.difference - prior[0]
        push = outcome.usual_error[arm] * precision * (gap * gap * precision - 1.0)
        centre = outcome.arm_centre[arm] + minimum(PUSH * push * below * above, 1.5)
        new_log, jacobian = turn(old_log, centre, below, above, heading)
    new = exp(new_log)

    current = measure(outcome, shared)
    outcome.arm_variance[arm] = new
    proposed = measure(outcome, shared)
    old_misfit, old_precision = _misfit(outcome, current, prior)
    new_misfit, new_precision = _misfit(outcome, proposed, prior)
    pull = outcome.half_sum_squares[arm] / (new * old) - shared.arm_variance_rate * (new + old)
    gain = outcome.variance_power[arm] * (new_log - old_log) + pull * (new - old)
    ratio = exp(gain + 0.5 * (old_misfit - new_misfit)) * sqrt(new_precision / old_precision)
    accepted = in_range(new) & (uniform(stream) < ratio * jacobian)

    outcome.arm_variance[arm] = where(accepted, new, old)
    outcome.arm_log_variance[arm] = where(accepted, new_log, old_log)
    if is_plain:
        outcome.arm_step[arm] = tuned(step, accepted, pace, floats(LONGEST_LOG_STEP))
    else:
        outcome.arm_heading[arm] = where(accepted, heading, -heading)
    return where(accepted, proposed[0], current[0]), where(accepted, proposed[1], current[1])
