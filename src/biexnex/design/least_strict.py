"""The least strict threshold that holds an error rate, and how uncertain it is.

Uncertainty comes from half-samples: an estimate from a random half of the trials varies about
the whole sample's estimate as much as that varies about the truth. Every model uses the same
halves, so the noise that their thresholds share cancels in a difference.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from biexnex.metrics.rates import ANY_FALSE, events
from biexnex.study.sections import Error
from biexnex.support.schema import Settings
from biexnex.support.streams import numbered_keys

HALVES = 64  # one for each bit of a key
DECIMALS = 6
FEWEST_TIES = 3
CLEARANCE = 0.002
SCATTER = 0.16  # in log odds: how widely Monte Carlo error scatters the fits of equal counts
_BANDS = SCATTER * np.arange(-1, 3)  # the edges of a band, and of one on either side
# Beyond this, a Go would rest on a tail that neither the model nor a fit's precision can vouch for.
STRICTEST = 0.9999
# Finer toward 1, where the thresholds of most designs lie.
CURVE_THRESHOLDS = tuple(
    per_mille / 1000
    for per_mille in (*range(50, 500, 50), *range(500, 900, 20), *range(900, 1000, 10), 995, 999)
)


class Threshold(Settings):
    """One for the trial, or one for each subtrial."""

    value: float | tuple[float, ...]
    redrawn: tuple[float, ...] | tuple[tuple[float, ...], ...]  # the value from each half-sample
    early_error: float  # from Gos at looks, which no threshold can prevent

    @classmethod
    def without_noise(cls, value: float | tuple[float, ...], early_error: float = 0.0) -> Self:
        return cls(value=value, redrawn=np.array([value]).tolist(), early_error=early_error)

    @property
    def is_usable(self) -> bool:
        return bool(np.max(self.value) <= STRICTEST)

    def at_least(self, other: "Threshold") -> "Threshold":
        """The stricter of the two, in each subtrial, with the early error of `other`.

        No error rises with its threshold, so this is the least strict that holds both their limits.
        """
        return Threshold(
            value=np.maximum(self.value, other.value).tolist(),
            redrawn=np.maximum(self.redrawn, other.redrawn).tolist(),
            early_error=other.early_error,
        )


@lru_cache(maxsize=2)
def half_sample_keys(replicates: int) -> NDArray[np.uint64]:
    """Bit b of a replicate's key says whether half-sample b holds it."""
    return numbered_keys(0, range(replicates))


def in_half(keys: NDArray[np.uint64], half: int) -> NDArray[np.bool_]:
    return (keys & np.uint64(1 << half)) != 0


def false_evidence(
    by_subtrial: NDArray, desirable: Sequence[bool], error: Error
) -> dict[int | None, NDArray]:
    """The evidence for each false Go that counts as an error, by its subtrial if it has one."""
    if error == "overall":
        return {None: events(by_subtrial, desirable)[ANY_FALSE]}
    return {k: by_subtrial[:, k] for k, wanted in enumerate(desirable) if not wanted}


def least_strict(evidence: NDArray, target: float, is_sampled: bool = False) -> Threshold:
    """The lowest threshold, to six decimals, that the evidence exceeds in at most `target`."""
    keys, allowed = half_sample_keys(len(evidence)), _allowed(len(evidence), target)
    # Each half-sample's answer is among this many of the highest, but for a vanishing chance.
    cut = max(0, len(evidence) - 2 * allowed - 100)
    top = np.flatnonzero(evidence >= np.partition(evidence, cut)[cut])
    top = top[np.argsort(-evidence[top], kind="stable")]
    highest, their_keys = evidence[top], keys[top]
    band = _band_of_equal_counts(highest, rank=allowed) if is_sampled else None
    value = band[1] if band else _clear_of_ties(highest, allowed)
    redrawn = np.zeros(HALVES)
    for half in range(HALVES):
        members = highest[in_half(their_keys, half)]
        count = _allowed(in_half(keys, half).sum(), target)
        found = members[count] if count < len(members) else 0
        redrawn[half] = band[1] if band and band[0] <= found <= band[1] else found
    return Threshold(
        value=min(1.0, math.ceil(value * 10**DECIMALS) / 10**DECIMALS),
        redrawn=redrawn.clip(max=1).tolist(),
        early_error=(evidence > 1).mean(),
    )


def _clear_of_ties(highest: NDArray, rank: int) -> float:
    """Counts give many trials one value. A threshold right on it would let them all through as
    soon as someone rounded it or refitted more finely, so it moves into the gap above."""
    value = float(highest[rank])
    if (highest == highest[rank]).sum() < FEWEST_TIES:
        return value
    above = float(highest[highest > value].min(initial=1))
    return value + min(CLEARANCE, max(above - value, 0) / 2)


def _band_of_equal_counts(highest: NDArray, rank: int) -> tuple[float, float] | None:
    """The ends of a narrow band, about this rank's value, that is far fuller than its neighbours.

    Trials with the same counts get slightly different sampled probabilities. A threshold among
    them would pass only some, where a precise fit passes all or none, so it moves above them all.
    """
    if not 0 < highest[rank] < 1:
        return None
    inside = highest[(highest > 0) & (highest < 1)].astype(float)[::-1]
    centre, log_odds = (np.log(p / (1 - p)) for p in (float(highest[rank]), inside))
    starts = centre - SCATTER * np.linspace(0, 1, 9)
    below, within, above = np.diff(np.searchsorted(log_odds, np.add.outer(starts, _BANDS))).T
    best = int(np.argmax(within))
    if within[best] <= below[best] + above[best] + 3 * np.sqrt(within[best]):
        return None
    lower, upper = 1 / (1 + np.exp(-starts[best] - np.array([0, 1.25 * SCATTER])))
    return float(lower), float(upper)


def _allowed(trials: int | np.integer, target: float) -> int:
    return math.floor(trials * target + 1e-9)
