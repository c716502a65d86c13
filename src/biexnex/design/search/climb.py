"""Climb to the point with the largest error: among shapes first, then effect by effect."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from biexnex.design.search.polish import polished
from biexnex.design.search.race import Goal, Racer, lead
from biexnex.design.search.settings import Point
from biexnex.design.search.space import FREE, Shape

MOST_STEPS = 6
MOST_POLISHED = {True: 1, False: 3}  # for one goal, by whether fits are sampled
SHAPE_TRIALS = 4096  # the most that rank a shape, since the best ones are then polished
# Each set of null subtrials is tried with the others this many rungs from where they pull one most.
RUNGS = {"subtrial": (0, -1, 1, -2), "overall": (0, -1)}
RIVAL = 2.0  # standard errors behind the winner, within which a point might be the worst


class Climber:
    """Each goal starts from what earlier ones found, and keeps it unless it is plainly beaten.

    So rules and thresholds share their fits, here and when their winners are judged.
    """

    def __init__(self, racer: Racer, scenarios: Sequence[Point]) -> None:
        self.racer, self.space, self._scenarios = racer, racer.space, scenarios
        self._shapes: dict[tuple[int, str, int | None], Shape] = {}
        self._tops: dict[Point, Point] = {}
        self._winners: list[Point] = []

    def worst(self, goal: Goal) -> Point:
        racer, space = self.racer, self.space
        shapes = [self._climb(goal, margin) for margin in space.margins]
        shaped = list(map(space.point, shapes))
        others = (
            self._other_nulls(goal, *each) for each in zip(space.margins, shapes, strict=True)
        )
        starts = [*self._winners, *shaped, *map(space.point, chain(*others)), *self._scenarios]
        leaders = racer.leaders(goal, starts, MOST_POLISHED[racer.is_sampled])
        points = [self._polished(goal, point) for point in leaders]
        if racer.is_sampled:  # few trials chose and polished the leader
            points += shaped
        holder = racer.winner(goal, self._winners) if self._winners else None
        self._winners.append(racer.winner(goal, points, holder))
        return self._winners[-1]

    def rivals(self, goal: Goal, most: int) -> list[Point]:
        """The worst point, and others on another margin or subtrial that it may not have beaten."""
        winner, space = self.worst(goal), self.space
        shapes = [self._shapes[margin, goal.error, goal.subtrial] for margin in space.margins]
        if goal.error == "subtrial" and goal.subtrial is None:
            shapes = [swapped for shape in shapes for swapped in space.swaps(shape)]
        points = list(dict.fromkeys([winner, *map(space.point, shapes)]))
        for count in self.racer.counts[-3:]:
            scores = self.racer.scores(goal, points, count)
            ranks = 1 + np.argsort(-scores[1:].mean(axis=1), kind="stable")
            points = [winner, *(points[i] for i in ranks if lead(scores[0], scores[i]) < RIVAL)]
        self._winners += points[:most]
        return points[:most]

    def _polished(self, goal: Goal, point: Point) -> Point:
        """Sampled fits are costly, so each point is polished once, whatever the goal."""
        racer = self.racer
        if not racer.is_sampled:
            count = max(min(racer.middle, racer.reported // 2), racer.counts[0])
            return polished(racer, goal, point, count)
        if point not in self._tops:
            top = polished(racer, goal, point, racer.counts[:2][-1])
            self._tops |= {top: top, point: top}
        return self._tops[point]

    def _other_nulls(self, goal: Goal, margin: int, shape: Shape) -> list[Shape]:
        """The best shape on a margin with every set of null subtrials, where these are few."""
        space = self.space
        most = space.subtrials if goal.error == "overall" else 1
        groups = space.null_sets(most) if goal.subtrial is None else []
        lone = shape
        if groups and goal.error == "overall":
            # With few subtrials left free, a shape says little of where others would pull most.
            lone = self._climb(goal._replace(error="subtrial"), margin)
        nearby = [shape, *(space.stepped(lone, margin, rungs) for rungs in RUNGS[goal.error])]
        return [space.holding(each, margin, group) for each in nearby for group in groups]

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
        held = holder and self.space.point(holder)
        return by_point[self.racer.winner(goal, by_point, held, SHAPE_TRIALS)]
