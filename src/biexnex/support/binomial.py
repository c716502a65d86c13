"""Binomial and hypergeometric probabilities, without the time that importing SciPy takes."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray


def binomial(events: ArrayLike, patients: ArrayLike, rate: float) -> NDArray[np.float64]:
    others = np.subtract(patients, events)
    if rate in (0, 1):
        return np.equal(events, np.multiply(patients, rate)).astype(np.float64)
    powers = np.multiply(events, math.log(rate)) + others * math.log1p(-rate)
    return np.exp(_log_choose(patients, events) + powers)


def hypergeometric(
    events: ArrayLike, patients: ArrayLike, all_events: ArrayLike, all_patients: ArrayLike
) -> NDArray[np.float64]:
    """The chance of so many events among the first patients, given the events among them all."""
    later = _log_choose(np.subtract(all_patients, patients), np.subtract(all_events, events))
    return np.exp(_log_choose(patients, events) + later - _log_choose(all_patients, all_events))


def _log_choose(n: ArrayLike, k: ArrayLike) -> NDArray[np.float64]:
    """−∞ unless 0 ≤ k ≤ n."""
    n, k = np.asarray(n), np.asarray(k)
    logs, possible = _log_factorials(int(n.max())), k.clip(0, n)
    return np.where(k == possible, logs[n] - logs[possible] - logs[n - possible], -np.inf)


@cache
def _log_factorials(most: int) -> NDArray[np.float64]:
    return np.array([math.lgamma(n + 1) for n in range(most + 1)])
