"""Fit every combination of the subtrials' counts, with an engine that fits a batch of trials."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms

TRIALS_AT_ONCE = 50_000


def combined(arms: Arms, lengths: Sequence[int], numbers: NDArray[np.intp]) -> Arms:
    """The combinations with these numbers, counted with the last subtrial changing fastest."""
    rows, subtrials = np.transpose(np.unravel_index(numbers, lengths)), np.arange(len(lengths))
    return arms.replace(**{name: each[rows, subtrials] for name, each in arms.statistics.items()})


def fit_in_batches(fit: Callable[[Arms], Fits], arms: Arms, lengths: Sequence[int]) -> Fits:
    """As `CombiningEngine.fit_combinations`."""
    count = math.prod(lengths)
    effective, converged = np.empty((len(lengths), count)), np.empty(count, bool)
    for start in range(0, count, TRIALS_AT_ONCE):
        stop = min(start + TRIALS_AT_ONCE, count)
        fits = fit(combined(arms, lengths, np.arange(start, stop)))
        effective[:, start:stop] = fits["p_effective"].T
        converged[start:stop] = fits["converged"][:, 0]
    return {"p_effective": effective.reshape(-1, *lengths), "converged": converged.reshape(lengths)}
