"""Metropolis steps, and their tuning during warm-up.

Most proposals for a variance are turns (turns.py). The others are plain random steps, which keep
the chain moving wherever the turns' guess at the posterior is poor.
"""

from typing import NamedTuple

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.lane_random import Stream, uniform
from biexnex.engines.fast.lanes import Floats, Mask, minimum, where
from biexnex.engines.fast.state import GREATEST_VARIANCE, LEAST_VARIANCE
from biexnex.engines.fast.vector_maths import exp

TARGET_ACCEPTANCE = 0.33
LONGEST_LOG_STEP = 6.0
TURNS_PER_PLAIN_STEP = 8
SETTLING = 12  # sweeps


class Pace(NamedTuple):
    """How this sweep's steps are taken. Both rates are zero after warm-up."""

    step_tuning: float
    centre_tuning: float
    # At first φ strides to its place while σ waits, or a large σ could explain an outlier away.
    is_settling: bool


@inlined
def pace_at(sweep: int, warm_up: int) -> Pace:
    if sweep < warm_up:
        centre_tuning = 2.0 / (4.0 + max(sweep - SETTLING / 2, 0))
        return Pace(1.0 / (2.0 + sweep / 16), centre_tuning, sweep < SETTLING)
    return Pace(0.0, 0.0, False)


@inlined
def accepts(log_ratio: Floats, stream: Stream) -> Mask:
    return uniform(stream) < exp(log_ratio)


@inlined
def in_range(variance: Floats) -> Mask:
    return (variance > LEAST_VARIANCE) & (variance < GREATEST_VARIANCE)


@inlined
def tuned(step: Floats, accepted: Mask, pace: Pace, longest: Floats) -> Floats:
    """A longer step after an acceptance, a shorter one otherwise."""
    change = where(accepted, 1 - TARGET_ACCEPTANCE, -TARGET_ACCEPTANCE)
    return minimum(step + pace.step_tuning * change * step, longest)
