"""Rank points by their error, spending more trials as the losers fall away."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.design.search.settings import Point
from biexnex.design.search.space import Space
from biexnex.design.search.trials import Trials
from biexnex.engines.contract import Fits
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.study.sections import Error

ROUNDS = 5  # each on twice the trials of the last
FEWEST_TRIALS = 32
MOST_TRIALS = {True: 4096, False: 16384}  # that rank a point, by whether fits are sampled
BEATEN = 2.5  # standard errors behind the leader, at which a point drops out
BETTER = 1.0  # standard errors ahead of the holder, at which a point replaces it
ROOM = 0.04  # the share of its error that a point may gain on another by being polished
BLUR = 0.3  # in log odds
_TINY = 1e-7


class Goal(NamedTuple):
    """An error to make large: in one subtrial, or where `subtrial` is None in any."""

    rule: Rule
    error: Error
    decision: Decision
    subtrial: int | None = None


class Racer:
    """Its scores blur the threshold, as a near Go tells more than a plain No-go.

    Fits of counts that are not sampled pile up on a few values, where a blur misleads: they get
    none.
    """

    def __init__(self, space: Space, trials: Trials, reported: int, is_sampled: bool) -> None:
        """`reported` is the number of trials on which the winner will be judged."""
        self.space, self.trials, self.reported = space, trials, reported
        self.is_sampled = is_sampled
        self.most = min(max(reported * (1 if is_sampled else 4), 64), MOST_TRIALS[is_sampled])
        counts = (max(self.most >> halved, FEWEST_TRIALS) for halved in reversed(range(ROUNDS)))
        self.counts = list(dict.fromkeys(counts))
        self.middle = self.counts[-3:][0]

    def scores(self, goal: Goal, points: Sequence[Point], count: int) -> NDArray:
        """Each trial's share of a false Go, indexed [point, trial]."""
        pairs = zip(points, self.trials.at(points, count), strict=True)
        return np.array([self._score(goal, point, fits)[1] for point, fits in pairs])

    def worst_subtrial(self, goal: Goal, point: Point) -> int | None:
        return self._score(goal, point, *self.trials.at([point], self.most))[0]

    def winner(
        self, goal: Goal, points: Iterable[Point], holder: Point | None = None, most: int = 0
    ) -> Point:
        """The point with the largest error, or `holder` unless one is plainly above it.

        It takes up to `most` trials, by default all that the racer may.
        """
        held = [holder] if holder else []
        running = list(dict.fromkeys([*held, *points]))
        for count in self.counts:
            if len(running) == 1:
                break
            scores = self.scores(goal, running, count)
            ranks = np.argsort(-scores.mean(axis=1), kind="stable")
            if count >= min(most or self.most, self.most):
                is_ahead = not holder or lead(scores[ranks[0]], scores[0]) > BETTER
                return running[ranks[0] if is_ahead else 0]
            kept = ranks[: max(math.ceil(len(running) / 2.5), 3)]
            close = (running[i] for i in kept if lead(scores[ranks[0]], scores[i]) < BEATEN)
            running = list(dict.fromkeys([*held, *close]))
        return running[0]

    def leaders(self, goal: Goal, points: Iterable[Point], most: int) -> list[Point]:
        """The best points that might win once polished, each with other null subtrials."""
        running = list(dict.fromkeys(points))
        for count in (each for each in self.counts if each <= self.middle):
            scores = self.scores(goal, running, count)
            ranks = np.argsort(-scores.mean(axis=1), kind="stable")
            bar = scores[ranks[0]] - ROOM * scores[ranks[0]].mean().clip(min=0)
            is_last, alike = count == self.middle, defaultdict(list)
            for i in ranks:
                if lead(bar, scores[i]) < (BETTER if is_last else BEATEN):
                    alike[self.space.desirable(running[i])].append(running[i])
            groups = list(alike.values())[: most if is_last else max(len(alike) // 2, 2 * most)]
            running = [point for group in groups for point in group[: 1 if is_last else 2]]
        return running

    def _score(self, goal: Goal, point: Point, fits: Fits) -> tuple[int | None, NDArray]:
        wanted = self.space.desirable(point)
        nulls = [
            k for k, is_good in enumerate(wanted) if not is_good and goal.subtrial in (None, k)
        ]
        if not nulls:
            return None, np.full(len(fits["p_joint"]), -1.0)
        if self.is_sampled:
            shares = 1 / (1 + odds_ratio(goal.rule, fits, goal.decision) ** (-1 / BLUR))
        else:
            shares = goal.rule.go(fits, goal.decision).astype(float)
        if "stopped_at" in fits:
            shares = np.where(fits["stopped_at"] > 0, fits["early_go"], shares)
        if goal.error == "overall":
            return None, shares[:, nulls].max(axis=1)
        worst = nulls[shares[:, nulls].mean(axis=0).argmax()]
        return worst, shares[:, worst]


def odds_ratio(rule: Rule, fits: Fits, decision: Decision) -> NDArray:
    """The odds of the probability that is furthest from a Go, over those of its threshold."""
    compared = ((fits[c.probability], getattr(decision, c.threshold)) for c in rule.criteria)
    return np.minimum.reduce([_odds(found) / _odds(needed) for found, needed in compared])


def _odds(probabilities: NDArray | float) -> NDArray:
    within = np.clip(np.asarray(probabilities, float), _TINY, 1 - _TINY)
    return within / (1 - within)


def lead(first: NDArray, second: NDArray) -> float:
    """How far one point's scores are above another's, in standard errors of the paired gap."""
    gap = first - second
    return float(gap.mean() / standard_error(gap))


def standard_error(scores: NDArray) -> float:
    """Of their mean. It is never 0."""
    return float(scores.std() + _TINY) / math.sqrt(len(scores))
