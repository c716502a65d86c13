"""For each of a subtrial's own counts, the trials that came nearest to a Go and to a No-go."""

import numpy as np
from numpy.typing import NDArray

from biexnex.design.boundaries.final_counts import FinalCounts, PossibleDecisions, could_be
from biexnex.design.search.race import odds_ratio
from biexnex.engines.contract import FitPrecision
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule

# Trials times subtrials that are refitted more precisely, where a sampled fit is in doubt. Only a
# claim about every outcome is worth the second kind.
MOST_REFITTED: dict[FitPrecision, int] = {"study": 30_000, "report": 400}
DOUBT = 0.5  # in log odds: a rough fit this near to its threshold is in doubt


class Extremes:
    """A cell is a subtrial's own counts at its end. Subtrials that are alike share their cells.

    Arrays are indexed [side, cell]. Side 0 looks for a Go, and side 1 for a No-go.
    """

    def __init__(self, counts: FinalCounts, rule: Rule, decision: Decision) -> None:
        self.counts, self.rule, self.decision = counts, rule, decision
        self.groups = counts.alike(rule, decision)
        self._first, cells = np.zeros(counts.subtrials, int), 0
        for group in self.groups:
            self._first[group] = cells
            cells += int(np.prod(counts.shape(group[0])))
        self.lead = np.full((2, cells), -np.inf)  # in log odds, over the threshold or under it
        self.trials = np.zeros((2, cells, counts.subtrials, 1 + counts.outcomes), np.int16)
        self.subtrial = np.zeros((2, cells), int)  # which of the trial's has the cell's counts
        self.happens, self._in_doubt = np.zeros((2, 2, cells), bool)

    def cell(self, subtrial: NDArray | int, own: NDArray) -> NDArray:
        """From a subtrial's patients and events."""
        toxic = own[..., 1].astype(int) if self.counts.outcomes > 1 else 0
        return self._first[subtrial] + toxic * (self.counts.sizes[subtrial] + 1) + own[..., -1]

    def of(self, subtrial: int, values: NDArray) -> NDArray:
        """A subtrial's part of values by cell, in the shape of its `PossibleDecisions`."""
        shape, first = self.counts.shape(subtrial), self._first[subtrial]
        return values[..., first : first + np.prod(shape)].reshape(*values.shape[:-1], *shape)

    def add(self, trials: NDArray[np.int64]) -> None:
        """A trial tells of every subtrial that reaches its end in it."""
        is_sampled = self.counts.method.is_sampled
        lead, happens, in_doubt = self._judged(trials, "rough" if is_sampled else "study")
        numbers, subtrials = np.nonzero(trials[..., 0] == self.counts.sizes)
        cells = self.cell(subtrials, trials[numbers, subtrials])
        for side in (0, 1):
            found = lead[side, numbers, subtrials]
            order = np.argsort(-found, kind="stable")
            best = order[np.unique(cells[order], return_index=True)[1]]
            best = best[found[best] > self.lead[side, cells[best]]]
            here, there = (side, cells[best]), (side, numbers[best], subtrials[best])
            self.lead[here], self.happens[here] = lead[there], happens[there]
            self._in_doubt[here] = is_sampled & (in_doubt[there] | (abs(lead[there]) < DOUBT))
            self.trials[here], self.subtrial[here] = trials[numbers[best]], subtrials[best]

    def possible_decisions(self, is_complete: bool) -> list[PossibleDecisions]:
        """By subtrial. What even a precise fit leaves in doubt counts as a Go and as a No-go."""
        precisions: list[FitPrecision] = ["study", "report"] if is_complete else ["study"]
        for precision in precisions:
            sides, cells = np.nonzero(self._in_doubt & self.matters(self.happens & ~self._in_doubt))
            nearest = np.argsort(abs(self.lead[sides, cells]), kind="stable")
            picks = nearest[: MOST_REFITTED[precision] // self.counts.subtrials]
            if len(picks):
                here = sides[picks], cells[picks]
                there = sides[picks], np.arange(len(picks)), self.subtrial[here]
                found = self._judged(self.trials[here].astype(np.int64), precision)
                self.lead[here], self.happens[here], self._in_doubt[here] = (
                    each[there] for each in found
                )
        by_subtrial = (self.of(k, self.happens) for k in range(self.counts.subtrials))
        return [PossibleDecisions(go, no_go, is_complete) for go, no_go in by_subtrial]

    def matters(self, happens: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Where a Go would shorten the run of counts with none, or a No-go that with none."""
        found, step = np.zeros_like(happens), self.counts.method.endpoint.direction
        for k, *_ in self.groups:
            for side, way in enumerate((int(step), -int(step))):
                so_far = np.logical_or.accumulate(self.of(k, happens[side])[:, ::way], axis=1)
                self.of(k, found[side])[:] = ~so_far[:, ::way]
        return found

    def _judged(self, trials: NDArray, precision: FitPrecision) -> tuple[NDArray, ...]:
        """The lead, whether it happens and whether that is in doubt, as [side, trial, subtrial]."""
        fits = self.counts.fit(trials, precision)
        lead = np.log(odds_ratio(self.rule, fits, self.decision))
        happens = could_be(self.rule, fits, self.decision, fits["error"])
        return np.array([lead, -lead]), happens, np.array([happens.all(axis=0)] * 2)
