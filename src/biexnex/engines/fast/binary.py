"""A binary outcome as a normal measurement of its effect θ.

The likelihood is L = M + (L − M), with M the bumps of binary_mixture.py. A latent index says
which term applies. A bump is a measurement with the bump's mean and variance. Under the remainder
θ is *pinned*: it stays in the chain's state, as a measurement without error.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.binary_table import CELLS
from biexnex.engines.fast.lane_random import uniform
from biexnex.engines.fast.lanes import (
    Floats,
    Mask,
    floats,
    from_whole,
    maximum,
    minimum,
    sqrt,
    to_whole,
    where,
)
from biexnex.engines.fast.records import Row, look_up
from biexnex.engines.fast.state import BUMPS, IMPOSSIBLE, BinaryOutcome, Chain
from biexnex.engines.fast.turns import turn_choice
from biexnex.engines.fast.vector_maths import clip, exp

PINNED_VARIANCE = 1e-15  # not zero, so that it can be divided by
PINNED_STEP = 2.0  # in SDs of θ's conditional posterior

type Pair = tuple[Floats, Floats]  # a mean and a variance


@inlined
def log_likelihood(outcome: Any, cells: NDArray[np.float32], effect: Floats) -> Floats:
    """The spline of binary_table.py."""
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
def draw_effect(measured: Pair, prior: Pair, noise: Floats) -> Floats:
    """θ, from a standard normal. `prior` is its mean and variance given all but these data."""
    shrinkage = measured[1] / (measured[1] + prior[1])
    return measured[0] + shrinkage * (prior[0] - measured[0]) + noise * sqrt(shrinkage * prior[1])


@inlined
def _is_pinned(measured: Pair) -> Mask:
    return measured[1] < 2 * PINNED_VARIANCE


@inlined
def _weigh_bumps(outcome: BinaryOutcome, prior: Pair) -> Floats:
    """Keep the running sum of their weights with θ integrated over its prior, less a factor.

    It gives the factor's logarithm.
    """
    (mean, variance), running, roots = prior, outcome.bump_weights, outcome.scratch
    highest, total = floats(IMPOSSIBLE), floats(0.0)
    for bump in range(BUMPS):
        gap = outcome.bump_mean[bump] - mean
        precision = 1.0 / (variance + outcome.bump_variance[bump])
        running[bump] = outcome.bump_log_height[bump] - 0.5 * gap * gap * precision
        roots[bump] = sqrt(precision * outcome.bump_variance[bump])
        highest = maximum(running[bump], highest)
    for bump in range(BUMPS):
        total += exp(running[bump] - highest) * roots[bump]
        running[bump] = total
    return highest


@inlined
def _update_pin(
    chain: Chain,
    outcome: BinaryOutcome,
    measured: Pair,
    prior: Pair,
    noise: Floats,
    log_factor: Floats,
    from_prior: bool,
) -> tuple[Floats, Mask]:
    """Give θ and whether it is pinned. If it was, it first takes a step on the prior times L − M.

    A θ near its measurement suits a likelihood's tail. One from the prior suits the plateau of a
    zero count.
    """
    (mean, variance), held, was_pinned = prior, measured[0], _is_pinned(measured)
    if from_prior:
        effect, prior_gain = mean + noise * sqrt(variance), floats(0.0)
    else:
        near = outcome.least_bump_variance
        stride = PINNED_STEP * noise * sqrt(near * variance / (near + variance))
        effect = where(was_pinned, held + stride, draw_effect(measured, prior, noise))
        prior_gain = (held - effect) * (0.5 * (held + effect) - mean) / variance
    level = log_likelihood(outcome, chain.cells, effect)
    cover = _cover(outcome, effect, level, outcome.scratch)
    gain = exp(level - outcome.pinned_log_likelihood + prior_gain) * (1.0 - cover)
    stays = was_pinned & (uniform(chain.stream) * (1.0 - outcome.pinned_cover) > gain)
    level = outcome.pinned_log_likelihood = where(stays, outcome.pinned_log_likelihood, level)
    cover = outcome.pinned_cover = where(stays, outcome.pinned_cover, cover)
    for bump in range(BUMPS):
        outcome.pinned_shares[bump] = where(
            stays, outcome.pinned_shares[bump], outcome.scratch[bump]
        )

    chance = uniform(chain.stream)
    if from_prior:  # a Metropolis step between this θ and the bumps as a whole
        shares = outcome.bump_weights
        odds = exp(level - log_factor) * (1.0 - cover) / shares[BUMPS - 1]
        is_pinned = where(was_pinned, chance * odds, odds) > where(was_pinned, 1.0, chance)
        chance *= maximum(odds, 1.0) * shares[BUMPS - 1]
    else:  # θ is pinned with probability 1 − M / L, and takes a bump by its share of L
        shares, is_pinned = outcome.pinned_shares, chance > cover
    released_to = floats(0.0)
    for bump in range(BUMPS - 1):
        released_to += where(chance > shares[bump], 1.0, 0.0)
    outcome.bump = where(was_pinned, released_to, outcome.bump)
    return where(stays, held, effect), is_pinned


@inlined
def update_binary(
    chain: Chain, outcome: BinaryOutcome, measured: Pair, prior: Pair, noise: Floats, sweep: int
) -> Pair:
    """Update the latent index, and give the new measurement. Even sweeps use the normal `noise`."""
    log_factor, is_odd = _weigh_bumps(outcome, prior), sweep % 2 == 1
    held, is_pinned = measured[0], _is_pinned(measured)
    if not is_odd:  # pins are rare, and costly to decide
        from_prior = sweep % 4 == 2
        held, is_pinned = _update_pin(
            chain, outcome, measured, prior, noise, log_factor, from_prior
        )
    outcome.bump, place = turn_choice(
        outcome.bump_weights, outcome.bump, outcome.place_in_bump, is_odd
    )
    outcome.place_in_bump = where(is_pinned, outcome.place_in_bump, place)

    seen, seen_variance = outcome.bump_mean[0], outcome.bump_variance[0]
    for bump in range(1, BUMPS):
        is_reached = outcome.bump > bump - 0.5
        seen = where(is_reached, outcome.bump_mean[bump], seen)
        seen_variance = where(is_reached, outcome.bump_variance[bump], seen_variance)
    return where(is_pinned, held, seen), where(is_pinned, PINNED_VARIANCE, seen_variance)
