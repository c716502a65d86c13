"""Climb to the point with the largest error: among shapes first, then effect by effect."""

from collections.abc import Iterable
from itertools import chain, product

import numpy as np

from biexnex.design.search.race import Goal, Racer, lead
from biexnex.design.search.space import FREE, Point, Shape

MOST_STEPS = 6
MOST_FREE_STEPS = 3
RIVAL = 2.0  # standard errors behind the winner, within which a point might be the worst


class Climber:
    """Each goal starts from what earlier ones found, and keeps it unless it is plainly beaten.

    So rules and thresholds share their fits, here and when their winners are judged.
    """

    def __init__(self, racer: Racer) -> None:
        self.racer, self.space = racer, racer.space
        self._shapes: dict[tuple[int, str, int | None], Shape] = {}
        self._freed: dict[Point, Point] = {}
        self._winners: list[Point] = []

    def worst(self, goal: Goal) -> Point:
        shaped = [self.space.point(self._climb(goal, margin)) for margin in self.space.outcomes]
        best = self.racer.winner(goal, shaped)
        if best not in self._freed:
            self._freed[best] = self._free(goal, best)
        holder = self.racer.winner(goal, self._winners) if self._winners else None
        self._winners.append(self.racer.winner(goal, [self._freed[best], *shaped], holder))
        return self._winners[-1]

    def rivals(self, goal: Goal, most: int) -> list[Point]:
        """The worst point, and others on another margin or subtrial that it may not have beaten."""
        winner, space = self.worst(goal), self.space
        shapes = [self._shapes[margin, goal.error, goal.subtrial] for margin in space.outcomes]
        if goal.error == "subtrial" and goal.subtrial is None:
            shapes = [swapped for shape in shapes for swapped in space.swaps(shape)]
        points = list(dict.fromkeys([winner, *map(space.point, shapes)]))
        for count in self.racer.counts[-3:]:
            scores = self.racer.scores(goal, points, count)
            ranks = 1 + np.argsort(-scores[1:].mean(axis=1), kind="stable")
            points = [winner, *(points[i] for i in ranks if lead(scores[0], scores[i]) < RIVAL)]
        self._winners += points[:most]
        return points[:most]

    def _climb(self, goal: Goal, margin: int) -> Shape:
        space, key = self.space, (margin, goal.error, goal.subtrial)
        groups = [[space.order[0] if goal.subtrial is None else goal.subtrial]]
        if goal.error == "overall":
            groups += [space.order[: space.subtrials * share // 3] for share in (1, 2)]
        starts = space.starts(margin, [group for group in groups if group])
        shape = self._best(goal, starts, self._shapes.get(key))
        for _ in range(MOST_STEPS):
            moves: Iterable[Shape] = space.steps(shape)
            if goal.subtrial is None:
                moves = chain(moves, space.swaps(shape))
            if goal.error == "overall":
                moves = chain(moves, space.switches(shape))
            elif FREE not in shape.held:  # from all on the margin, to all but one off it
                lone = self.racer.worst_subtrial(goal, space.point(shape))
                moves = chain(moves, space.starts(margin, [[lone or 0]]))
            shape, last = self._best(goal, moves, shape), shape
            if shape == last:
                break
        self._shapes[key] = shape
        return shape

    def _best(self, goal: Goal, shapes: Iterable[Shape], holder: Shape | None) -> Shape:
        by_point = {self.space.point(shape): shape for shape in [*shapes, *filter(None, [holder])]}
        return by_point[self.racer.winner(goal, by_point, holder and self.space.point(holder))]

    def _free(self, goal: Goal, point: Point) -> Point:
        """Nudge each effect alone, and then together all those that helped."""
        space, count = self.space, self.racer.counts[min(1, len(self.racer.counts) - 1)]
        for _ in range(MOST_FREE_STEPS):
            moves = list(product(space.outcomes, space.places, (-1.0, 1.0)))
            nudged = [space.nudged(point, [move]) for move in moves]
            here, *scores = self.racer.scores(goal, [point, *nudged], count)
            leads = [lead(score, here) for score in scores]
            helped = [i for i in np.argsort(leads, kind="stable")[::-1] if leads[i] > 0.5]
            together = (
                space.nudged(point, [(*moves[i][:2], stride * moves[i][2]) for i in helped[:most]])
                for most, stride in product((1, 2, 4, len(moves)), (1, 2))
            )
            point, last = self.racer.winner(goal, together, point), point
            if point == last:
                break
        return point
