"""Normal efficacy as a normal measurement of its effect θ.

Given the arms' variances, the control mean α ~ N(a, A) integrates out exactly. With v an arm's
σ²/n and g = A / (A + v_C), θ is measured as ȳ_E − ȳ_C + (1 − g)(ȳ_C − a) with variance
v_E + g·v_C, and a factor N(ȳ_C; a, A + v_C) is left over.
"""

from biexnex.engines.fast.compilation import inlined
from biexnex.engines.fast.lane_random import Stream, uniform
from biexnex.engines.fast.lanes import Floats, floats, sqrt, where
from biexnex.engines.fast.metropolis import LONGEST_LOG_STEP, Pace, in_range, propose, tuned
from biexnex.engines.fast.state import Shared, Subtrial
from biexnex.engines.fast.vector_maths import exp
from biexnex.model.arms import CONTROL, TREATMENT


@inlined
def _mean_variance(subtrial: Subtrial, arm: int) -> Floats:
    return subtrial.arm_variance[arm] * subtrial.per_patient[arm] + subtrial.no_data_variance[arm]


@inlined
def _measure(subtrial: Subtrial, shared: Shared) -> tuple[Floats, Floats, Floats]:
    """Under the arms' variances: the measurement, its variance, and the precision of ȳ_C."""
    control_error = _mean_variance(subtrial, CONTROL)
    precision = 1.0 / (shared.baseline_variance + control_error)
    shrinkage = control_error * precision
    return (
        subtrial.difference + shrinkage * subtrial.control_offset,
        _mean_variance(subtrial, TREATMENT) + shrinkage * shared.baseline_variance,
        precision,
    )


@inlined
def _misfit(
    subtrial: Subtrial, measured: tuple[Floats, Floats, Floats], prior: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """(q, p) such that the density of the two arm means is proportional to √p·exp(−q/2)."""
    value, variance, control_precision = measured
    gap, precision = value - prior[0], 1.0 / (variance + prior[1])
    offset = subtrial.control_offset
    misfit = offset * offset * control_precision + gap * gap * precision
    return misfit, control_precision * precision


@inlined
def start_efficacy(subtrial: Subtrial, shared: Shared) -> None:
    subtrial.seen_e, subtrial.seen_var_e, _ = _measure(subtrial, shared)


@inlined
def update_efficacy(
    subtrial: Subtrial,
    shared: Shared,
    arm: int,
    prior: tuple[Floats, Floats],
    pace: Pace,
    stream: Stream,
) -> None:
    """A step on one arm's log σ², with θ integrated over its `prior` mean and variance."""
    old, old_log = subtrial.arm_variance[arm], subtrial.arm_log_variance[arm]
    step, centre = subtrial.arm_step[arm], subtrial.arm_centre[arm]
    new_log = propose(old_log, centre, step, pace, stream)
    new = exp(new_log)

    current = _measure(subtrial, shared)
    subtrial.arm_variance[arm] = new
    proposed = _measure(subtrial, shared)
    old_misfit, old_precision = _misfit(subtrial, current, prior)
    new_misfit, new_precision = _misfit(subtrial, proposed, prior)
    pull = subtrial.half_sum_squares[arm] / (new * old) - shared.arm_variance_rate * (new + old)
    gain = subtrial.variance_power[arm] * (new_log - old_log) + pull * (new - old)
    ratio = exp(gain + 0.5 * (old_misfit - new_misfit)) * sqrt(new_precision / old_precision)
    accepted = in_range(new) & (uniform(stream) < ratio)

    subtrial.arm_variance[arm] = where(accepted, new, old)
    subtrial.arm_log_variance[arm] = where(accepted, new_log, old_log)
    subtrial.seen_e = where(accepted, proposed[0], current[0])
    subtrial.seen_var_e = where(accepted, proposed[1], current[1])
    if pace.step_tuning:
        subtrial.arm_step[arm] = tuned(step, accepted, pace, floats(LONGEST_LOG_STEP))
        subtrial.arm_centre[arm] = centre + pace.centre_tuning * (old_log - centre)
