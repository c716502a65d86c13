"""A binary outcome as a normal measurement of its effect θ.

The likelihood is L = M + (L − M), with M the bumps of binary_mixture.py. A latent index says
which term applies. A bump is a measurement with the bump's mean and variance. Under the remainder
θ is *pinned*: it stays in the chain's state, as a measurement without error.
"""

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.fast.binary_mixture import BUMPS
from biexnex.engines.fast.binary_table import CELLS
from biexnex.engines.fast.compilation import inlined
from biexnex.engines.fast.lane_random import Stream, uniform
from biexnex.engines.fast.lanes import (
    Floats,
    floats,
    from_whole,
    maximum,
    minimum,
    sqrt,
    to_whole,
    where,
)
from biexnex.engines.fast.records import Row, look_up
from biexnex.engines.fast.state import IMPOSSIBLE, BinaryOutcome
from biexnex.engines.fast.vector_maths import clip, exp

PINNED_VARIANCE = 1e-15  # not zero, so that it can be divided by
PINNED_STEP = 2.0  # in SDs of θ's conditional posterior


@inlined
def log_likelihood(outcome: BinaryOutcome, cells: NDArray[np.float32], effect: Floats) -> Floats:
    """`binary_table.spline`, on lanes."""
    offset, reach = effect - outcome.table_centre, outcome.table_reach
    number = to_whole(clip((offset / (reach + abs(offset)) + 1.0) * (CELLS / 2), 0.0, CELLS - 1.0))
    position = maximum(from_whole(number), 1.0) - CELLS / 2
    past = offset - reach * position / (CELLS / 2 - abs(position))
    a, b, c, d = look_up(cells, outcome.first_cell + number)
    return a + past * (b + past * (c + past * d))


@inlined
def _cover(outcome: BinaryOutcome, effect: Floats, level: Floats, running: Row) -> Floats:
    """M / L at this effect, where log L is `level`, with its running sum over the bumps."""
    total = floats(0.0)
    for bump in range(BUMPS):
        gap = effect - outcome.bump_mean[bump]
        fall = 0.5 * outcome.bump_precision[bump] * gap * gap
        total += exp(outcome.bump_log_height[bump] - level - fall)
        running[bump] = total
    return minimum(total, 1.0)


@inlined
def _weigh_bumps(outcome: BinaryOutcome, mean: Floats, variance: Floats, running: Row) -> Floats:
    """The running sum, and the total, of their weights with θ integrated over its prior."""
    highest = floats(IMPOSSIBLE)
    for bump in range(BUMPS):
        gap = outcome.bump_mean[bump] - mean
        fall = 0.5 * gap * gap / (variance + outcome.bump_variance[bump])
        running[bump] = outcome.bump_log_height[bump] - fall
        highest = maximum(running[bump], highest)
    total = floats(0.0)
    for bump in range(BUMPS):
        total += exp(running[bump] - highest) / sqrt(1.0 + variance * outcome.bump_precision[bump])
        running[bump] = total
    return total


@inlined
def _reflect_bump(
    outcome: BinaryOutcome, running: Row, total: Floats, stream: Stream
) -> tuple[Floats, Floats]:
    """Move to the bump at the opposite quantile of the weights, and give its measurement.

    That leaves their distribution as it is, and a low bump tends to be followed by a high one.
    """
    start, end = floats(0.0), running[0]
    for bump in range(1, BUMPS):
        is_reached = outcome.bump > bump - 0.5
        start = where(is_reached, running[bump - 1], start)
        end = where(is_reached, running[bump], end)
    # Kept above zero, so that a bump of no weight is not chosen through rounding.
    opposite = maximum(total - start - (end - start) * uniform(stream), 1e-7 * total)
    number, mean, variance = floats(0.0), outcome.bump_mean[0], outcome.bump_variance[0]
    for bump in range(1, BUMPS):
        is_past = opposite > running[bump - 1]
        number = where(is_past, bump, number)
        mean = where(is_past, outcome.bump_mean[bump], mean)
        variance = where(is_past, outcome.bump_variance[bump], variance)
    outcome.bump = number
    return mean, variance


@inlined
def update_binary(
    outcome: BinaryOutcome,
    cells: NDArray[np.float32],
    measured: tuple[Floats, Floats],
    prior: tuple[Floats, Floats],
    noise: Floats,
    strides_far: bool,
    scratch: Row,
    stream: Stream,
) -> tuple[Floats, Floats, Floats]:
    """Draw θ, then its latent index; give θ, and the new measurement with its variance.

    `prior` is θ's mean and variance given all but these data; `noise` is a standard normal.
    A far stride is as long as the prior is wide, to cross the plateau of a zero count.
    """
    mean, variance = prior
    held, was_pinned = measured[0], measured[1] < 2 * PINNED_VARIANCE

    # Under a bump θ is normal. Pinned, it takes a Metropolis step on the prior times L − M.
    stride_variance = variance if strides_far else outcome.least_bump_variance
    seen_variance = where(was_pinned, stride_variance, measured[1])
    shrinkage = seen_variance / (seen_variance + variance)
    move = noise * sqrt(shrinkage * variance)
    effect = held + where(was_pinned, PINNED_STEP * move, shrinkage * (mean - held) + move)
    level = log_likelihood(outcome, cells, effect)
    cover = _cover(outcome, effect, level, scratch)
    prior_gain = (held - effect) * (0.5 * (held + effect) - mean) / variance
    gain = exp(level - outcome.pinned_log_likelihood + prior_gain) * (1.0 - cover)
    stays = was_pinned & (uniform(stream) * (1.0 - outcome.pinned_cover) > gain)
    effect = where(stays, held, effect)
    outcome.pinned_log_likelihood = where(stays, outcome.pinned_log_likelihood, level)
    outcome.pinned_cover = where(stays, outcome.pinned_cover, cover)

    # θ is pinned with probability 1 − M / L. A released θ takes a bump by its share of M.
    chance, released_to = uniform(stream), floats(0.0)
    for bump in range(BUMPS):
        running = where(stays, outcome.pinned_shares[bump], scratch[bump])
        outcome.pinned_shares[bump] = running
        released_to += where(chance > running, 1.0, 0.0)
    is_pinned = chance > outcome.pinned_cover
    outcome.bump = where(was_pinned, released_to, outcome.bump)

    total = _weigh_bumps(outcome, mean, variance, scratch)
    seen, seen_variance = _reflect_bump(outcome, scratch, total, stream)
    return effect, where(is_pinned, effect, seen), where(is_pinned, PINNED_VARIANCE, seen_variance)
