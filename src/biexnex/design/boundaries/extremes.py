"""The fewest good outcomes with which a Go is possible, and with which it is certain.

Borrowing is not monotone: subtrials that do very well are no longer borrowed from. So a count is
tried against all that the others can show or, where that is too much, against a climb through it.
"""

import math
from collections import defaultdict
from functools import cached_property
from itertools import combinations_with_replacement, product

import numpy as np
from numpy.typing import NDArray

from biexnex.design.boundaries.sample_space import SampleSpace

MOST_TRIALS = 200_000  # that are all tried
MOST_CLIMBS = 6

# A subtrial, and its patients with toxicity if that is an outcome.
type OwnCounts = tuple[int, ...]


class Extremes:
    """Both methods give, for each case, the two counts; one past its patients stands for none."""

    def __init__(self, endings: SampleSpace) -> None:
        self.endings, self.sizes = endings, endings.sizes
        self.alike: dict[tuple, list[int]] = defaultdict(list)
        for k in range(len(self.sizes)):
            self.alike[endings.likeness(k)].append(k)

    def cases(self, k: int) -> list[OwnCounts]:
        return [(k, t) for t in range(self.sizes[k] + 1)] if self.endings.outcomes > 1 else [(k,)]

    def _every_ending(self, k: int) -> NDArray[np.int64]:
        counts = range(self.endings.fewest_responses(k), self.sizes[k] + 1)
        return np.array([*self.endings.stopped[k], *((self.sizes[k], r) for r in counts)])

    @cached_property
    def can_try_all(self) -> bool:
        return (
            self.endings.outcomes == 1
            and math.prod(
                math.comb(len(self._every_ending(ks[0])) + len(ks) - 1, len(ks))
                for ks in self.alike.values()
            )
            <= MOST_TRIALS
        )

    @cached_property
    def _all(self) -> tuple[NDArray, NDArray]:
        """Every trial, up to the order of like subtrials, and its probabilities."""
        by_group = []
        for ks in self.alike.values():
            endings = self._every_ending(ks[0])
            picks = combinations_with_replacement(range(len(endings)), len(ks))
            by_group.append(endings[np.array(list(picks))])
        picks_by_group = np.indices([len(each) for each in by_group]).reshape(len(by_group), -1)
        trials = np.empty((picks_by_group.shape[1], len(self.sizes), 2), np.int64)
        for ks, group, rows in zip(self.alike.values(), by_group, picks_by_group, strict=True):
            trials[:, ks] = group[rows]
        return trials, self.endings.p_joint(trials)

    def of_all(self, k: int, threshold: float) -> tuple[int, int]:
        (trials, p), n = self._all, self.sizes[k]
        ks = self.alike[self.endings.likeness(k)]
        is_final, gos = trials[:, ks, 0] == n, p[:, ks] > threshold
        good = trials[:, ks, 1] if self.endings.good > 0 else n - trials[:, ks, 1]
        return good[is_final & gos].min(initial=n + 1), good[is_final & ~gos].max(initial=-1) + 1

    def climbed(self, k: int, threshold: float) -> NDArray[np.int64]:
        """Indexed [case, possible or certain]. More good outcomes of its own never cost a Go."""
        own = np.array([(self.sizes[k], *case[1:], 0) for case in self.cases(k)])
        trials = np.tile(self._starts(), (len(own), 1, 1, 1))
        trials[:, :, k] = own[:, None]
        needed = self._needed(trials, k, threshold)
        found = []
        for sign in (1, -1):  # others that help, and others that hinder
            best = (sign * needed).min(axis=1) * sign
            probe = (best - (sign > 0)).clip(0, self.sizes[k])
            p = self.endings.p_joint(self._with(trials, k, probe[:, None]), "rough")[..., k]
            now = trials[np.arange(len(own)), (sign * p).argmax(axis=1)]
            active = np.arange(len(own))
            for _ in range(MOST_CLIMBS):
                probe = (best[active] - (sign > 0)).clip(0, self.sizes[k])
                moves = self._moves(now[active], k)
                p = self.endings.p_joint(self._with(moves, k, probe[:, None]), "rough")[..., k]
                picks = (sign * p).argmax(axis=1)
                now[active] = moves[np.arange(len(active)), picks]
                count = self._needed(now[active], k, threshold)
                best[active] = sign * np.minimum(sign * best[active], sign * count)
                # One that is nowhere near a Go will not get there.
                active = active[(picks > 0) & (p.max(axis=1) > threshold / 2)]
                if not len(active):
                    break
            found.append(best)
        return np.stack(found, axis=1)

    def _with(self, trials: NDArray, k: int, good: NDArray) -> NDArray:
        changed = trials.copy()
        changed[..., k, -1] = good if self.endings.good > 0 else self.sizes[k] - good
        return changed

    def _needed(self, trials: NDArray, k: int, threshold: float) -> NDArray[np.int64]:
        """The fewest good outcomes that give a Go in each trial, by bisection."""
        low, high = np.zeros(trials.shape[:-2], int), np.full(trials.shape[:-2], self.sizes[k] + 1)
        middle = high - 1  # first the most, as many cases have no Go at all
        while (is_open := low < high).any():
            p = self.endings.p_joint(self._with(trials[is_open], k, middle[is_open]))[..., k]
            high[is_open] = np.where(p > threshold, middle[is_open], high[is_open])
            low[is_open] = np.where(p > threshold, low[is_open], middle[is_open] + 1)
            middle = (low + high) // 2
        return low

    def _starts(self) -> NDArray[np.int64]:
        """Trials whose subtrials all lie about as far from their references, or have stopped."""
        references = np.array(list(self.endings.design.references.values())).T
        shifts = (-4, -1, 0, 1, 2, 5) if self.endings.outcomes > 1 else np.linspace(-5, 5, 21)
        trials = []
        for shift in product(shifts, repeat=self.endings.outcomes):
            rates = references / (references + (1 - references) * np.exp(-np.array(shift)))
            trials.append(np.column_stack([self.sizes, np.rint(rates * self.sizes[:, None])]))
        for pick in (0, -1):
            pairs = zip(self.endings.stopped, trials[0], strict=True)
            trials.append(np.array([own[pick] if len(own) else last for own, last in pairs]))
        return self._possible(np.unique(np.array(trials, np.int64), axis=0))

    def _moves(self, trials: NDArray, k: int) -> NDArray[np.int64]:
        """Indexed [trial, move]: itself, then with one of the others changed, or all of them."""
        moves, others = [trials], [j for j in range(len(self.sizes)) if j != k]
        for moved, column in product([*([j] for j in others), others], range(1, trials.shape[-1])):
            for step in (-3, -1, 1, 3):
                moves.append(trials.copy())
                moves[-1][:, moved, 0] = self.sizes[moved]
                moves[-1][:, moved, column] += step
        for j in others:
            stopped = self.endings.stopped[j]
            for ending in stopped[:: max(1, len(stopped) // 3)]:
                moves.append(trials.copy())
                moves[-1][:, j] = ending
        return self._possible(np.stack(moves, axis=1))

    def _possible(self, trials: NDArray) -> NDArray[np.int64]:
        fewest = np.array([self.endings.fewest_responses(k) for k in range(len(self.sizes))])
        trials[..., -1] = np.maximum(trials[..., -1], (trials[..., 0] == self.sizes) * fewest)
        return trials.clip(0, trials[..., :1])
