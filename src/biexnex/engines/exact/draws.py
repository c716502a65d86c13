"""Independent draws from one trial's posterior on a grid.

A draw first picks points of the lattice. Each then moves to the quantile of the smooth marginal
distribution that has its rank, ties broken at random, so that the draws are continuous.
"""

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.exact.grid import Grid
from biexnex.engines.exact.quantiles import fill_quantiles
from biexnex.engines.exact.rows import Rows

Generator = np.random.Generator


def draw(grid: Grid, rows: Rows, count: int, rng: Generator) -> tuple[NDArray, NDArray, NDArray]:
    """Effects indexed [draw, subtrial], and the means and SDs of clusters, [draw, cluster]."""
    nodes, size = grid.nodes, len(grid.nodes.points)
    share = _share_among_clusters if len(grid.spreads) > 1 else _share_with_one_cluster
    picked, member_of = share(grid, rows, count, rng)

    effects = np.empty(member_of.shape)
    # NEX is a last cluster, whose node is -1.
    at = np.take_along_axis(np.column_stack([picked, np.full(count, -1)]), member_of, axis=1)
    for k, likelihood in enumerate(rows.likelihood):
        used, which, times = np.unique(at[:, k], return_inverse=True, return_counts=True)
        masses = likelihood * np.array([nodes.scatter[n] if n >= 0 else nodes.nex[k] for n in used])
        masses /= masses.sum(axis=1, keepdims=True)
        marginal = times @ masses / count
        effects[:, k] = _smoothed(grid, _pick_by_row(masses, which, rng), marginal, rng)

    means, sds = np.empty(picked.shape), np.empty(picked.shape)
    for cluster, rule in enumerate(grid.spreads):
        blocks, points = np.divmod(picked[:, cluster], size)
        means[:, cluster] = _smoothed(grid, points, np.bincount(points, None, size) / count, rng)
        blocks -= nodes.first_blocks[cluster]
        lower, upper = rule.edges[blocks], rule.edges[blocks + 1]
        sds[:, cluster] = lower + rng.random(count) * (upper - lower)
    return effects, means, sds


def _share_with_one_cluster(
    grid: Grid, rows: Rows, count: int, rng: Generator
) -> tuple[NDArray, NDArray]:
    """Each cluster's node, indexed [draw, cluster], and each subtrial's cluster."""
    if not grid.spreads:
        return np.empty((count, 0), np.intp), np.zeros((count, len(rows.faults)), np.intp)
    posterior = grid.nodes.prior * rows.evidence.prod(axis=0)
    picked = rng.choice(len(posterior), count, p=posterior / posterior.sum())
    nex = rows.nex_evidence / rows.evidence[:, picked].T
    return picked[:, None], (rng.random(nex.shape) < nex).astype(np.intp)


def _share_among_clusters(
    grid: Grid, rows: Rows, count: int, rng: Generator
) -> tuple[NDArray, NDArray]:
    """The same. Each cluster in turn takes a set of the subtrials that are left."""
    subtrials, clusters = len(rows.faults), len(grid.spreads)
    starts = grid.nodes.first_blocks * len(grid.nodes.points)
    sets = np.arange(2**subtrials)
    holds = (sets[:, None] >> np.arange(subtrials) & 1).astype(bool)  # [set, subtrial]
    is_subset, remainder = sets[:, None] & sets == sets, sets[:, None] ^ sets  # [whole, part]

    def masses(cluster: int, chosen: int) -> NDArray:
        own = slice(starts[cluster], starts[cluster + 1])
        return grid.nodes.prior[own] * rows.evidence[holds[chosen], own].prod(axis=0)

    later, choices = np.where(holds, rows.nex_evidence, 1).prod(axis=1), []
    for cluster in reversed(range(clusters)):
        evidence = np.array([masses(cluster, chosen).sum() for chosen in sets])
        choices.append(is_subset * evidence * later[remainder])
        later = choices[-1].sum(axis=1)

    left = np.full(count, sets[-1])
    picked, member_of = np.empty((count, clusters), np.intp), np.full((count, subtrials), clusters)
    for cluster, choice in enumerate(reversed(choices)):
        taken = _pick_by_row(choice, left, rng)
        left, member_of[holds[taken]] = left ^ taken, cluster
        for chosen in np.unique(taken):
            weights, draws = masses(cluster, chosen), np.flatnonzero(taken == chosen)
            own = rng.choice(len(weights), len(draws), p=weights / weights.sum())
            picked[draws, cluster] = starts[cluster] + own
    return picked, member_of


def _pick_by_row(weights: NDArray, rows: NDArray, rng: Generator) -> NDArray:
    """For each of `rows`, a column drawn in proportion to that row of `weights`."""
    used, rows = np.unique(rows, return_inverse=True)
    shares = weights[used].cumsum(axis=1)
    ladder = shares / shares[:, -1:] + np.arange(len(used))[:, None]
    steps = np.searchsorted(ladder.ravel(), rows + rng.uniform(1e-9, 1 - 1e-9, len(rows)))
    return steps - rows * weights.shape[1]


def _smoothed(grid: Grid, points: NDArray, masses: NDArray, rng: Generator) -> NDArray:
    ranks = masses.cumsum()[points] - rng.random(len(points)) * masses[points]
    order = np.argsort(ranks)
    rising, values = np.empty(len(points)), np.empty(len(points))
    fill_quantiles(grid.nodes.points, grid.nodes.widths, masses, ranks[order], rising)
    values[order] = rising
    return values
