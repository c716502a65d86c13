"""The posterior of every combination of the subtrials' counts, as matrix products.

With one cluster, a trial's evidence is Σ prior × ∏ₖ evidenceₖ over the nodes. Multiply out the
first subtrials' rows and the others' apart, and the sums of all the combinations are one product.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.exact.checks import (
    LARGEST_CONCENTRATION,
    LARGEST_END,
    LARGEST_WAVE,
    LEAST_EVIDENCE,
)
from biexnex.engines.exact.grid import Nodes, Problem
from biexnex.engines.exact.likelihoods import Data
from biexnex.engines.exact.rows import Rows
from biexnex.engines.exact.solver import first_table

_ROWS_AT_ONCE = 256  # of the left factor, so that what is summed stays in the CPU's cache


def effective_in_all(problem: Problem, data: Data, rows: Sequence[NDArray]) -> NDArray:
    """P(effective), indexed [subtrial, combination], where subtrial k takes each of `rows[k]`.

    A subtrial has the same patients in all its rows, so the combinations share their first grid.
    Where that grid fails a check, the probabilities are NaN.
    """
    count, subtrials = math.prod(map(len, rows)), np.arange(len(rows))
    firsts = [own[0] for own in rows]
    table = first_table(
        problem, (data[0][firsts, subtrials][None], data[1][firsts, subtrials][None])
    )
    if table is None:
        return np.full((len(rows), count), np.nan)
    picked = np.transpose([np.resize(own, max(map(len, rows))) for own in rows])
    every = table.rows_of((data[0][picked, subtrials], data[1][picked, subtrials]))
    own = [Rows._make(a[k :: len(rows)][: len(rows[k])] for a in every) for k in range(len(rows))]
    found = _products(table.grid.nodes, own).reshape(len(rows), *map(len, rows))
    for k, each in enumerate(own):
        np.moveaxis(found, k + 1, 0)[each.faults > 0] = np.nan
    return found.reshape(len(rows), count)


def _products(nodes: Nodes, rows: Sequence[Rows]) -> NDArray:
    lengths = [len(each.faults) for each in rows]
    # The right factor is the smaller, and is held whole.
    split = next(
        k for k in range(1, len(rows) + 1) if math.prod(lengths[k:]) ** 2 <= math.prod(lengths)
    )
    places = list(
        np.indices(lengths[split:]).reshape(len(rows) - split, math.prod(lengths[split:]))
    )
    right = _multiplied(np.ones((1, len(nodes.prior))), rows[split:], places)
    right_above = [right * r.beyond[at] for r, at in zip(rows[split:], places, strict=True)]
    waves = [right * np.resize(wave, len(nodes.prior)) for wave in nodes.waves]

    height = math.prod(lengths[:split])
    found = np.empty((len(rows), height, len(right)))
    for start in range(0, height, _ROWS_AT_ONCE):
        part = np.arange(start, min(start + _ROWS_AT_ONCE, height))
        at = np.unravel_index(part, lengths[:split])
        left = _multiplied(nodes.prior[None], rows[:split], at)
        total = _checked_total(nodes, left, right, waves)
        for k in range(len(rows)):
            if k < split:
                above = (left * rows[k].beyond[at[k]]) @ right.T
            else:
                above = left @ right_above[k - split].T
            np.divide(above, total, out=found[k, start : start + len(part)])
    return found


def _multiplied(start: NDArray, rows: Sequence[Rows], places: Sequence[NDArray]) -> NDArray:
    factors = (each.evidence[at] for each, at in zip(rows, places, strict=True))
    return reduce(np.multiply, factors, start)


def _checked_total(
    nodes: Nodes, left: NDArray, right: NDArray, waves: Sequence[NDArray]
) -> NDArray:
    """The evidence of each combination, or NaN where `checks.cluster_faults` would find a fault."""
    blocks = len(nodes.lumped)
    left_blocks = left.reshape(len(left), blocks, -1).transpose(1, 0, 2)
    masses = left_blocks @ right.reshape(len(right), blocks, -1).transpose(1, 2, 0)
    total = masses.sum(axis=0)
    total[~(total > LEAST_EVIDENCE)] = np.nan
    masses[nodes.lumped] = 0
    masses /= total
    is_resolved = sum((left @ wave.T / total) ** 2 for wave in waves) < LARGEST_WAVE**2
    is_resolved &= masses[0] + masses[-1] <= LARGEST_END
    is_resolved &= np.einsum("bij,bij->ij", masses, masses) <= LARGEST_CONCENTRATION
    return np.where(is_resolved, total, np.nan)
