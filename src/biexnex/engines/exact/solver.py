"""Choose each trial's grid from its own data, and refine it until it passes the checks."""

from collections import OrderedDict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.exact.grid import Grid, Problem, Refinement
from biexnex.engines.exact.lattice import Stretch, TooManyNodesError
from biexnex.engines.exact.likelihoods import Data, Outline
from biexnex.engines.exact.table import Table, distinct_rows

MOST_REFINEMENTS = 6
_CACHE_BYTES = 300_000_000
_MOST_SHARED_SDS = 400  # the length of a stretch, beyond which a trial is better off on its own

_tables: OrderedDict[tuple[Problem, Outline, Refinement], Table] = OrderedDict()


class Attempt(NamedTuple):
    """Some trials' results on one grid. A trial's last attempt is the one that counts."""

    trials: NDArray | slice
    found: NDArray
    faults: NDArray
    stretches: list[Stretch]
    refinement: Refinement


def attempts(
    problem: Problem, data: Data, summaries: bool, start: Refinement, reuse: bool = True
) -> Iterator[Attempt]:
    outlines = problem.likelihood.outlines(data)
    if not len(outlines):
        return
    examples, kinds = distinct_rows(outlines)
    for kind, example in enumerate(examples):
        outline: Outline = tuple(outlines[example].tolist())
        trials = np.flatnonzero(kinds == kind)
        pooled = problem.likelihood.stretch(outline, problem.references)
        is_shared = (problem, outline, start) in _tables or _length(pooled) < _MOST_SHARED_SDS
        for group in [trials] if is_shared else trials[:, None]:
            stretches = [pooled] if is_shared else _own_stretches(problem, data, group[0], pooled)
            pending = [(group, start, 0)]
            while pending:
                some, refinement, depth = pending.pop()
                try:
                    table = _table(problem, outline if is_shared else None, stretches, refinement)
                except TooManyNodesError:
                    continue
                rows = slice(None) if len(some) == len(outlines) else some
                found, faults = table.fit((data[0][rows], data[1][rows]), summaries, reuse)
                yield Attempt(rows, found, faults, stretches, refinement)
                if depth < MOST_REFINEMENTS and faults.any():
                    pending += [
                        (some[faults == fault], refinement.after(int(fault)), depth + 1)
                        for fault in np.unique(faults[faults > 0])
                    ]


def _table(
    problem: Problem, outline: Outline | None, stretches: list[Stretch], refinement: Refinement
) -> Table:
    if outline is None:
        return Table(problem, Grid.of(problem, stretches, refinement), None)
    key = problem, outline, refinement
    table = _tables.pop(key, None)
    held = sum(each.bytes for each in _tables.values())
    while held > _CACHE_BYTES:
        held -= _tables.popitem(last=False)[1].bytes
    _tables[key] = table = table or Table(problem, Grid.of(problem, stretches, refinement), outline)
    return table


def _length(stretch: Stretch) -> float:
    """In SDs."""
    places = np.linspace(stretch.lower, stretch.upper, 65)
    return float(np.trapezoid(np.sqrt([stretch.precision(place) for place in places]), places))


def _own_stretches(problem: Problem, data: Data, trial: int, pooled: Stretch) -> list[Stretch]:
    """Very precise data need fine points only about each subtrial, where others may join it."""
    effects, precisions = problem.likelihood.guesses(
        (data[0][trial], data[1][trial]), problem.references
    )
    effects, precisions = effects[precisions > 0], precisions[precisions > 0]
    sds = precisions**-0.5
    stretches = []
    for effect, sd in zip(effects, sds, strict=True):
        joined = float(precisions[(abs(effects - effect) < 8 * sd) & (sds > sd / 4)].sum())
        stretches.append(Stretch(effect - 5 * sd, effect + 5 * sd, lambda _, p=joined: p))  # type: ignore[misc]
    coarse = (pooled.upper - pooled.lower) / 20
    return [*stretches, Stretch(pooled.lower, pooled.upper, lambda _: coarse**-2)]
