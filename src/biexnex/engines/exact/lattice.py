"""The values that an effect, or a cluster's mean, can take.

The points are evenly spaced in a smooth function of the effect. So a sum over them is the trapezoid
rule, whose error falls faster than any power of the spacing, and whose weights are all positive:
it stays accurate in the far tails, where data that conflict put the posterior.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

SPACING = 0.6  # in SDs of the narrowest posterior that could lie there
GROWTH = 0.3  # of the spacing, with the distance from where it is needed
# Euler-Maclaurin, to the tenth order: the mass below a cell's edge is that of the points below,
# plus each of these times the difference between the two points so many places above and below.
EDGE_CORRECTION = (
    0.0577441157197,
    -0.0069948656291,
    0.00117952518974,
    -0.000155083339949,
    1.05672516934e-05,
)
# A normal density narrower than this many cells is better given by three points.
_NARROWEST_SD = 0.67
MOST_POINTS = 2048
_VECTOR = 8  # the number of points is a multiple of this


class Stretch(NamedTuple):
    """A range of effects, and the greatest precision that a posterior can have at each."""

    lower: float
    upper: float
    precision: Callable[[float], float]

    @classmethod
    def even(cls, lower: float, upper: float, precision: float) -> Self:
        return cls(lower, upper, lambda _: precision)


class TooManyNodesError(Exception):
    """The grid would not fit in memory."""


@dataclass(frozen=True)
class Lattice:
    """`widths` is the derivative of `points` by their index. `beyond` weighs each point's mass in
    the probability above the margin, which lies halfway between two points."""

    points: NDArray
    widths: NDArray
    beyond: NDArray

    @classmethod
    def over(
        cls, stretches: Iterable[Stretch], reach: float, margin: float, fineness: float
    ) -> Self:
        """A lattice that resolves the stretches, and runs on for `reach` either side of them."""
        places, spacings = np.hstack([_walk(each, MOST_POINTS / fineness) for each in stretches])

        def width(effect: float) -> float:
            # A smooth minimum of what each place asks for. Along a stretch, the sum is 3.9 terms.
            asked = spacings**2 + (GROWTH * (effect - places)) ** 2
            return float((asked**-3).sum() / 3.9) ** (-1 / 6) / fineness

        def side(sign: int, end: float, taken: int | None = None) -> list[float]:
            points = [_advance(width, margin, sign / 2)]
            while (
                sign * (end - points[-1]) > 0
                or len(points) <= 2 * len(EDGE_CORRECTION)
                or (taken is not None and (taken + len(points)) % _VECTOR)
            ):
                points.append(_advance(width, points[-1], sign))
                if len(points) + (taken or 0) > MOST_POINTS:
                    raise TooManyNodesError
            return points

        below = side(-1, places.min() - reach)
        points = np.array(below[::-1] + side(1, places.max() + reach, len(below)))
        beyond = (np.arange(len(points)) >= len(below)).astype(float)
        for distance, correction in enumerate(EDGE_CORRECTION):
            beyond[len(below) + distance] -= correction
            beyond[len(below) - 1 - distance] += correction
        return cls(points, np.array([width(point) for point in points]), beyond)

    def normal(self, mean: float | NDArray, sd: float) -> NDArray:
        """The masses of a normal distribution, along the last axis."""
        masses = self.widths * np.exp(-0.5 * ((self.points - mean) / sd) ** 2)
        return masses / masses.sum(axis=-1, keepdims=True)

    def scatter(self, sd: float) -> NDArray:
        """The masses of a normal distribution about each point, indexed [mean, effect]."""
        size = len(self.points)
        if sd == math.inf:
            return np.tile(np.isin(np.arange(size), (0, size - 1)) / 2, (size, 1))
        masses = self.normal(self.points[:, None], sd)
        (narrow,) = np.nonzero(sd < _NARROWEST_SD * self.widths[1:-1])
        gaps = np.diff(self.points)
        before, after = gaps[narrow], gaps[narrow + 1]
        down, up = (sd**2 / (gap * (before + after)) for gap in (before, after))
        masses[narrow + 1] = 0
        for offset, mass in enumerate((down, 1 - down - up, up)):
            masses[narrow + 1, narrow + offset] = mass
        return masses


def _walk(stretch: Stretch, most: float) -> NDArray:
    """Places along a stretch, and the spacing at each."""
    place, found = stretch.lower, []
    while True:
        spacing = SPACING / math.sqrt(stretch.precision(place))
        found.append((place, spacing))
        if place >= stretch.upper:
            return np.transpose(found)
        if len(found) > most:
            raise TooManyNodesError
        place += spacing


def _advance(slope: Callable[[float], float], start: float, step: float) -> float:
    """One step of the classical Runge-Kutta method."""
    a = slope(start)
    b = slope(start + step * a / 2)
    c = slope(start + step * b / 2)
    return start + step * (a + 2 * b + 2 * c + slope(start + step * c)) / 6
