"""Quantiles of mixtures of beta distributions."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaln, expit, log_expit

from biexnex.engines.beta import quantile

_NEGLIGIBLE = 1e-10  # the weight of a component
_LAST_STEP = 1e-4  # after which Newton's method is within about its square
_REACH = 700.0


def mixture_quantile(components: list[NDArray], level: float) -> NDArray:
    """On the log odds, for each row of weights and two shapes, by Newton's method in a bracket."""
    weights, a, b = components
    mean = (weights * a / (a + b)).sum(axis=1)
    square = (weights * a * (a + 1) / ((a + b) * (a + b + 1))).sum(axis=1)
    size = (mean - square) / (square - mean * mean)
    x = quantile(mean * size, (1 - mean) * size, level)  # of the beta with the same two moments
    low, high, is_open = np.full(len(x), -_REACH), np.full(len(x), _REACH), np.ones(len(x), bool)
    kept = np.nonzero(weights > _NEGLIGIBLE)
    parts = [kept[0], weights[kept], a[kept], b[kept], betaln(a[kept], b[kept])]
    while is_open.any():
        rows, weight, first, second, log_beta = parts = [p[is_open[parts[0]]] for p in parts]
        # The nearer tail keeps its digits.
        is_high = x[rows] > 0
        shapes = np.where(is_high, second, first), np.where(is_high, first, second)
        tails = betainc(*shapes, expit(-abs(x))[rows])
        excess = np.bincount(rows, weight * np.where(is_high, 1 - tails, tails), len(x)) - level
        densities = np.exp(first * log_expit(x)[rows] + second * log_expit(-x)[rows] - log_beta)
        step = excess / np.bincount(rows, weight * densities, len(x)).clip(1e-300)
        low, high = np.where(excess < 0, x, low), np.where(excess < 0, high, x)
        is_close = abs(step) < _LAST_STEP
        is_inside = (low < x - step) & (x - step < high)
        x = np.where(is_open, np.where(is_inside | is_close, x - step, (low + high) / 2), x)
        is_open &= ~is_close & (high - low > _LAST_STEP**2)
    return x
