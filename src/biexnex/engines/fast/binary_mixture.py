"""A sum of normal bumps, M(θ), that lies just under a binary outcome's likelihood L(θ).

The sampler treats the remainder L − M exactly, so a poor fit costs precision and never accuracy.
The bumps start as tangents to L. Damped Gauss–Newton steps then bring M / L toward 1 where θ is
plausible, under a growing penalty for passing 1 anywhere. Each lane fits its own likelihood.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.compilation import inlined, kernel
from biexnex.engines.fast.binary import log_likelihood
from biexnex.engines.fast.binary_table import CELLS, tabulate
from biexnex.engines.fast.lanes import WIDTH, Floats, Words, floats, maximum, minimum, where
from biexnex.engines.fast.records import Row, allocate, records, row
from biexnex.engines.fast.state import BUMPS, IMPOSSIBLE
from biexnex.engines.fast.vector_maths import clip, exp, log

POINTS, CHECKS = 2 * CELLS - 1, 24 * CELLS - 1  # at which M is fitted, and checked against L
HEIGHT, MEAN, PRECISION, PARAMETERS = 0, BUMPS, 2 * BUMPS, 3 * BUMPS  # where each starts in a row
STEPS, FIRST_PENALTY, PENALTY_GROWTH = 40, 0.003, 1.25
PLAUSIBLE_VARIANCE = 130.0  # of a heavy-tailed weight on θ
LEAST_PRECISION, TALLEST = 1e-4, 30.0  # beyond these, single precision loses a bump's shape
TAIL = 9.0  # how far log L has fallen there
AIM, HEADROOM = 0.996, 0.999  # for M / L while fitting, and at its highest check


class Likelihoods(NamedTuple):
    """Tables and bumps, with a first axis over distinct sets of counts."""

    cells: NDArray[np.float32]
    centre: NDArray[np.float32]
    reach: NDArray[np.float32]
    bump_mean: NDArray[np.float32]
    bump_precision: NDArray[np.float32]
    bump_log_height: NDArray[np.float32]


class Fit:
    first_cell: Words
    table_centre: Floats
    table_reach: Floats
    effect: Row = row(POINTS)
    level: Row = row(POINTS)  # log L
    weight: Row = row(POINTS)
    top: Floats  # the highest level
    bumps: Row = row(PARAMETERS)
    candidate: Row = row(PARAMETERS)
    best: Row = row(PARAMETERS)
    best_cover: Floats
    is_free: Row = row(BUMPS)  # 0 for a step after the tails have held a bump's width
    slopes: Row = row(PARAMETERS)  # of M / L at one point
    step: Row = row(PARAMETERS)
    curvature: Row = row(PARAMETERS**2)


def build_likelihoods(cases: NDArray[np.float64]) -> Likelihoods:
    """For rows of control events and patients, treatment's, and α's prior mean and variance."""
    count = len(cases)
    cells, places = np.empty((count, CELLS, 4), np.float32), np.empty((count, 2), np.float32)
    if count:
        tabulate(np.ascontiguousarray(cases, float), cells, places)
    bumps = np.empty((count, 3, BUMPS), np.float32)
    for first in range(0, count, WIDTH):
        fit, lanes = allocate(Fit, 1), np.minimum(first + np.arange(WIDTH), count - 1)
        fit["first_cell"] = lanes * CELLS
        fit["table_centre"], fit["table_reach"] = places[lanes].T
        _fit_bumps(fit, cells)
        bumps[lanes] = fit["best"][0].T.reshape(WIDTH, 3, BUMPS)
    bumps = np.take_along_axis(bumps, bumps[:, 1:2].argsort(kind="stable"), axis=2)
    return Likelihoods(cells, places[:, 0], places[:, 1], bumps[:, 1], bumps[:, 2], bumps[:, 0])


@kernel
def _fit_bumps(record: NDArray[np.void], cells: NDArray[np.float32]) -> None:
    fit = records(record)
    _weigh_points(fit, cells)
    _place_tangents(fit, cells)
    damping, penalty = floats(0.1), FIRST_PENALTY
    for step in range(STEPS + 1):
        if step % STEPS == 0:
            _lower_and_keep(fit, cells)
        cost = _linearise(fit, penalty)
        _solve(fit, damping)
        gains = _cost_of_step(fit, penalty) < cost
        for i in range(PARAMETERS):
            fit.bumps[i] = where(gains, fit.candidate[i], fit.bumps[i])
        damping = maximum(damping * where(gains, 0.4, 5.0), 1e-4)
        penalty *= PENALTY_GROWTH


@inlined
def _point(fit: Fit, number: int, count: int) -> Floats:
    """One of `count` effects, which are spread as the table's knots are."""
    position = 2 * (number + 1) / (count + 1) - 1
    return fit.table_centre + fit.table_reach * (position / (1 - abs(position)))


