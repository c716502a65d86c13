"""Binary toxicity as a normal measurement of its effect θ.

The likelihood is L = M + (L − M), with M the bumps of toxicity_mixture.py. A latent index says
which term applies. A bump is a measurement with the bump's mean and variance. Under the remainder
θ is *pinned*: it stays in the chain's state, as a measurement without error.
"""

import numpy as np
from numpy.typing import NDArray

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
from biexnex.engines.fast.state import IMPOSSIBLE, Subtrial
from biexnex.engines.fast.toxicity_mixture import BUMPS
from biexnex.engines.fast.toxicity_table import CELLS
from biexnex.engines.fast.vector_maths import clip, exp

PINNED_VARIANCE = 1e-15  # not zero, so that it can be divided by
PINNED_STEP = 2.0  # in SDs of θ's conditional posterior


@inlined
def log_likelihood(subtrial: Subtrial, cells: NDArray[np.float32], effect: Floats) -> Floats:
    """`toxicity_table.spline`, on lanes."""
    offset, reach = effect - subtrial.table_centre, subtrial.table_reach
    number = to_whole(clip((offset / (reach + abs(offset)) + 1.0) * (CELLS / 2), 0.0, CELLS - 1.0))
    position = maximum(from_whole(number), 1.0) - CELLS / 2
    past = offset - reach * position / (CELLS / 2 - abs(position))
    a, b, c, d = look_up(cells, subtrial.first_cell + number)
    return a + past * (b + past * (c + past * d))


@inlined
def _cover(subtrial: Subtrial, effect: Floats, level: Floats) -> Floats:
    """M / L at this effect, where log L is `level`."""
    total = floats(0.0)
    for bump in range(BUMPS):
        gap = effect - subtrial.bump_mean[bump]
        fall = 0.5 * subtrial.bump_precision[bump] * gap * gap
        total += exp(subtrial.bump_log_height[bump] - level - fall)
    return minimum(total, 1.0)


@inlined
def _draw_bump(
    subtrial: Subtrial, mean: Floats, variance: Floats, weights: Row, stream: Stream
) -> tuple[Floats, Floats]:
    """A bump's mean and variance, chosen with θ integrated over N(mean, variance)."""
    highest = floats(IMPOSSIBLE)
    for bump in range(BUMPS):
        gap = subtrial.bump_mean[bump] - mean
        fall = 0.5 * gap * gap / (variance + subtrial.bump_variance[bump])
        weights[bump] = subtrial.bump_log_height[bump] - fall
        highest = maximum(weights[bump], highest)
    total = floats(0.0)
    for bump in range(BUMPS):
        total += exp(weights[bump] - highest) / sqrt(1.0 + variance * subtrial.bump_precision[bump])
        weights[bump] = total
    chosen = total * uniform(stream)
    bump_mean, bump_variance = subtrial.bump_mean[0], subtrial.bump_variance[0]
    for bump in range(1, BUMPS):
        is_past = chosen > weights[bump - 1]
        bump_mean = where(is_past, subtrial.bump_mean[bump], bump_mean)
        bump_variance = where(is_past, subtrial.bump_variance[bump], bump_variance)
    return bump_mean, bump_variance


@inlined
def update_toxicity(
    subtrial: Subtrial,
    cells: NDArray[np.float32],
    prior: tuple[Floats, Floats],
    noise: Floats,
    scratch: Row,
    stream: Stream,
) -> Floats:
    """Draw θ, then its latent index, and give θ.

    `prior` is θ's mean and variance given all but these data; `noise` is a standard normal.
    """
    mean, variance = prior
    held = subtrial.seen_t
    was_pinned = subtrial.seen_var_t < 2 * PINNED_VARIANCE

    # Under a bump θ is normal. Pinned, it takes a Metropolis step on the prior times L − M.
    seen_variance = where(was_pinned, subtrial.bump_variance[0], subtrial.seen_var_t)
    shrinkage = seen_variance / (seen_variance + variance)
    move = noise * sqrt(shrinkage * variance)
    effect = held + where(was_pinned, PINNED_STEP * move, shrinkage * (mean - held) + move)
    level = log_likelihood(subtrial, cells, effect)
    cover = _cover(subtrial, effect, level)
    prior_gain = (held - effect) * (0.5 * (held + effect) - mean) / variance
    gain = exp(level - subtrial.pinned_log_likelihood + prior_gain) * (1.0 - cover)
    stays = was_pinned & (uniform(stream) * (1.0 - subtrial.pinned_cover) > gain)
    effect = where(stays, held, effect)
    subtrial.pinned_log_likelihood = where(stays, subtrial.pinned_log_likelihood, level)
    subtrial.pinned_cover = where(stays, subtrial.pinned_cover, cover)

    is_pinned = uniform(stream) > subtrial.pinned_cover
    bump_mean, bump_variance = _draw_bump(subtrial, mean, variance, scratch, stream)
    subtrial.seen_t = where(is_pinned, effect, bump_mean)
    subtrial.seen_var_t = where(is_pinned, PINNED_VARIANCE, bump_variance)
    return effect
