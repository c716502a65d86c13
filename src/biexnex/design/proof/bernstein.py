"""A polynomial on a box of rates, in the Bernstein basis.

The polynomial is a weighted mean of its coefficients, so the largest bounds it from above. At a
corner of the box it equals that corner's coefficient.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from biexnex.support.binomial import binomial
from biexnex.support.tensors import along_axis, contracted

type Interval = tuple[float, float]
type Box = tuple[Interval, ...]

_EQUAL = 1e-11  # coefficients that differ by no more than this differ by rounding


@dataclass(frozen=True)
class Patch:
    """An axis whose interval is a single rate has one coefficient."""

    box: Box
    coefficients: NDArray[np.float64]

    @classmethod
    def of(cls, tensor: NDArray, bases: Sequence[NDArray], box: Box) -> Self:
        """For Σ tensor[i, j, …] · f₀ᵢ(p₀) · f₁ⱼ(p₁) ⋯, with fₖᵢ's coefficients in `bases[k][i]`."""
        patch = cls(box, tensor)
        # A narrow interval most often shrinks to a point, which saves work on the other axes.
        for axis in np.argsort([upper - lower for lower, upper in box]).tolist():
            matrix = bases[axis] @ _restriction(bases[axis].shape[1] - 1, *box[axis])
            patch = patch._transformed(axis, matrix, box[axis])
        return patch

    @cached_property
    def _peak(self) -> tuple[int, ...]:
        flat = self.coefficients.argmax()
        return tuple(map(int, np.unravel_index(flat, self.coefficients.shape)))

    @property
    def bound(self) -> float:
        return float(self.coefficients[self._peak])

    def at_peak(self) -> tuple[float, tuple[float, ...]]:
        """The value at the point that the largest coefficient weighs most, and that point."""
        places = [
            i / max(n - 1, 1) for i, n in zip(self._peak, self.coefficients.shape, strict=True)
        ]
        point = (
            upper if place == 1 else lower + place * (upper - lower)
            for place, (lower, upper) in zip(places, self.box, strict=True)
        )
        return contracted(self.coefficients, self._weights()), tuple(point)

    def halves(self) -> Iterator[Self]:
        """Cut along the axis on which the largest coefficient is furthest above its polynomial."""
        peak, scores = self._peak, []
        for axis, weights in enumerate(self._weights()):
            line = np.moveaxis(self.coefficients, axis, -1)[peak[:axis] + peak[axis + 1 :]]
            scores.append(self.bound - line @ weights + 1e-9 * np.ptp(self.box[axis]))
        axis = int(np.argmax(scores))
        (lower, upper), degree = self.box[axis], self.coefficients.shape[axis] - 1
        middle = (lower + upper) / 2
        yield self._transformed(axis, _restriction(degree, 0.0, 0.5), (lower, middle))
        yield self._transformed(axis, _restriction(degree, 0.5, 1.0), (middle, upper))

    def _weights(self) -> list[NDArray]:
        return [_basis(n - 1, i) for i, n in zip(self._peak, self.coefficients.shape, strict=True)]

    def _transformed(self, axis: int, matrix: NDArray, interval: Interval) -> Self:
        """If no coefficient exceeds that on one face, the maximum is there, and it alone stays."""
        found = along_axis(self.coefficients, matrix, axis)
        lines = found.reshape(int(np.prod(found.shape[:axis])), found.shape[axis], -1)
        for end, inner in ((-1, -2), (0, 1)) if found.shape[axis] > 1 else ():
            face = lines[:, [end]] + _EQUAL
            if (lines[:, [inner]] <= face).all() and (lines <= face).all():
                found, interval = found.take([end], axis), (interval[end], interval[end])
                break
        return type(self)((*self.box[:axis], interval, *self.box[axis + 1 :]), found)


@lru_cache(4096)
def _basis(degree: int, index: int) -> NDArray[np.float64]:
    return binomial(range(degree + 1), degree, index / max(degree, 1))


@lru_cache(64)
def _restriction(degree: int, lower: float, upper: float) -> NDArray[np.float64]:
    """De Casteljau's rule, as the matrix from coefficients on [0, 1] to those on an interval."""
    counts = np.arange(degree + 1)
    if lower == upper:
        return binomial(counts, degree, lower)[:, None]
    up_to_upper = binomial(counts[:, None], counts, upper)
    from_lower = binomial(counts[:, None], counts, 1 - lower / upper)[::-1, ::-1]
    return up_to_upper @ from_lower
