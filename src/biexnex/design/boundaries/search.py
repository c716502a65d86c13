"""Look for the outcomes of the other subtrials that overturn a subtrial's decision.

Borrowing is monotone in nothing. Subtrials that do very well are no longer borrowed from, and a
subtrial with more responses can borrow less safety, and so lose its Go. So each of its own counts
is tried for itself. Trials that came near to overturning one count are then varied at random, and
tried on the counts nearby.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from biexnex.design.boundaries.extremes import Extremes

MOST_ROWS = 600_000  # trials times subtrials, for one model at one set of thresholds
ROUNDS = 16
STARTS = 6  # for each of a subtrial's own counts
# A round has this many trials for each subtrial, and these more for each of its toxicity counts.
TRIALS_A_SUBTRIAL, TRIALS_A_ROW = 150, 40


class BoundarySearch:
    def __init__(self, extremes: Extremes) -> None:
        self.extremes, self.counts = extremes, extremes.counts
        self._random, self._starts = np.random.default_rng(0), self._even_trials()
        own = {k: self.counts.at_end(k) for k, *_ in extremes.groups}
        self._subtrials = np.repeat(list(own), [len(rows) for rows in own.values()])
        self._own = np.vstack(list(own.values()))
        self._cells = extremes.cell(self._subtrials, self._own)

    def run(self) -> None:
        counts, random, most = self.counts, self._random, MOST_ROWS // self.counts.subtrials
        picks = random.permutation(np.arange(len(self._own)).repeat(STARTS))[: most // 3]
        trials = random.choice(self._starts, len(picks))
        trials[np.arange(len(picks)), self._subtrials[picks]] = self._own[picks]
        self.extremes.add(trials)
        rows = (counts.shape(k)[0] for k, *_ in self.extremes.groups)
        wanted = sum(TRIALS_A_SUBTRIAL + TRIALS_A_ROW * each for each in rows)
        for _ in range(ROUNDS):
            if len(trials := self._promising(min(wanted, (most - len(picks)) // ROUNDS))):
                self.extremes.add(trials)

    def _promising(self, count: int) -> NDArray[np.int64]:
        """Counts that nothing has overturned, among the others' counts that nearly did nearby."""
        extremes, random = self.extremes, self._random
        sides, picks = np.nonzero(extremes.matters(extremes.lead > 0)[:, self._cells])
        drawn = random.integers(max(len(picks), 1), size=10 * count if len(picks) else 0)
        sides, picks = sides[drawn], picks[drawn]
        nearby = self._own[picks]
        steps = random.laplace(0, 0.5 + nearby[:, :1] / 50, nearby[:, 1:].shape)
        nearby[:, 1:] = (nearby[:, 1:] + steps.round()).clip(0, nearby[:, :1])
        parents = extremes.cell(self._subtrials[picks], nearby)
        promise = 2 * extremes.lead[sides, parents].clip(max=0) + random.gumbel(size=len(picks))
        promise += extremes.lead[sides, self._cells[picks]].clip(-2, 0)
        best = np.argsort(-promise, kind="stable")[: min(count, np.isfinite(promise).sum())]
        parent = sides[best], parents[best]
        trials = self._varied(extremes.trials[parent].astype(np.int64))
        trials[np.arange(len(best)), extremes.subtrial[parent]] = self._own[picks[best]]
        return trials

    def _varied(self, trials: NDArray[np.int64]) -> NDArray[np.int64]:
        """In each trial a few subtrials, many or none move by a step, stop, or start afresh."""
        counts, random, (count, subtrials, columns) = self.counts, self._random, trials.shape
        share = random.choice([0, 1 / subtrials, 0.5, 1], (count, 1), p=[0.2, 0.4, 0.2, 0.2])
        way = np.where(random.random((count, subtrials)) < share, random.random((count, 1)), np.nan)
        steps = random.normal(size=(count, 1, columns - 1)) * random.choice(
            [0.2, 0.7], (count, 1, 1)
        )
        moved = np.where(trials[..., :1] == counts.sizes[:, None], trials, self._starts[0])
        moved[..., 1:] += (steps * np.sqrt(counts.sizes)[:, None]).round().astype(int)
        afresh = random.choice(self._starts, count)
        stopped = [
            random.choice(rows, count) if len(rows) else moved[:, k]
            for k, rows in enumerate(counts.stopped)
        ]
        ways = [way[..., None] < limit for limit in (0.65, 0.8, 1)]
        return self._possible(np.select(ways, [moved, afresh, np.stack(stopped, axis=1)], trials))

    def _even_trials(self) -> NDArray[np.int64]:
        """Those whose subtrials all lie about as far from their references, or have stopped."""
        counts, trials = self.counts, []
        references = np.array(list(counts.design.references.values())).T
        shifts = (-5, -1, 0, 1, 2, 5) if counts.outcomes > 1 else np.linspace(-5, 5, 21)
        for shift in product(shifts, repeat=counts.outcomes):
            rates = references / (references + (1 - references) * np.exp(-np.array(shift)))
            trials.append(np.column_stack([counts.sizes, np.rint(rates * counts.sizes[:, None])]))
        for pick in (0, -1):
            pairs = zip(counts.stopped, trials[0], strict=True)
            trials.append(np.array([own[pick] if len(own) else last for own, last in pairs]))
        return self._possible(np.array(trials, np.int64))

    def _possible(self, trials: NDArray) -> NDArray[np.int64]:
        fewest = (trials[..., 0] == self.counts.sizes) * self.counts.fewest_responses
        trials[..., -1] = np.maximum(trials[..., -1], fewest)
        return trials.clip(0, trials[..., :1])
