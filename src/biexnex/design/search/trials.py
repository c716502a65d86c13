"""Trials at any point of a design, on common random numbers, each fitted once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import batched

from biexnex.design.search.settings import Point, Search
from biexnex.engines.contract import FitPrecision, Fits, joined
from biexnex.simulation.fitting import in_single_precision
from biexnex.simulation.generator import Memory
from biexnex.simulation.schedules import TrialBatch
from biexnex.study import TrialStream
from biexnex.study.scenario import Purpose

ROWS_AT_ONCE = 100_000  # trials times subtrials, in one call of the engine
ROWS_KEPT = 12_000_000  # beyond these, the oldest fits are forgotten


class Trials:
    """Those of the purpose "search" get rough fits, which rank points and judge none."""

    def __init__(self, search: Search, purpose: Purpose) -> None:
        self._search, self._purpose = search, purpose
        self._precision: FitPrecision | None = "rough" if purpose == "search" else None
        self._subtrials = len(search.design.subtrials)
        self._fits: dict[Point, Fits] = {}
        self._simulated: dict[range, Memory] = defaultdict(dict)
        self.fitted = 0

    def at(self, points: Sequence[Point], count: int) -> list[Fits]:
        """What decides the first `count` trials at each point."""
        self._forget(keeping=points)
        starts = defaultdict(list)
        for point in dict.fromkeys(points):
            known = len(self._fits[point]["p_joint"]) if point in self._fits else 0
            if known < count:
                starts[known].append(point)
        for start, alike in starts.items():
            parts = {point: [self._fits[point]] if start else [] for point in alike}
            size = max(ROWS_AT_ONCE // self._subtrials, 1)
            for first in range(start, count, size):
                for point, fits in self._fit(alike, range(first + 1, min(first + size, count) + 1)):
                    parts[point].append(fits)
            for point, own in parts.items():
                self._fits[point] = joined(own)
        return [{name: v[:count] for name, v in self._fits[point].items()} for point in points]

    def _fit(self, points: Sequence[Point], replicates: range) -> Iterator[tuple[Point, Fits]]:
        search, count = self._search, len(replicates)
        memory = self._simulated[replicates] if self._purpose == "search" else {}
        for batch in batched(points, max(ROWS_AT_ONCE // (count * self._subtrials), 1)):
            scenarios = (search.design.with_effects(point) for point in batch)
            streams = [
                TrialStream(seed=search.seed, purpose=self._purpose, scenario=s) for s in scenarios
            ]
            trials = TrialBatch(streams, replicates, memory)
            fits = in_single_precision(search.method.fit(trials, self._precision, summaries=False))
            self.fitted += count * len(batch)
            for number, point in enumerate(batch):
                yield point, {n: v[number * count : (number + 1) * count] for n, v in fits.items()}

    def _forget(self, keeping: Sequence[Point]) -> None:
        rows = sum(fits["p_joint"].size for fits in self._fits.values())
        for point in [point for point in self._fits if rows > ROWS_KEPT and point not in keeping]:
            if rows > ROWS_KEPT // 2:
                rows -= self._fits.pop(point)["p_joint"].size
        if sum(len(each) * len(memory) for each, memory in self._simulated.items()) > ROWS_KEPT:
            self._simulated.clear()
