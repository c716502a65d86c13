"""A subtrial's decisions over every outcome of the others, where their cost is bounded."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from biexnex.design.boundaries.extremes import Extremes
from biexnex.design.boundaries.final_counts import FinalCounts, PossibleDecisions, could_be
from biexnex.design.boundaries.search import BoundarySearch
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.simulation.enumeration.fitting import EnumerationSettings
from biexnex.simulation.enumeration.outcomes import Enumeration
from biexnex.simulation.enumeration.source import ExactSource
from biexnex.simulation.source import Source
from biexnex.study import Scenario
from biexnex.study.exact import why_not_listable

MOST_OUTCOMES = 1_000_000  # that a simulated study enumerates for its boundaries alone
MOST_TRIALS = 200_000  # that are fitted one by one


class Boundaries:
    def __init__(self, source: Source, design: Scenario, model: str) -> None:
        self.source, self.design, self.model = source, design, model
        self.counts = FinalCounts(design, source.method(model, "fast"))
        self._is_listable = not why_not_listable(source.study)

    def possible_decisions(self, rule: Rule, decision: Decision) -> list[PossibleDecisions]:
        """By subtrial, in the surest way that is not too slow."""
        if self._enumeration is not None:
            return list(_in_enumeration(self._enumeration, rule, decision))
        extremes, every = Extremes(self.counts, rule, decision), None
        if not self.counts.method.model.borrows or self.counts.subtrials == 1:
            every = _side_by_side(self.counts)
        elif self._is_listable:
            every = _up_to_order(self.counts, extremes.groups)
        if every is None:
            BoundarySearch(extremes).run()
        else:
            extremes.add(every)
        return extremes.possible_decisions(is_complete=every is not None)

    @cached_property
    def _enumeration(self) -> Enumeration | None:
        if isinstance(self.source, ExactSource):
            return self.source.outcomes(self.design, self.model)
        if not self._is_listable:
            return None
        settings = EnumerationSettings.of(self.design, self.counts.method)
        return Enumeration(settings) if settings.space.count <= MOST_OUTCOMES else None


def _in_enumeration(
    outcomes: Enumeration, rule: Rule, decision: Decision
) -> Iterator[PossibleDecisions]:
    happens = could_be(rule, outcomes.decisive, decision, outcomes.numerical_error)
    for k, states in enumerate(outcomes.states):
        others = tuple(1 + j for j in range(len(outcomes.shape)) if j != k)
        by_state = happens[..., k].reshape(2, *outcomes.shape).any(axis=others)
        _, responses, stopped_at, _ = np.transpose(states)
        seen = np.zeros((2, 1, outcomes.settings.sizes[k] + 1), bool)
        seen[:, 0, responses[stopped_at == 0]] = by_state[:, stopped_at == 0]
        yield PossibleDecisions(seen[0], seen[1], True)


def _side_by_side(counts: FinalCounts) -> NDArray[np.int64] | None:
    """Trials that hold all of each subtrial's own counts: enough where nothing is borrowed."""
    own = [counts.at_end(k) for k in range(counts.subtrials)]
    if (most := max(map(len, own))) * counts.subtrials > 4 * MOST_TRIALS:
        return None
    return np.stack([np.resize(rows, (most, rows.shape[1])) for rows in own], axis=1)


def _up_to_order(counts: FinalCounts, groups: list[list[int]]) -> NDArray[np.int64] | None:
    """Every trial, but for the order of subtrials that are alike. None if they are too many."""
    own = [np.vstack([counts.stopped[k], counts.at_end(k)]) for k, *_ in groups]
    sizes = [math.comb(len(r) + len(ks) - 1, len(ks)) for r, ks in zip(own, groups, strict=True)]
    if math.prod(sizes) > MOST_TRIALS:
        return None
    trials = np.empty((math.prod(sizes), counts.subtrials, 1 + counts.outcomes), np.int64)
    for group, rows, picks in zip(groups, own, np.indices(sizes), strict=True):
        combinations = list(combinations_with_replacement(range(len(rows)), len(group)))
        trials[:, group] = rows[np.array(combinations)[picks.ravel()]]
    return trials