@inlined
def _ratio(bumps: Row, bump: int, effect: Floats, level: Floats) -> Floats:
    """Of one bump to L."""
    gap = effect - bumps[MEAN + bump]
    fall = 0.5 * bumps[PRECISION + bump] * gap * gap
    return exp(minimum(bumps[HEIGHT + bump] - level - fall, 10.0))


@inlined
def _cover(bumps: Row, effect: Floats, level: Floats) -> Floats:
    total = floats(0.0)
    for bump in range(BUMPS):
        total += _ratio(bumps, bump, effect, level)
    return total


@inlined
def _spacing(number: int) -> float:
    return (1 - abs(2 * (number + 1) / (POINTS + 1) - 1)) ** -2


@inlined
def _weigh_points(fit: Fit, cells: NDArray[np.float32]) -> None:
    fit.top, total = floats(IMPOSSIBLE), floats(0.0)
    for i in range(POINTS):
        fit.effect[i] = _point(fit, i, POINTS)
        fit.level[i] = log_likelihood(fit, cells, fit.effect[i])
        fit.top = maximum(fit.level[i], fit.top)
    for i in range(POINTS):
        remoteness = 1.0 + fit.effect[i] * fit.effect[i] / PLAUSIBLE_VARIANCE
        fit.weight[i] = (
            exp(fit.level[i] - fit.top)
            * _spacing(i)
            / (remoteness * remoteness * remoteness * remoteness)
        )
        total += fit.weight[i]
    for i in range(POINTS):
        fit.weight[i] /= total


@inlined
def _place_tangents(fit: Fit, cells: NDArray[np.float32]) -> None:
    """At quantiles of the weights, each a little narrower than the widest that fits under L."""
    for bump in range(BUMPS):
        x, running = fit.effect[0], floats(0.0)
        for i in range(1, POINTS):
            running += fit.weight[i - 1]
            x = where(running < 0.03 + 0.94 * bump / (BUMPS - 1), fit.effect[i], x)
        nudge = 0.01 * fit.table_reach
        below, above = log_likelihood(fit, cells, x - nudge), log_likelihood(fit, cells, x + nudge)
        value, slope = 0.5 * (above + below), 0.5 * (above - below) / nudge
        needed = maximum(0.5 * slope * slope / TALLEST, LEAST_PRECISION)
        for i in range(POINTS):
            gap = fit.effect[i] - x
            drop = value + slope * gap - fit.level[i]
            needed = maximum(where(abs(gap) > nudge, 2.0 * drop / (gap * gap), 0.0), needed)
        precision = 1.05 * needed
        fit.bumps[HEIGHT + bump] = value + 0.5 * slope * slope / precision
        fit.bumps[MEAN + bump], fit.bumps[PRECISION + bump] = x + slope / precision, precision
    fit.best_cover = floats(-1.0)


@inlined
def _lower_and_keep(fit: Fit, cells: NDArray[np.float32]) -> None:
    """Scale M to lie just under L, and keep it if it then covers more than any before."""
    highest, cover = floats(1e-20), floats(0.0)
    for i in range(-BUMPS, CHECKS):
        effect = _point(fit, i, CHECKS) if i >= 0 else fit.bumps[PRECISION + i]  # the means
        highest = maximum(_cover(fit.bumps, effect, log_likelihood(fit, cells, effect)), highest)
    is_first = fit.best_cover < 0.0
    for i in range(POINTS):
        cover += fit.weight[i] * _cover(fit.bumps, fit.effect[i], fit.level[i]) / highest
    is_better, lowering = is_first | (cover > fit.best_cover), log(HEADROOM / highest)
    fit.best_cover = where(is_better, cover, fit.best_cover)
    for i in range(PARAMETERS):
        lowered = fit.bumps[i] + where(i < MEAN, lowering, 0.0)
        fit.best[i] = where(is_better, lowered, fit.best[i])
        fit.bumps[i] = where(is_first, lowered, fit.bumps[i])


