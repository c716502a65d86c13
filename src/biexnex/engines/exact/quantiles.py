"""Quantiles of a smooth density, from its masses on the lattice."""

from numpy.typing import NDArray

from biexnex.engines.compilation import fastmath_helper, fastmath_kernel
from biexnex.engines.exact.lattice import EDGE_CORRECTION


@fastmath_kernel
def fill_quantiles(
    points: NDArray, widths: NDArray, masses: NDArray, levels: NDArray, found: NDArray
) -> None:
    """The quantiles at rising `levels`, of masses that add up to one."""
    cell, below, last = 0, 0.0, len(masses) - 1
    for i in range(len(levels)):
        while cell < last and below + masses[cell] < levels[i]:
            below += masses[cell]
            cell += 1
        if 0 < cell < last:
            index = _smooth_index(masses, cell, below, levels[i])
        else:
            index = cell - 0.5 + (levels[i] - below) / max(masses[cell], 1e-300)
        found[i] = _point_at(points, widths, min(max(index, 0.0), float(last)))


@fastmath_helper
def _smooth_index(masses: NDArray, cell: int, below: float, level: float) -> float:
    """Where the distribution function reaches a level, in this cell or just outside it."""
    lower, upper = below, below + masses[cell]
    for d in range(len(EDGE_CORRECTION)):
        lower += EDGE_CORRECTION[d] * _rise(masses, cell - 1 - d, cell + d)
        upper += EDGE_CORRECTION[d] * _rise(masses, cell - d, cell + 1 + d)
    # The density about the middle is m + a x + b x² + c x³, with b set by the cell's mass.
    near, far = _rise(masses, cell - 1, cell + 1), _rise(masses, cell - 2, cell + 2)
    farthest = _rise(masses, cell - 3, cell + 3)
    m, b = masses[cell], 12 * (upper - lower - masses[cell])
    a, c = (45 * near - 9 * far + farthest) / 60, (8 * far - 13 * near - farthest) / 48
    middle = (lower + upper) / 2 - a / 8 - c / 64
    x = (level - below) / m - 0.5
    for _ in range(3):
        excess = middle + x * (m + x * (a / 2 + x * (b / 3 + x * c / 4))) - level
        x -= excess / max(m + x * (a + x * (b + x * c)), m / 8)
        x = min(max(x, -1.0), 1.0)
    return cell + x


@fastmath_helper
def _rise(masses: NDArray, start: int, stop: int) -> float:
    return (masses[stop] if stop < len(masses) else 0.0) - (masses[start] if start >= 0 else 0.0)


@fastmath_helper
def _point_at(points: NDArray, widths: NDArray, index: float) -> float:
    """Cubic Hermite interpolation."""
    i = min(int(index), len(points) - 2)
    x, gap = index - i, points[i + 1] - points[i]
    bend = (1 - x) * (widths[i] - gap) - x * (widths[i + 1] - gap)
    return points[i] + x * (gap + (1 - x) * bend)
