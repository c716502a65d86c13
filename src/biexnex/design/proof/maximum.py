"""The maximum of several polynomials, each on its own box, by branch and bound."""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from biexnex.design.proof.bernstein import Box, Patch

ROUNDING = 2e-10  # is added to a bound, and is more than the arithmetic can lose
_FINEST = 1e-9  # the tolerance to which a maximum is told from a limit
_KEPT_BYTES = 300_000_000  # past these, coefficients are worked out again when they are needed
_MOST_CUTS = 100_000


class Polynomial(NamedTuple):
    on: Callable[[Box], Patch]
    box: Box


class Maximum(NamedTuple):
    """The polynomial with this `number` has `value` at `point`, and none ever exceeds `bound`."""

    value: float
    bound: float
    number: int
    point: tuple[float, ...]


@dataclass(order=True)
class _Entry:
    priority: float
    number: int
    box: Box
    patch: Patch | None = field(compare=False)


def maximum(
    polynomials: Sequence[Polynomial],
    tolerance: float,
    limit: float | None = None,
    floor: float = 0.0,
) -> Maximum:
    """Halve the box with the highest bound, until that is within `tolerance` of a value attained.

    With a `limit`, go on until the two are also on the same side of it. A maximum that is
    shown to be under `floor` is sought no further.
    """
    best = Maximum(-math.inf, -math.inf, 0, ())
    heap: list[_Entry] = []

    def is_settled(bound: float) -> bool:
        straddles = limit is not None and best.value <= limit < bound + ROUNDING
        return bound + ROUNDING <= max(floor, best.value + (_FINEST if straddles else tolerance))

    def add(number: int, patch: Patch) -> None:
        nonlocal best
        if patch.bound > best.value:
            value, point = patch.at_peak()
            if value > best.value:
                best = Maximum(value, value, number, point)
            heapq.heappush(heap, _Entry(-patch.bound, number, patch.box, patch))
            if patch.coefficients.nbytes * len(heap) > _KEPT_BYTES:
                _forget_lowest(heap)

    for number, polynomial in enumerate(polynomials):
        add(number, polynomial.on(polynomial.box))
    for _ in range(_MOST_CUTS):
        if not heap or is_settled(-heap[0].priority):
            break
        top = heapq.heappop(heap)
        for half in (top.patch or polynomials[top.number].on(top.box)).halves():
            add(top.number, half)
    return best._replace(bound=max(-heap[0].priority if heap else 0, best.value) + ROUNDING)


def _forget_lowest(heap: Sequence[_Entry]) -> None:
    kept = 0
    for entry in sorted(entry for entry in heap if entry.patch):
        kept += entry.patch.coefficients.nbytes if entry.patch else 0
        if kept > _KEPT_BYTES:
            entry.patch = None