@inlined
def _linearise(fit: Fit, penalty: float) -> Floats:
    """Give the cost, and fill in its downhill gradient and the lower half of its curvature."""
    cost, slopes = floats(0.0), fit.slopes
    for a in range(PARAMETERS):
        fit.step[a] = floats(0.0)
        for b in range(a + 1):
            fit.curvature[a * PARAMETERS + b] = floats(0.0)
    for i in range(POINTS):
        cover = floats(0.0)
        for bump in range(BUMPS):
            ratio = _ratio(fit.bumps, bump, fit.effect[i], fit.level[i])
            ratio = where(ratio > 1e-8, ratio, 0.0)  # its square would be slow, as a subnormal
            gap = fit.effect[i] - fit.bumps[MEAN + bump]
            pull = ratio * gap * fit.bumps[PRECISION + bump]
            slopes[HEIGHT + bump], slopes[MEAN + bump] = ratio, pull
            slopes[PRECISION + bump] = -0.5 * pull * gap * fit.is_free[bump]  # in its logarithm
            cover += ratio
        weight, excess = fit.weight[i] + 1e-9, maximum(cover - AIM, 0.0)
        cost += weight * (1.0 - cover) * (1.0 - cover) + penalty * excess * excess
        force = weight * (1.0 - cover) - penalty * excess
        weight += where(excess > 0.0, penalty, 0.0)
        for a in range(PARAMETERS):
            fit.step[a] += force * slopes[a]
            weighted = weight * slopes[a]
            for b in range(a + 1):
                fit.curvature[a * PARAMETERS + b] += weighted * slopes[b]
    return cost


@inlined
def _solve(fit: Fit, damping: Floats) -> None:
    """Turn the gradient into the step, by elimination on the symmetric curvature."""
    matrix, step, n = fit.curvature, fit.step, PARAMETERS
    for a in range(n):
        matrix[a * n + a] = matrix[a * n + a] * (1.0 + damping) + 1e-12
    for a in range(n):
        for b in range(a + 1, n):
            factor = matrix[b * n + a] / matrix[a * n + a]
            step[b] -= factor * step[a]
            for c in range(a + 1, b + 1):
                matrix[b * n + c] -= factor * matrix[c * n + a]
    for a in range(n - 1, -1, -1):
        for b in range(a + 1, n):
            step[a] -= matrix[b * n + a] * step[b]
        step[a] /= matrix[a * n + a]


@inlined
def _least_precision(fit: Fit, height: Floats, mean: Floats) -> Floats:
    """That keeps a bump under L's far tails, of which the steps see nothing until too late."""
    least = floats(LEAST_PRECISION)
    for i in range(POINTS):
        gap, drop = fit.effect[i] - mean, height + 0.1 - fit.level[i]
        least = maximum(where(fit.level[i] < fit.top - TAIL, 2.0 * drop / (gap * gap), 0.0), least)
    return 1.02 * least  # the points out there are far apart


@inlined
def _cost_of_step(fit: Fit, penalty: float) -> Floats:
    cost, moved = floats(0.0), fit.candidate
    for bump in range(BUMPS):
        for i in (HEIGHT + bump, MEAN + bump):
            moved[i] = fit.bumps[i] + fit.step[i]
        precision = fit.bumps[PRECISION + bump] * exp(clip(fit.step[PRECISION + bump], -2.0, 2.0))
        least = _least_precision(fit, moved[HEIGHT + bump], moved[MEAN + bump])
        moved[PRECISION + bump] = maximum(precision, least)
        fit.is_free[bump] = where(precision > least, 1.0, 0.0)
        is_sound = abs(moved[HEIGHT + bump] - fit.top) + 0.0 * moved[MEAN + bump] < 2 * TALLEST
        cost += where(is_sound, 0.0, -IMPOSSIBLE)
    for i in range(POINTS):
        cover = _cover(moved, fit.effect[i], fit.level[i])
        excess = maximum(cover - AIM, 0.0)
        cost += (fit.weight[i] + 1e-9) * (1.0 - cover) * (1.0 - cover) + penalty * excess * excess
    return cost
