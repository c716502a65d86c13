"""Accepting a random-walk step, and tuning its length during warm-up."""

from biexnex.engines.fast.compilation import inlined
from biexnex.engines.fast.lane_random import Stream, uniform
from biexnex.engines.fast.lanes import Floats, Mask, minimum, where
from biexnex.engines.fast.state import GREATEST_VARIANCE, LEAST_VARIANCE
from biexnex.engines.fast.vector_maths import exp

TARGET_ACCEPTANCE = 0.33
LONGEST_LOG_STEP = 6.0


@inlined
def accepts(log_ratio: Floats, stream: Stream) -> Mask:
    return uniform(stream) < exp(log_ratio)


@inlined
def in_range(variance: Floats) -> Mask:
    return (variance > LEAST_VARIANCE) & (variance < GREATEST_VARIANCE)


@inlined
def tuned(step: Floats, accepted: Mask, tuning: float, longest: Floats) -> Floats:
    """A longer step after an acceptance, a shorter one otherwise; the same if `tuning` is 0."""
    factor = where(accepted, 1 + tuning * (1 - TARGET_ACCEPTANCE), 1 - tuning * TARGET_ACCEPTANCE)
    return minimum(step * factor, longest)
