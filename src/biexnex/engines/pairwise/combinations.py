"""The evidence in every combination of the subtrials' outcomes, from small tables of weights.

A posterior depends on what the others show, and not on which of them shows it. So it is worked out
once for each multiset of like subtrials' outcomes, and once for all the subtrials that are alike.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.beta import chance_above
from biexnex.engines.contract import rounded
from biexnex.engines.pairwise.weights import lent, pair_weights
from biexnex.model.families.pairwise import Counts, Pairwise


def evidence(model: Pairwise, rows: Sequence[Counts], bounds: NDArray) -> NDArray:
    """Indexed [subtrial, the first one's row, the second one's row, ...]."""
    kinds = [np.stack(own).tobytes() for own in rows]
    found = np.empty((len(rows), *(len(own.patients) for own in rows)))
    known: dict[tuple[bytes, float], NDArray] = {}
    for k, own in enumerate(rows):
        others = [j for j in range(len(rows)) if j != k]
        groups = [[j for j in others if kinds[j] == kind] for kind in dict.fromkeys(kinds)]
        groups = [group for group in groups if group]
        if (key := (kinds[k], bounds[k])) not in known:
            lenders = [(rows[group[0]], len(group)) for group in groups] if model.borrows else []
            tensor = _of_one(model, own, lenders, bounds[k])
            known[key] = tensor.reshape(tensor.shape + (1,) * (len(rows) - tensor.ndim))
        found[k] = known[key].transpose(np.argsort([k, *(j for group in groups for j in group)]))
    return found


def _of_one(
    model: Pairwise, own: Counts, lenders: Sequence[tuple[Counts, int]], bound: NDArray
) -> NDArray:
    """An axis for its own rows, and then one for each subtrial of each group of lenders."""
    column = Counts(own.patients[:, None], own.responses[:, None])
    ones = (1,) * len(lenders)
    sums, places = [np.zeros((1, *ones))] * 3, []
    for axis, (other, members) in enumerate(lenders):
        multisets, place = _multisets(len(other.patients), members)
        weights, (responses, failures) = pair_weights(model, column, other), lent(model, other)
        tables = weights * responses, weights * failures, other.patients[None]
        shape = *ones[:axis], -1, *ones[axis + 1 :]
        sums = [
            total + table[:, multisets].sum(axis=1).reshape(len(table), *shape)
            for total, table in zip(sums, tables, strict=True)
        ]
        places.append(place)
    own = Counts(*(values.reshape(-1, *ones) for values in own))
    (a, b), share = model.beta_prior, model.share(own.patients, sums[2])
    shapes = a + own.responses + share * sums[0], b + own.failures + share * sums[1]
    tensor = rounded(chance_above(*shapes, bound))
    for axis in reversed(range(len(places))):
        tensor = tensor.take(places[axis], axis + 1)
    return tensor


@lru_cache(16)
def _multisets(rows: int, members: int) -> tuple[NDArray, NDArray]:
    """The multisets, indexed [member, multiset], and which of them each ordered choice is."""
    shape = (rows,) * members
    ordered = np.ravel_multi_index(tuple(np.sort(np.indices(shape, np.int32), axis=0)), shape)
    is_sorted = ordered.ravel() == np.arange(ordered.size)
    multisets = np.array(np.unravel_index(np.flatnonzero(is_sorted), shape))
    return multisets, (is_sorted.cumsum() - 1)[ordered]
