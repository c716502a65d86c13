"""Metropolis steps, and their tuning during warm-up.

After warm-up most steps on a variance are *mirrored*: they start from the reflection of the
current value about the posterior's centre. That is still a symmetric proposal, and it makes
successive values negatively correlated, so their errors cancel. The other steps are plain, and
keep the chain moving wherever the reflection is a poor guess.
"""

from typing import NamedTuple

from biexnex.engines.fast.compilation import inlined
from biexnex.engines.fast.lane_random import Stream, stride, uniform
from biexnex.engines.fast.lanes import Floats, Mask, minimum, where
from biexnex.engines.fast.state import GREATEST_VARIANCE, LEAST_VARIANCE
from biexnex.engines.fast.vector_maths import exp

TARGET_ACCEPTANCE = 0.33
LONGEST_LOG_STEP = 6.0
MIRRORED_STEP = 0.25  # of a plain one


class Pace(NamedTuple):
    """How this sweep's steps are taken. Both rates are zero after warm-up."""

    step_tuning: float
    centre_tuning: float
    mirrored: bool


@inlined
def pace_at(sweep: int, warm_up: int) -> Pace:
    if sweep < warm_up:
        return Pace(1.0 / (2.0 + sweep / 16), 2.0 / (40.0 + sweep), False)
    # Plain steps come in pairs, because the two arms take turns.
    return Pace(0.0, 0.0, sweep % 8 >= 2)


@inlined
def propose(old: Floats, centre: Floats, step: Floats, pace: Pace, stream: Stream) -> Floats:
    move = step * stride(stream)
    return 2.0 * centre - old + MIRRORED_STEP * move if pace.mirrored else old + move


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
