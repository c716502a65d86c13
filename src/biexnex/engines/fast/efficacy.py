"""Normal efficacy as a normal measurement of its effect θ.

Given the arms' variances, the control mean α ~ N(a, A) integrates out exactly. With v an arm's
σ²/n and g = A / (A + v_C), θ is measured as ȳ_E − ȳ_C + (1 − g)(ȳ_C − a) with variance
v_E + g·v_C, and a factor N(ȳ_C; a, A + v_C) is left over.
"""

from biexnex.arms import CONTROL, TREATMENT
from biexnex.engines.fast.compilation import inlined
from biexnex.engines.fast.lane_random import Stream, stride, uniform
from biexnex.engines.fast.lanes import Floats, floats, sqrt, where
from biexnex.engines.fast.metropolis import LONGEST_LOG_STEP, in_range, tuned
from biexnex.engines.fast.state import Shared, Subtrial
from biexnex.engines.fast.vector_maths import exp


@inlined
def _mean_variance(subtrial: Subtrial, arm: int, variance: Floats) -> Floats:
    return variance * subtrial.per_patient[arm] + subtrial.no_data_variance[arm]


@inlined
def _measure(
    subtrial: Subtrial, shared: Shared, control: Floats, treatment: Floats
) -> tuple[Floats, Floats, Floats]:
    """Under these arm variances: the measurement, its variance, and the precision of ȳ_C."""
    control_error = _mean_variance(subtrial, CONTROL, control)
    precision = 1.0 / (shared.baseline_variance + control_error)
    shrinkage = control_error * precision
    return (
        subtrial.difference + shrinkage * subtrial.control_offset,
        _mean_variance(subtrial, TREATMENT, treatment) + shrinkage * shared.baseline_variance,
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
    variances = subtrial.arm_variance
    measured = _measure(subtrial, shared, variances[CONTROL], variances[TREATMENT])
    subtrial.seen_e, subtrial.seen_var_e = measured[0], measured[1]


@inlined
def update_efficacy(
    subtrial: Subtrial,
    shared: Shared,
    arm: int,
    prior: tuple[Floats, Floats],
    tuning: float,
    stream: Stream,
) -> None:
    """A Metropolis step on one arm's log σ², with θ integrated over its `prior` mean and variance."""
    control, treatment = subtrial.arm_variance[CONTROL], subtrial.arm_variance[TREATMENT]
    old = subtrial.arm_variance[arm]
    step = subtrial.arm_step[arm] * stride(stream)
    new = old * exp(step)
    current = _measure(subtrial, shared, control, treatment)
    proposed = _measure(
        subtrial, shared, where(arm == CONTROL, new, control), where(arm == CONTROL, treatment, new)
    )
    old_misfit, old_precision = _misfit(subtrial, current, prior)
    new_misfit, new_precision = _misfit(subtrial, proposed, prior)
    pull = subtrial.half_sum_squares[arm] / (new * old) - shared.arm_variance_rate * (new + old)
    gain = (
        subtrial.variance_power[arm] * step + pull * (new - old) + 0.5 * (old_misfit - new_misfit)
    )
    accepted = in_range(new) & (uniform(stream) < exp(gain) * sqrt(new_precision / old_precision))

    subtrial.arm_variance[arm] = where(accepted, new, old)
    subtrial.arm_step[arm] = tuned(
        subtrial.arm_step[arm], accepted, tuning, floats(LONGEST_LOG_STEP)
    )
    subtrial.seen_e = where(accepted, proposed[0], current[0])
    subtrial.seen_var_e = where(accepted, proposed[1], current[1])
