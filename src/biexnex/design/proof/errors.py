"""The worst chance of a false Go over a range of true rates, with a bound that none exceeds."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.design.proof.bernstein import Box, Interval, Patch
from biexnex.design.proof.maximum import Maximum, Polynomial, maximum
from biexnex.simulation.enumeration.outcomes import Enumeration
from biexnex.study.sections import Error

TOLERANCE = 0.0001


class RateRange(NamedTuple):
    """A subtrial's true rates. Those from `worst` to `margin` are null: a Go there is an error."""

    worst: float
    margin: float
    best: float

    @property
    def whole(self) -> Interval:
        return _interval(self.worst, self.best)

    @property
    def null(self) -> Interval:
        return _interval(self.worst, self.margin)

    @property
    def alternative(self) -> Interval:
        return _interval(self.margin, self.best)


class FalseGo(NamedTuple):
    """A Go in any of these subtrials, and the true rates at which that is an error."""

    subtrials: tuple[int, ...]
    box: Box

    def of(self, by_subtrial: NDArray) -> NDArray:
        """Whether it happens in each outcome, from the Gos; or its evidence, from theirs."""
        return reduce(np.maximum, (by_subtrial[:, k] for k in self.subtrials))

    def polynomial(self, outcomes: Enumeration, gos: NDArray[np.bool_]) -> Polynomial:
        """Its chance, as a function of the true rates."""
        return Polynomial(lambda box: Patch.of(*outcomes.polynomial(self.of(gos)), box), self.box)


def false_gos(ranges: Sequence[RateRange], error: Error) -> list[FalseGo]:
    """One for each subtrial, or for the overall error one for each set of null subtrials."""
    if error == "overall":
        return list(_by_null_set(ranges))
    return [
        FalseGo((k,), tuple(r.null if j == k else r.whole for j, r in enumerate(ranges)))
        for k in range(len(ranges))
    ]


def prove(
    outcomes: Enumeration,
    gos: NDArray[np.bool_],
    errors: Sequence[FalseGo],
    limit: float | None = None,
) -> Maximum:
    """The worst of these errors, from Gos indexed [outcome, subtrial].

    The bound exceeds a `limit` only if the rate does, or is within 10⁻⁹ of it.
    """
    found = maximum([error.polynomial(outcomes, gos) for error in errors], TOLERANCE, limit)
    return found._replace(value=min(found.value, 1.0), bound=min(found.bound, 1.0))


def _by_null_set(ranges: Sequence[RateRange]) -> Iterator[FalseGo]:
    choices = ((True,) if each.margin == each.best else (True, False) for each in ranges)
    for nulls in product(*choices):
        if subtrials := tuple(k for k, is_null in enumerate(nulls) if is_null):
            box = (r.null if k in subtrials else r.alternative for k, r in enumerate(ranges))
            yield FalseGo(subtrials, tuple(box))


def _interval(a: float, b: float) -> Interval:
    return min(a, b), max(a, b)
