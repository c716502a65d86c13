"""Move single effects of a point to the top of the error's curve along each.

Near its top the error is too flat for two close points to be told apart on a few thousand trials.
So each effect is moved far enough for the error to fall, and a parabola gives the top between.
"""

import math
from itertools import compress, product

import numpy as np
from numpy.typing import NDArray

from biexnex.design.search.race import Goal, Racer, standard_error
from biexnex.design.search.settings import Point
from biexnex.design.search.space import Move

MOST_PASSES = 3
FURTHEST = 2.0  # in steps
WORTHWHILE = 0.3  # a gain, in Monte Carlo errors of the rate that will be reported


def polished(racer: Racer, goal: Goal, point: Point, count: int) -> Point:
    """From `count` trials at each probe. The same subtrials stay null."""
    space, nulls = racer.space, racer.space.desirable(point)
    for _ in range(MOST_PASSES):
        probes = _telling_probes(racer, goal, point)
        every = [point, *(probe for own in probes.values() for probe in own.values())]
        scores = dict(zip(every, racer.scores(goal, every, count), strict=True))
        moves: list[Move] = []
        gain = 0.0
        for (outcome, k), own in probes.items():
            steps, rise = _top({at: scores[probe] - scores[point] for at, probe in own.items()})
            if rise > 0 and space.desirable(space.nudged(point, [(outcome, k, steps)])) == nulls:
                moves.append((outcome, k, steps))
                gain += rise
        rate = max(float(scores[point].mean()), 0)
        if gain <= WORTHWHILE * math.sqrt(rate * (1 - rate) / racer.reported):
            break
        moved = space.nudged(point, moves)
        if racer.scores(goal, [moved], count).mean() <= rate - gain:
            break
        point = moved
        if max(abs(steps) for *_, steps in moves) < 1:
            break
    return point


def _telling_probes(
    racer: Racer, goal: Goal, point: Point
) -> dict[tuple[int, int], dict[float, Point]]:
    """By outcome and subtrial. An effect that changes none of the first trials has none."""
    space = racer.space
    probes = {each: space.probes(point, *each) for each in product(space.outcomes, space.places)}
    every = [point, *(probe for own in probes.values() for probe in own.values())]
    scores = racer.scores(goal, every, racer.counts[0])
    telling = set(compress(every, (scores != scores[0]).any(axis=1)))
    return {effect: own for effect, own in probes.items() if telling.intersection(own.values())}


def _top(changes: dict[float, NDArray]) -> tuple[float, float]:
    """Its place in steps and its height, from each trial's change at one or two other places."""
    places, heights = np.array(list(changes)), np.array([each.mean() for each in changes.values()])
    noise = max(map(standard_error, changes.values()))
    if len(changes) == 1:
        return places[0], heights[0] - 2 * noise
    _, curvature = np.linalg.solve(np.column_stack([places, -(places**2)]), heights)
    # A curve that is flatter than its noise would send the effect far on no evidence.
    curvature = max(curvature, noise)
    slope = places @ (heights + curvature * places**2) / (places @ places)
    # A probe that is less than a step away, or missing, marks an end of the range.
    ends = places.min(initial=0), places.max(initial=0)
    lowest, highest = (math.copysign(FURTHEST, end) if abs(end) > 0.9 else end for end in ends)
    top = float(np.clip(slope / (2 * curvature), lowest, highest))
    return top, slope * top - curvature * top**2
