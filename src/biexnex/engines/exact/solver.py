"""Choose each trial's grid from its own data, and refine it until it passes the checks."""

from collections import OrderedDict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.combinations import distinct_rows
from biexnex.engines.exact.grid import Grid, Problem, Refinement
from biexnex.engines.exact.lattice import Stretch, TooManyNodesError
from biexnex.engines.exact.likelihoods import Data, Outline
from biexnex.engines.exact.table import LikelihoodTable

MOST_REFINEMENTS = 6
_COARSEST = -4
_CACHE_BYTES = 200_000_000
_MOST_SHARED_SDS = 400  # the length of a stretch, beyond which a trial is better off on its own

_tables: OrderedDict[tuple[Problem, Outline | None, Refinement], LikelihoodTable | None] = (
    OrderedDict()
)


class Attempt(NamedTuple):
    """Some trials' results on one grid. A trial's last attempt is the one that counts."""

    trials: NDArray | slice
    found: NDArray
    faults: NDArray
    stretches: list[Stretch]
    refinement: Refinement


def attempts(problem: Problem, data: Data, summaries: bool, start: Refinement) -> Iterator[Attempt]:
    """A trial for which every grid is too large gets no attempt."""
    for trials, outline, stretches in _groups(problem, data):
        pending, is_first = [(trials, start, 0)], True
        while pending:
            some, refinement, depth = pending.pop()
            table = _table(problem, outline, stretches, refinement)
            if table is None:
                # A coarser lattice may do, as the first allows for the sharpest possible data.
                if is_first and refinement.lattice > _COARSEST:
                    pending = [(some, refinement._replace(lattice=refinement.lattice - 1), 0)]
                continue
            is_first, rows = False, slice(None) if len(some) == len(data[0]) else some
            found, faults = table.fit((data[0][rows], data[1][rows]), summaries)
            yield Attempt(rows, found, faults, stretches, refinement)
            if depth < MOST_REFINEMENTS and faults.any():
                pending += [
                    (some[faults == fault], refinement.after(int(fault)), depth + 1)
                    for fault in np.unique(faults[faults > 0])
                ]


def first_table(problem: Problem, trial: Data) -> LikelihoodTable | None:
    """That of a trial's first attempt, if all trials with its outline share it."""
    ((_, outline, stretches),) = _groups(problem, trial)
    return None if outline is None else _table(problem, outline, stretches, Refinement())


def _groups(
    problem: Problem, data: Data
) -> Iterator[tuple[NDArray, Outline | None, list[Stretch]]]:
    """Trials that share their grids, with their outline; or one that has its own, and none."""
    outlines = problem.likelihood.outlines(data)
    examples, kinds = distinct_rows(outlines)
    for kind, example in enumerate(examples):
        outline, trials = tuple(outlines[example].tolist()), np.flatnonzero(kinds == kind)
        pooled, length = _pooled_stretch(problem, outline)
        if length < _MOST_SHARED_SDS:
            yield trials, outline, [pooled]
        else:
            for one in trials[:, None]:
                yield one, None, _own_stretches(problem, data, one[0], pooled)


def _table(
    problem: Problem, outline: Outline | None, stretches: list[Stretch], refinement: Refinement
) -> LikelihoodTable | None:
    """None if the grid would be too large."""
    key = problem, outline, refinement
    if key in _tables:
        _tables.move_to_end(key)
        table = _tables[key]
    else:
        try:
            table = LikelihoodTable(problem, Grid.of(problem, stretches, refinement), outline)
        except TooManyNodesError:
            table = None
        if outline is not None:
            _tables[key] = table
    held = sum(each.bytes for each in _tables.values() if each)
    while len(_tables) > 1 and held > _CACHE_BYTES:
        _, oldest = _tables.popitem(last=False)
        held -= oldest.bytes if oldest else 0
    return table


@lru_cache(1024)
def _pooled_stretch(problem: Problem, outline: Outline) -> tuple[Stretch, float]:
    """With its length in SDs."""
    stretch = problem.likelihood.stretch(outline, problem.references)
    places = np.linspace(stretch.lower, stretch.upper, 65)
    return stretch, float(np.trapezoid([stretch.precision(x) ** 0.5 for x in places], places))


def _own_stretches(problem: Problem, data: Data, trial: int, pooled: Stretch) -> list[Stretch]:
    """Very precise data need fine points only about each subtrial, where others may join it."""
    effects, precisions = problem.likelihood.guesses(
        (data[0][trial], data[1][trial]), problem.references
    )
    effects, sds = effects[precisions > 0], precisions[precisions > 0] ** -0.5
    stretches = []
    for effect, sd in zip(effects, sds, strict=True):
        joining = sds[(abs(effects - effect) < 8 * sd) & (sds > sd / 4)]
        stretches.append(Stretch.even(effect - 5 * sd, effect + 5 * sd, (joining**-2).sum()))
    coarse = (pooled.upper - pooled.lower) / 20
    return [*stretches, Stretch.even(pooled.lower, pooled.upper, coarse**-2)]
