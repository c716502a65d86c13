"""Order statistics of each chain's draws, by a sorting network that works on all lanes at once."""

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.compilation import inlined, kernel
from biexnex.engines.fast.lanes import Floats, maximum, minimum
from biexnex.engines.fast.records import Row, allocate, records
from biexnex.engines.fast.state import EffectDraw


def draws_at_ranks(draws: NDArray[np.void], ranks: NDArray[np.intp]) -> NDArray[np.void]:
    """From records indexed [block, draw, subtrial], those indexed [block, rank, subtrial]."""
    blocks, count, subtrials = draws.shape
    found = allocate(EffectDraw, blocks, len(ranks), subtrials)
    ordered = allocate(EffectDraw, count)
    for block in range(blocks):
        _pick(draws[block], ranks, ordered, found[block])
    return found


@inlined
def _ordered(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    return minimum(a, b), maximum(a, b)


@inlined
def _sort(values: Row, count: int) -> None:
    """Batcher's bitonic sort, for a power of two. A pass takes two stages, to spare the memory."""
    run = 2
    while run <= count:
        gap, flip = run >> 1, run - 1  # a merge starts by comparing mirror images
        while gap > 1:
            half = gap >> 1
            for i in range(count >> 2):
                low = 4 * i - 3 * (i & (half - 1))
                a, c = _ordered(values[low], values[low ^ flip])
                b, d = _ordered(values[low + half], values[(low + half) ^ flip])
                values[low], values[low + half] = _ordered(a, b)
                values[(low ^ flip) & ~half], values[(low ^ flip) | half] = _ordered(c, d)
            gap = flip = gap >> 2
        for i in range(gap * count >> 1):
            values[2 * i], values[2 * i + 1] = _ordered(values[2 * i], values[2 * i + 1])
        run *= 2


@kernel
def _pick(
    draws: NDArray[np.void],
    ranks: NDArray[np.intp],
    scratch: NDArray[np.void],
    found: NDArray[np.void],
) -> None:
    count, subtrials = draws.shape
    ordered = records(scratch).effect  # one row, as long as the draws: half of the scratch
    for k in range(subtrials):
        for effect in range(2):
            for i in range(count):
                ordered[i] = records(draws)[i * subtrials + k].effect[effect]
            _sort(ordered, count)
            for i in range(len(ranks)):
                records(found)[i * subtrials + k].effect[effect] = ordered[ranks[i]]
