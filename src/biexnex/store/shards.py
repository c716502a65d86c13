"""Where shards live, which are on disk, and which are still to make. Needs no Parquet reader."""

import os
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from biexnex.store.keys import KEY_PATTERN
from biexnex.support.errors import InputError

METHODS_PATTERN = rf"{KEY_PATTERN}(?:\+{KEY_PATTERN})*"
_FIT_FILE = re.compile(rf"([1-9]\d*)-([1-9]\d*)\.(\w+)\.({METHODS_PATTERN})\.parquet")


@dataclass(frozen=True, order=True)
class Shard:
    """The fits of replicates `first` to `last` of a cohort, by one or more methods.

    One job fits them all: starting Python and loading the engine costs as much as thousands
    of fits.
    """

    cohort: str
    first: int
    last: int
    engine: str
    methods: tuple[str, ...]

    @classmethod
    def at(cls, path: Path) -> "Shard | None":
        if match := _FIT_FILE.fullmatch(path.name):
            first, last, engine, methods = match.groups()
            return cls(path.parent.name, int(first), int(last), engine, tuple(methods.split("+")))
        return None

    @property
    def replicates(self) -> range:
        return range(self.first, self.last + 1)

    def fit_path(self, folder: Path) -> Path:
        name = f"{self.first}-{self.last}.{self.engine}.{'+'.join(self.methods)}.parquet"
        return folder / "fits" / self.cohort / name

    def data_path(self, folder: Path) -> Path:
        return folder / "data" / self.cohort / f"{self.first}-{self.last}.parquet"


def stored_shards(folder: Path, cohort: str) -> list[Shard]:
    fits = folder / "fits" / cohort
    names = os.listdir(fits) if fits.is_dir() else []
    return sorted(filter(None, (Shard.at(fits / name) for name in names)))


def plan_shards(
    stored: Sequence[Shard],
    cohort: str,
    engine: str,
    methods: Sequence[str],
    ends: Collection[int],
    size: int,
    methods_per_shard: int,
) -> list[Shard]:
    """Shards that hold each method's fits of replicates 1 to max(ends), once each.

    Stored ones are used whatever their size. New ones stop where a stored one starts or stops,
    so that they can share its simulated data, and at each of `ends`.
    """
    stored = [shard for shard in stored if shard.engine == engine]
    stops = sorted({*ends, *(s.first - 1 for s in stored), *(s.last for s in stored)})
    kept: set[Shard] = set()
    wanted: dict[tuple[int, int], list[str]] = defaultdict(list)
    for method in methods:
        for piece in _tiles(stored, method, max(ends)):
            if isinstance(piece, Shard):
                kept.add(piece)
                continue
            first = piece.start
            while first < piece.stop:
                last = min(first + size - 1, stops[bisect_right(stops, first - 1)])
                wanted[first, last].append(method)
                first = last + 1
    new = (
        Shard(cohort, first, last, engine, tuple(missing[start : start + methods_per_shard]))
        for (first, last), missing in wanted.items()
        for start in range(0, len(missing), methods_per_shard)
    )
    return sorted({*kept, *new})


def shards_holding(folder: Path, cohort: str, method: str, replicates: int) -> list[Shard]:
    """The stored shards with one method's fits of replicates 1 to `replicates`, in order."""
    shards = []
    for piece in _tiles(stored_shards(folder, cohort), method, replicates):
        if isinstance(piece, range):
            raise InputError(
                f"{folder} has no fits of replicates {piece[0]} to {piece[-1]} for this scenario "
                "and model as they are now set; run the workflow first"
            )
        shards.append(piece)
    return shards


def _tiles(stored: Sequence[Shard], method: str, replicates: int) -> Iterator[Shard | range]:
    """Cover replicates 1 to `replicates` with a method's stored shards and the gaps between."""
    following = 1
    for shard in stored:
        if method in shard.methods and shard.last >= following and shard.first <= replicates:
            if shard.first > following:
                yield range(following, shard.first)
            yield shard
            following = shard.last + 1
            if following > replicates:
                return
    yield range(following, replicates + 1)
