"""A grid with the rows of the data that it has met, which fits batches of trials."""

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.combinations import distinct_rows
from biexnex.engines.contract import QUANTILES
from biexnex.engines.exact.clusters import Sets, fit_clusters
from biexnex.engines.exact.grid import Grid, Problem
from biexnex.engines.exact.likelihoods import Data, Outline
from biexnex.engines.exact.posterior import fit_one_cluster
from biexnex.engines.exact.rows import Rows, fill_rows
from biexnex.engines.exact.summaries import COLUMNS, Workspace

LEVELS = dict(sorted(QUANTILES.items(), key=lambda item: item[1]))
ALL_COLUMNS = (*COLUMNS, *(f"efficacy_{name}" for name in LEVELS))
_KEPT_BYTES = 96_000_000  # of rows that may recur
_PASSING_BYTES = 1_000_000  # of rows that will not, and so had better stay in the CPU's cache


class LikelihoodTable:
    def __init__(self, problem: Problem, grid: Grid, outline: Outline | None) -> None:
        """Without an outline, no rows are kept."""
        self.problem, self.grid, self.outline = problem, grid, outline
        self._references = problem.references
        # The first subtrial that is like each.
        self._like = np.array([problem.subtrials.index(each) for each in problem.subtrials])
        self._row_bytes = 8 * (len(grid.nodes.points) + 2 * len(grid.nodes.prior) + 3)
        self._rows = Rows.empty(0, grid.nodes)
        self._codes = self._places = np.empty(0, np.int64)

    @property
    def bytes(self) -> int:
        return self.grid.nodes.scatter.nbytes + len(self._rows.faults) * self._row_bytes

    def fit(self, data: Data, summaries: bool) -> tuple[NDArray, NDArray]:
        """Results indexed [trial, subtrial, column], NaN where no mass was found, and faults."""
        subtrials = len(self._like)
        coded = self.outline and self.problem.likelihood.codes(data, self.outline)
        if not coded or coded[1] * subtrials >= 2**63:
            size = max(_PASSING_BYTES // (self._row_bytes * subtrials), 1)
            parts = [slice(start, start + size) for start in range(0, len(data[0]), size)]
            return _joined([self._fit_afresh((data[0][p], data[1][p]), summaries) for p in parts])
        codes = coded[0] + coded[1] * self._like
        if not (summaries or len(self.problem.clusters) > 1):
            return self._fit_coded(data, codes, summaries)

        # Trials that differ only in the order of like subtrials need one fit.
        order = np.empty_like(codes)
        order[:, np.argsort(self._like, kind="stable")] = np.argsort(codes, axis=1, kind="stable")
        codes = np.take_along_axis(codes, order, axis=1)
        distinct, copies = distinct_rows(codes)
        picked = distinct[:, None], order[distinct]
        found, faults = self._fit_coded(
            (data[0][picked], data[1][picked]), codes[distinct], summaries
        )
        return found[copies[:, None], np.argsort(order, axis=1)], faults[copies]

    def rows_of(self, data: Data) -> Rows:
        """A new row for each subtrial of each trial."""
        trials, subtrials, arms = data[0].shape
        rows = Rows.empty(trials * subtrials, self.grid.nodes)
        flat = data[0].reshape(-1, arms), data[1].reshape(-1, arms)
        self._fill(rows, 0, flat, np.tile(self._like, trials))
        return rows

    def _fit_afresh(self, data: Data, summaries: bool) -> tuple[NDArray, NDArray]:
        places = np.arange(len(data[0]) * len(self._like)).reshape(-1, len(self._like))
        return self._combine(self.rows_of(data), places, summaries)

    def _fit_coded(self, data: Data, codes: NDArray, summaries: bool) -> tuple[NDArray, NDArray]:
        if len(self._codes):
            at = np.searchsorted(self._codes, codes)
            if (self._codes.take(at, mode="clip") == codes).all():
                return self._combine(self._rows, self._places[at], summaries)

        met, where = np.unique(codes, return_index=True)
        most = max(_KEPT_BYTES // self._row_bytes, codes.shape[1])
        if len(met) > most:
            halves = slice(len(codes) // 2), slice(len(codes) // 2, None)
            return _joined(
                [self._fit_coded((data[0][h], data[1][h]), codes[h], summaries) for h in halves]
            )
        is_new = ~np.isin(met, self._codes)
        if len(self._codes) + is_new.sum() > most:
            self._codes = self._places = np.empty(0, np.int64)
            is_new[:] = True
        new = np.unravel_index(where[is_new], codes.shape)
        self._add(met[is_new], (data[0][new], data[1][new]), self._like[new[1]], most)
        return self._fit_coded(data, codes, summaries)

    def _add(self, codes: NDArray, data: Data, subtrials: NDArray, most: int) -> None:
        used, needed = len(self._codes), len(self._codes) + len(codes)
        if needed > len(self._rows.faults):
            larger = Rows.empty(min(2 * needed, most), self.grid.nodes)
            for new, old in zip(larger, self._rows, strict=True):
                new[:used] = old[:used]
            self._rows = larger
        self._fill(self._rows, used, data, subtrials)
        codes = np.append(self._codes, codes)
        order = np.argsort(codes)
        self._codes = codes[order]
        self._places = np.append(self._places, range(used, needed))[order]

    def _fill(self, rows: Rows, first: int, data: Data, subtrials: NDArray) -> None:
        points = self.grid.nodes.points
        logs = self.problem.likelihood.log_likelihood(data, self._references[subtrials], points)
        logs -= logs.max(axis=1, keepdims=True)
        np.exp(logs, out=rows.likelihood[first : first + len(logs)])
        fill_rows(self.grid.nodes, rows, first, subtrials, logs)

    def _combine(self, rows: Rows, places: NDArray, summaries: bool) -> tuple[NDArray, NDArray]:
        nodes = self.grid.nodes
        levels = np.array(list(LEVELS.values()) if summaries else [], float)
        found = np.full((*places.shape, len(ALL_COLUMNS) if summaries else 1), np.nan)
        faults = np.empty(len(places), np.int64)
        common = (
            nodes,
            rows,
            np.ascontiguousarray(places),
            levels,
            found,
            faults,
            Workspace.of(nodes),
        )
        if len(self.problem.clusters) > 1:
            fit_clusters(*common, Sets.of(nodes))
        else:
            fit_one_cluster(*common)
        return found, faults


def _joined(parts: list[tuple[NDArray, NDArray]]) -> tuple[NDArray, NDArray]:
    found, faults = zip(*parts, strict=True)
    return np.concatenate(found), np.concatenate(faults)
