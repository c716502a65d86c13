"""The points among which the search moves: true effects, indexed [outcome][subtrial].

A false Go is likeliest in a subtrial on one margin, while the others sit together on the good
side: near enough to be borrowed from, and far enough to pull. A `Shape` describes such a point
with a few numbers, on a ladder of distances that is measured in standard errors.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from biexnex.design.search.settings import Point, Search
from biexnex.study.values import tidy

type Move = tuple[int, int, float]  # an outcome, a subtrial, and steps to the good side

FREE = -1
LADDER = (0.0, *(0.5 * 2 ** (rung / 2) for rung in range(12)))
MOST_PLACES = 12  # subtrials that are tried one by one; of more, a spread of sizes is tried
MOST_NULL_SETS = 32  # on all margins together, that are each tried
STEP = 0.6  # in standard errors


class Shape(NamedTuple):
    held: tuple[int, ...]  # by subtrial, the outcome on whose margin it lies, or `FREE`
    others: tuple[int, ...]  # by outcome, the rung of the free subtrials
    own: tuple[int, ...]  # and that of the subtrials on another outcome's margin


class Space:
    def __init__(self, search: Search) -> None:
        design, method = search.design, search.method
        self.ranges, self.subtrials = search.ranges, len(design.subtrials)
        self.rule = search.rules[0]
        self.outcomes = range(len(design.outcomes))
        self.borrows = method.model.borrows
        # The outcomes on whose margin a Go is an error.
        self.margins = [
            margin
            for margin in self.outcomes
            if not self.rule.deserves_go([float(each != margin) for each in self.outcomes])
        ]
        self.sides = [method.endpoint.good_side(each) for each in design.outcomes]
        self.bounds = [method.margins.bound(each, method.endpoint) for each in design.outcomes]
        variances = [
            [[each.variance(*truth) for truth in design.truth(each, arm)] for arm in design.arms]
            for each in design.outcomes
        ]
        self.errors = np.sqrt((variances / design.expected_sizes.T.clip(1)).sum(axis=1))
        self.ladders = [self._ladder(outcome) for outcome in self.outcomes]
        # The least informative subtrials borrow most, and come first.
        self.order = np.argsort(-self.errors.prod(axis=0), kind="stable").tolist()
        picks = np.linspace(0, self.subtrials - 1, min(self.subtrials, MOST_PLACES))
        self.places = [self.order[round(pick)] for pick in picks]

    def benefit(self, outcome: int, effect: float) -> float:
        return self.sides[outcome] * (effect - self.bounds[outcome])

    def effect(self, outcome: int, subtrial: int, benefit: float) -> float:
        """The effect in the range that is nearest to this far on the good side of the margin."""
        bound, (low, high) = self.bounds[outcome], self.ranges[outcome][subtrial]
        return min(
            max(tidy(bound + self.sides[outcome] * benefit) if benefit else bound, low), high
        )

    def desirable(self, point: Point) -> tuple[bool, ...]:
        return tuple(
            self.rule.deserves_go([self.benefit(*each) for each in enumerate(effects)])
            for effects in zip(*point, strict=True)
        )

    def point(self, shape: Shape) -> Point:
        def benefit(outcome: int, held: int) -> float:
            rungs = shape.others if held == FREE else shape.own
            return 0.0 if held == outcome else self.ladders[outcome][rungs[outcome]]

        return tuple(
            tuple(self.effect(o, k, benefit(o, held)) for k, held in enumerate(shape.held))
            for o in self.outcomes
        )

    def starts(self, margin: int, groups: Sequence[Sequence[int]]) -> Iterator[Shape]:
        """A coarse grid, with each of these groups of subtrials on one outcome's margin."""
        tops = [len(ladder) - 1 for ladder in self.ladders]
        rungs = [
            dict.fromkeys(min(r, top) for r in ((2, 4, 6, 8, top) if o == margin else (top, 6)))
            for o, top in enumerate(tops)
        ]
        yield Shape((margin,) * self.subtrials, tuple(tops), tuple(tops))
        for group, others in product(groups, product(*rungs)):
            yield self.holding(Shape((), others, others), margin, group)

    def steps(self, shape: Shape) -> Iterator[Shape]:
        """The same subtrials on the margins, with the others a little nearer or further."""
        for outcome, step in product(self.outcomes, (-1, 1, -3, 3)):
            yield (moved := self.stepped(shape, outcome, step))
            if abs(step) == 1:
                yield from (shape._replace(others=moved.others), shape._replace(own=moved.own))

    def stepped(self, shape: Shape, outcome: int, rungs: int) -> Shape:
        others, own = (self._moved(each, outcome, rungs) for each in (shape.others, shape.own))
        return shape._replace(others=others, own=own)

    def swaps(self, shape: Shape) -> Iterator[Shape]:
        """The same, with another subtrial in the place of the first that is held."""
        first = next(k for k in self.order if shape.held[k] != FREE)
        for k in self.places:
            held = list(shape.held)
            held[first], held[k] = held[k], held[first]
            yield shape._replace(held=tuple(held))

    def switches(self, shape: Shape) -> Iterator[Shape]:
        """The same, with a subtrial, or a few of many, put on a margin or taken off it."""
        for start, state in product(self.places, (FREE, *self.margins)):
            position, count = self.order.index(start), math.ceil(self.subtrials / MOST_PLACES)
            group = self.order[position : position + count]
            held = tuple(state if k in group else now for k, now in enumerate(shape.held))
            if set(held) != {FREE}:
                yield shape._replace(held=held)

    def null_sets(self, most: int) -> list[tuple[int, ...]]:
        """Every set of up to `most` subtrials, or none if they are too many or none borrows."""
        sizes = range(1, most + 1 if self.borrows else 1)
        if sum(math.comb(self.subtrials, n) for n in sizes) * len(self.margins) > MOST_NULL_SETS:
            return []
        return [group for size in sizes for group in combinations(range(self.subtrials), size)]

    def holding(self, shape: Shape, margin: int, group: Sequence[int]) -> Shape:
        """The same, with these subtrials alone on one outcome's margin."""
        return shape._replace(
            held=tuple(margin if k in group else FREE for k in range(self.subtrials))
        )

    def nudged(self, point: Point, moves: Sequence[Move]) -> Point:
        effects = [list(row) for row in point]
        for outcome, k, steps in moves:
            benefit = self.benefit(outcome, effects[outcome][k])
            benefit += steps * self._step(outcome, k, benefit)
            effects[outcome][k] = self.effect(outcome, k, _short(benefit))
        return tuple(map(tuple, effects))

    def probes(self, point: Point, outcome: int, k: int) -> dict[float, Point]:
        """By their distance in steps, points on either side in one effect, with the same nulls.

        At an end of the range both lie on one side, and on a margin there is one.
        """
        now, found = self.benefit(outcome, point[outcome][k]), dict[float, Point]()
        for steps in (-1, 1, -2, 2) if now else (-1, 1):
            probe = self.nudged(point, [(outcome, k, steps)])
            at = (self.benefit(outcome, probe[outcome][k]) - now) / self._step(outcome, k, now)
            is_apart = all(abs(at - other) > 0.4 for other in (0, *found))
            if is_apart and len(found) < 2 and self.desirable(probe) == self.desirable(point):
                found[at] = probe
        return found

    def common_effects(self, outcome: int) -> list[float]:
        """A few effects that every subtrial's range holds, most of them on the good side."""
        lows, highs = zip(*self.ranges[outcome], strict=True)
        top = min(max(self.benefit(outcome, end) for end in ends) for ends in self.ranges[outcome])
        reach = min(top, 8 * float(np.median(self.errors[outcome])))
        benefits = [*(_short(reach * step / 6) for step in range(-1, 6)), reach, top]
        effects = {tidy(self.bounds[outcome] + self.sides[outcome] * each) for each in benefits}
        return sorted(effect for effect in effects if max(lows) <= effect <= min(highs))

    def _step(self, outcome: int, subtrial: int, benefit: float) -> float:
        return max(STEP * float(self.errors[outcome, subtrial]), 0.25 * abs(benefit))

    def _ladder(self, outcome: int) -> list[float]:
        top = max(self.benefit(outcome, end) for ends in self.ranges[outcome] for end in ends)
        rungs = (_short(rung * np.median(self.errors[outcome])) for rung in LADDER)
        return [*(rung for rung in rungs if rung < 0.9 * top), max(top, 0.0)]

    def _moved(self, rungs: tuple[int, ...], outcome: int, step: int) -> tuple[int, ...]:
        rung = min(max(rungs[outcome] + step, 0), len(self.ladders[outcome]) - 1)
        return (*rungs[:outcome], rung, *rungs[outcome + 1 :])


def _short(value: float) -> float:
    return float(f"{value:.3g}")
