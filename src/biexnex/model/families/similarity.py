"""The measures of how alike two subtrials are that have no closed form.

SciPy is imported on use, since every job imports the families.
"""

from collections.abc import Callable
from functools import wraps

import numpy as np
from numpy.typing import ArrayLike, NDArray

_MOST_REMEMBERED = 300_000
_PAIRS_AT_ONCE = 2000
_STEPS = np.linspace(-1, 1, 257)
_POWERS = np.append(0, np.geomspace(1e-8, 1, 48))


def _remembered(function: Callable[..., NDArray]) -> Callable[..., NDArray]:
    """Work out each row of arguments once: a study meets the same few counts again and again."""
    known: dict[tuple[float, ...], float] = {}

    @wraps(function)
    def look_up(*arguments: ArrayLike) -> NDArray:
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        rows = list(zip(*(each.tolist() for each in np.broadcast_arrays(*arguments)), strict=True))
        missing = [row for row in rows if row not in known]
        for start in range(0, len(missing), _PAIRS_AT_ONCE):
            part = missing[start : start + _PAIRS_AT_ONCE]
            columns = np.array(part, float).T[..., None]
            known.update(zip(part, function(*columns).round(12).tolist(), strict=True))
        return np.array([known[row] for row in rows], float)

    return look_up


@_remembered
def jensen_shannon(a: NDArray, b: NDArray, c: NDArray, d: NDArray) -> NDArray:
    """The divergence between Beta(a, b) and Beta(c, d), in natural logarithms.

    It is ln 2 − ½ ∫ p ln(1 + q/p) + q ln(1 + p/q). That integrand vanishes with either density, so
    the nodes follow the narrower one, on the log odds, and spread out as a sinh into its tails.
    """
    from scipy.special import betaln

    is_narrower = 1 / a + 1 / b < 1 / c + 1 / d
    first, second = np.where(is_narrower, a, c), np.where(is_narrower, b, d)
    sd = np.sqrt(1 / first + 1 / second)
    scale = np.minimum(sd, 1)
    reach = np.arcsinh((30 / np.minimum(first, second) + 10 * sd) / scale)
    x = np.log((first + 0.5) / (second + 0.5)) + scale * np.sinh(reach * _STEPS)
    widths = scale * np.cosh(reach * _STEPS) * reach * (_STEPS[1] - _STEPS[0])
    log_rate, log_rest = -np.logaddexp(0, -x), -np.logaddexp(0, x)
    log_p = a * log_rate + b * log_rest - betaln(a, b)
    log_q = c * log_rate + d * log_rest - betaln(c, d)
    log_sum = np.logaddexp(log_p, log_q)
    overlap = np.exp(log_p) * (log_sum - log_p) + np.exp(log_q) * (log_sum - log_q)
    divergence = (np.log(2) - (overlap * widths).sum(axis=1) / 2).clip(0)
    return np.where(((a == c) & (b == d))[:, 0], 0.0, divergence)


@_remembered
def best_power(
    a: NDArray, b: NDArray, r: NDArray, f: NDArray, lent_r: NDArray, lent_f: NDArray
) -> NDArray:
    """The s in [0, 1] under which r responses and f failures are likeliest, given the prior
    Beta(a + s·lent_r, b + s·lent_f). Where several are equally good, it is the largest."""
    from scipy.special import betaln, digamma

    def slope(first: NDArray, second: NDArray) -> NDArray:
        both = digamma(first + second)
        return lent_r * (digamma(first) - both) + lent_f * (digamma(second) - both)

    first, second = a + _POWERS * lent_r, b + _POWERS * lent_f
    heights = betaln(first + r, second + f) - betaln(first, second)
    is_best = heights >= heights.max(axis=1, keepdims=True) - 1e-11
    best = len(_POWERS) - 1 - is_best[:, ::-1].argmax(axis=1, keepdims=True)
    low, high = (_POWERS.take(best + step, mode="clip") for step in (-1, 1))
    for _ in range(42):
        middle = (low + high) / 2
        first, second = a + middle * lent_r, b + middle * lent_f
        rises = slope(first + r, second + f) - slope(first, second) > -1e-12
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    return (low + high)[:, 0] / 2
