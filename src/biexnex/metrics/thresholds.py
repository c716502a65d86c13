"""The least strict threshold that holds an error rate, and how uncertain it is.

Uncertainty comes from half-samples: an estimate from a random half of the trials varies about
the whole sample's estimate as much as that varies about the truth. Every model uses the same
halves, so the noise that their thresholds share cancels in a difference.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from biexnex.metrics.rates import Outcomes
from biexnex.model.decisions import exceeds
from biexnex.support.streams import numbered_keys

HALVES = 64  # one for each bit of a key
DECIMALS = 6


@dataclass(frozen=True)
class Threshold:
    value: float
    redrawn: NDArray[np.float64]  # the threshold from each half-sample


def half_sample_keys(replicates: int) -> NDArray[np.uint64]:
    """Bit b of a replicate's key says whether half-sample b holds it."""
    return numbered_keys(0, range(replicates))


def in_half(keys: NDArray[np.uint64], half: int) -> NDArray[np.bool_]:
    return (keys & np.uint64(1 << half)) != 0


def least_strict(false_evidence: Iterable[NDArray], target: float) -> Threshold:
    """The lowest threshold, to six decimals, that no series exceeds more often than `target`.

    A series holds the evidence for one kind of false Go, in each of the same number of trials.
    """
    value, redrawn = 0.0, np.zeros(HALVES)
    keys = None
    for series in false_evidence:
        if keys is None:
            keys = half_sample_keys(len(series))
            allowed = _allowed(len(series), target)
            allowed_by_half = [_allowed(in_half(keys, h).sum(), target) for h in range(HALVES)]
        # Each half-sample's answer is among this many of the highest, but for a vanishing chance.
        cut = max(0, len(series) - 2 * allowed - 100)
        top = np.flatnonzero(series >= np.partition(series, cut)[cut])
        top = top[np.argsort(-series[top], kind="stable")]
        highest, their_keys = series[top], keys[top]
        value = max(value, float(highest[allowed]))
        for half, count in enumerate(allowed_by_half):
            members = highest[in_half(their_keys, half)]
            redrawn[half] = max(redrawn[half], members[count] if count < len(members) else 0)
    return Threshold(min(1.0, math.ceil(value * 10**DECIMALS) / 10**DECIMALS), redrawn)


def rates_at(evidence: NDArray, thresholds: Sequence[float] | NDArray) -> NDArray[np.float64]:
    """How often each row of evidence exceeds each threshold, indexed [row, threshold]."""
    at_most = [np.searchsorted(np.sort(row).astype(float), thresholds, "right") for row in evidence]
    return (evidence.shape[1] - np.array(at_most)) / evidence.shape[1]


def outcomes_at(evidence: NDArray, threshold: Threshold) -> Outcomes:
    """The outcomes at a calibrated threshold, from evidence indexed [event, trial]."""
    happened = exceeds(evidence, threshold.value)
    return Outcomes(happened, threshold.value, rates_at(evidence, threshold.redrawn))


def _allowed(trials: int | np.integer, target: float) -> int:
    return math.floor(trials * target + 1e-9)
