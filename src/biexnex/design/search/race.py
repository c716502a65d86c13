"""Rank points by their error, spending more trials as the losers fall away."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.design.search.space import Point, Space
from biexnex.design.search.trials import Trials
from biexnex.engines.contract import Fits
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.study.sections import Error

ROUNDS = 5  # each on twice the trials of the last
FEWEST_TRIALS = 32
BEATEN = 2.5  # standard errors behind the leader, at which a point drops out
BETTER = 1.0  # standard errors ahead of the holder, at which a point replaces it
BLUR = {False: 0.3, True: 0.15}  # in log odds, by whether fits are exact
_TINY = 1e-7


class Goal(NamedTuple):
    """An error to make large: in one subtrial, or where `subtrial` is None in any."""

    rule: Rule
    error: Error
    decision: Decision
    subtrial: int | None = None


class Racer:
    """Its scores blur the threshold, as a near Go tells more than a plain No-go.

    Exact fits of counts pile up on a few values, where a blur misleads: their last round has none.
    """

    def __init__(self, space: Space, trials: Trials, most: int, is_exact: bool) -> None:
        self.space, self.trials, self.most, self._is_exact = space, trials, most, is_exact
        counts = (max(most >> halvings, FEWEST_TRIALS) for halvings in reversed(range(ROUNDS)))
        self.counts = list(dict.fromkeys(counts))

    def scores(self, goal: Goal, points: Sequence[Point], count: int) -> NDArray:
        """Each trial's share of a false Go, indexed [point, trial]."""
        pairs = zip(points, self.trials.at(points, count), strict=True)
        return np.array([self._score(goal, point, fits)[1] for point, fits in pairs])

    def worst_subtrial(self, goal: Goal, point: Point) -> int | None:
        return self._score(goal, point, *self.trials.at([point], self.most))[0]

    def winner(self, goal: Goal, points: Iterable[Point], holder: Point | None = None) -> Point:
        """The point with the largest error, or `holder` unless one is plainly above it."""
        held = [holder] if holder else []
        running = list(dict.fromkeys([*held, *points]))
        for count in self.counts:
            if len(running) == 1:
                break
            scores = self.scores(goal, running, count)
            ranks = np.argsort(-scores.mean(axis=1), kind="stable")
            if count == self.most:
                is_ahead = not holder or lead(scores[ranks[0]], scores[0]) > BETTER
                return running[ranks[0] if is_ahead else 0]
            kept = ranks[: max(math.ceil(len(running) / 2.5), 3)]
            close = (running[i] for i in kept if lead(scores[ranks[0]], scores[i]) < BEATEN)
            running = list(dict.fromkeys([*held, *close]))
        return running[0]

    def _score(self, goal: Goal, point: Point, fits: Fits) -> tuple[int | None, NDArray]:
        wanted = self.space.desirable(point)
        nulls = [
            k for k, is_good in enumerate(wanted) if not is_good and goal.subtrial in (None, k)
        ]
        if not nulls:
            return None, np.full(len(fits["p_joint"]), -1.0)
        compared = ((each.probability, each.threshold) for each in goal.rule.criteria)
        ratios = [_odds(fits[name]) / _odds(getattr(goal.decision, key)) for name, key in compared]
        shares = 1 / (1 + np.minimum.reduce(ratios) ** (-1 / BLUR[self._is_exact]))
        if self._is_exact and len(shares) == self.most:
            shares = goal.rule.go(fits, goal.decision).astype(float)
        if "stopped_at" in fits:
            shares = np.where(fits["stopped_at"] > 0, fits["early_go"], shares)
        if goal.error == "overall":
            return None, shares[:, nulls].max(axis=1)
        worst = nulls[shares[:, nulls].mean(axis=0).argmax()]
        return worst, shares[:, worst]


def lead(first: NDArray, second: NDArray) -> float:
    """How far one point's scores are above another's, in standard errors of the paired gap."""
    gap = first - second
    return float(gap.mean() * math.sqrt(len(gap)) / (gap.std() + _TINY))


def _odds(probabilities: NDArray | float) -> NDArray:
    within = np.clip(np.asarray(probabilities, float), _TINY, 1 - _TINY)
    return within / (1 - within)
