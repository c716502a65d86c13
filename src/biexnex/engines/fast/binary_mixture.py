"""A sum of normal bumps, M(θ), that lies just under a binary outcome's likelihood L(θ).

The sampler treats the remainder L − M exactly, so a poor fit costs time and never accuracy.
Each bump is a tangent to L, a little narrower than the widest that would stay below it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.fast.binary_table import CELLS, knot, spline, tabulate
from biexnex.engines.fast.compilation import inlined, kernel

BUMPS = 6
NARROWING = 1.15
SPACING = 1.7  # between tangent points, in SDs of a bump's ratio to L
PLAUSIBLE_VARIANCE = 6.0  # bumps go where L is high, and where borrowing is likely to pull θ
CHECKS_PER_BUMP = 9
CHECKS = BUMPS * CHECKS_PER_BUMP + CELLS - 1
HEADROOM = 0.997  # for peaks of M / L between the points where it is checked


class Likelihoods(NamedTuple):
    """Tables and bumps, with a first axis over distinct sets of counts."""

    cells: NDArray[np.float32]
    centre: NDArray[np.float32]
    reach: NDArray[np.float32]
    bump_mean: NDArray[np.float32]
    bump_precision: NDArray[np.float32]
    bump_log_height: NDArray[np.float32]
    first_bump: NDArray[np.intp]  # the most important one, at which a chain starts


def build_likelihoods(cases: NDArray[np.float64]) -> Likelihoods:
    """For rows of control events and patients, treatment's, and α's prior mean and variance."""
    shapes = (CELLS, 4), (), (), (BUMPS,), (BUMPS,), (BUMPS,)
    arrays = [np.empty((len(cases), *shape), np.float32) for shape in shapes]
    built = Likelihoods._make([*arrays, np.empty(len(cases), np.intp)])
    _build(np.ascontiguousarray(cases, float), built, np.empty((BUMPS + 2, CHECKS)))
    order = built.bump_mean.argsort(axis=1, kind="stable")
    for bumps in (built.bump_mean, built.bump_precision, built.bump_log_height):
        bumps[:] = np.take_along_axis(bumps, order, axis=1)
    built.first_bump[:] = order.argmin(axis=1)
    return built


@kernel
def _build(cases: NDArray[np.float64], built: Likelihoods, scratch: NDArray[np.float64]) -> None:
    for i in range(len(cases)):
        own, prior = (
            (cases[i, 0], cases[i, 1], cases[i, 2], cases[i, 3]),
            (cases[i, 4], cases[i, 5]),
        )
        built.centre[i], built.reach[i] = tabulate(own, prior, built.cells[i])
        _place_bumps(built, i, scratch[BUMPS])
        _lower_bumps(built, i, scratch[BUMPS], scratch[:BUMPS], scratch[BUMPS + 1])


@inlined
def _log_likelihood(built: Likelihoods, i: int, x: float) -> tuple[float, ...]:
    return spline(built.cells[i], np.float64(built.centre[i]), np.float64(built.reach[i]), x)


@inlined
def _importance(built: Likelihoods, i: int, x: float) -> float:
    return _log_likelihood(built, i, x)[0] - 0.5 * x * x / PLAUSIBLE_VARIANCE


@inlined
def _place_bumps(built: Likelihoods, i: int, checks: NDArray[np.float64]) -> None:
    """Walk outwards from the most important knot, and list the points at which to check M ≤ L."""
    knots = checks[BUMPS * CHECKS_PER_BUMP :]
    x = np.float64(built.centre[i])
    for number in range(CELLS - 1):
        knots[number] = knot(number + 1, np.float64(built.centre[i]), np.float64(built.reach[i]))
        if _importance(built, i, knots[number]) > _importance(built, i, x):
            x = knots[number]
    left = right = x
    for bump in range(BUMPS):
        width = _place_tangent(built, i, bump, x, knots)
        for check in range(CHECKS_PER_BUMP):
            checks[bump * CHECKS_PER_BUMP + check] = x + width * (check - CHECKS_PER_BUMP // 2) / 4
        left, right = min(left, x - SPACING * width), max(right, x + SPACING * width)
        x = left if _importance(built, i, left) > _importance(built, i, right) else right


@inlined
def _place_tangent(
    built: Likelihoods, i: int, bump: int, x: float, knots: NDArray[np.float64]
) -> float:
    """Make a bump touch L at x, and give the SD of its ratio to L."""
    value, slope, curvature = _log_likelihood(built, i, x)
    needed = max(curvature, 1e-4)
    for number in range(CELLS - 1):
        gap = knots[number] - x
        if abs(gap) > 0.02 * built.reach[i]:
            drop = value + slope * gap - built.cells[i, number + 1, 0]
            needed = max(needed, 2.0 * drop / (gap * gap))
    precision = NARROWING * needed
    built.bump_mean[i, bump] = x + slope / precision
    built.bump_precision[i, bump] = precision
    built.bump_log_height[i, bump] = value + 0.5 * slope * slope / precision
    return 1.0 / math.sqrt(precision - max(curvature, 0.0))


@inlined
def _lower_bumps(
    built: Likelihoods,
    i: int,
    checks: NDArray[np.float64],
    ratios: NDArray[np.float64],
    cover: NDArray[np.float64],
) -> None:
    """Scale each bump until M / L peaks at 1 near it, then all of them until it does everywhere."""
    for check in range(CHECKS):
        level = _log_likelihood(built, i, checks[check])[0]
        cover[check] = 0.0
        for bump in range(BUMPS):
            gap = checks[check] - built.bump_mean[i, bump]
            height = built.bump_log_height[i, bump] - 0.5 * built.bump_precision[i, bump] * gap**2
            ratios[bump, check] = math.exp(height - level) if height - level > -20.0 else 0.0
            cover[check] += ratios[bump, check]
    for turn in range(8 * BUMPS):
        bump = turn % BUMPS
        near = bump * CHECKS_PER_BUMP + CHECKS_PER_BUMP // 2
        factor = 1.0 / _highest(cover[near - 2 : near + 3])
        built.bump_log_height[i, bump] += math.log(factor)
        for check in range(CHECKS):
            cover[check] += (factor - 1.0) * ratios[bump, check]
            ratios[bump, check] *= factor
    lowering = math.log(HEADROOM / _highest(cover))
    for bump in range(BUMPS):
        built.bump_log_height[i, bump] += lowering


@inlined
def _highest(values: NDArray[np.float64]) -> float:
    highest = values[0]
    for value in values:
        highest = max(highest, value)
    return highest
