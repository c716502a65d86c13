"""Combinations of the subtrials' counts: every one that could occur, or those that a batch has."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from biexnex.model.arms import Arms

TRIALS_AT_ONCE = 50_000


def combined(arms: Arms, lengths: Sequence[int], numbers: NDArray[np.intp]) -> Arms:
    """The combinations with these numbers, counted with the last subtrial changing fastest."""
    rows, subtrials = np.transpose(np.unravel_index(numbers, lengths)), np.arange(len(lengths))
    return arms.replace(**{name: each[rows, subtrials] for name, each in arms.statistics.items()})


def sum_of_products(weights: NDArray, factors: Sequence[NDArray]) -> NDArray:
    """Σᵢ weights[i] · ∏ₖ factors[k][i, rₖ], from its two halves to spare memory."""

    def outer(first: NDArray, second: NDArray) -> NDArray:
        return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)

    logs = np.log([factor.shape[1] for factor in factors]).cumsum()
    half = int(np.searchsorted(logs, logs[-1] / 2, "right"))
    left = reduce(outer, factors[:half], weights[:, None])
    return (left.T @ reduce(outer, factors[half:], np.ones((len(weights), 1)))).ravel()


def distinct_rows(values: NDArray) -> tuple[NDArray, NDArray]:
    """The index of one row of each kind, and for every row the number of its kind.

    `np.unique` along an axis takes ten times as long.
    """
    if (values == values[:1]).all():
        return np.arange(len(values[:1])), np.zeros(len(values), np.intp)
    order = np.lexsort(values.T)
    ordered = values[order]
    is_first = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    kinds = np.empty_like(order)
    kinds[order] = np.cumsum(is_first) - 1
    return order[is_first], kinds
