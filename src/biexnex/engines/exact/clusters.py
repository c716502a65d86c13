"""The posterior of trials with several clusters, summed over the ways to share the subtrials out.

A set of subtrials is a number, with a bit for each.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.compilation import fastmath_helper, fastmath_kernel
from biexnex.engines.exact.checks import LEAST_EVIDENCE, NO_MASS, cluster_faults
from biexnex.engines.exact.grid import Nodes
from biexnex.engines.exact.rows import Rows
from biexnex.engines.exact.summaries import Workspace, summarise
from biexnex.engines.exact.vectors import add_product, set_product, set_scaled, total_of


class Sets(NamedTuple):
    """Arrays in which to work out one trial's sets."""

    evidence: NDArray  # [cluster, set]: were just that set in the cluster. The last is NEX
    rest: NDArray  # [cluster, set]: of sharing that set among all the other clusters
    products: NDArray  # [set, point]
    slopes: NDArray  # [set, point]

    @classmethod
    def of(cls, nodes: Nodes) -> Self:
        subtrials, size = nodes.nex.shape
        by_cluster, by_point = (len(nodes.first_blocks), 2**subtrials), (2**subtrials, size)
        return cls._make(np.empty(shape) for shape in (by_cluster, by_cluster, by_point, by_point))


@fastmath_kernel
def fit_clusters(
    nodes: Nodes,
    rows: Rows,
    trials: NDArray,
    levels: NDArray,
    found: NDArray,
    faults: NDArray,
    work: Workspace,
    sets: Sets,
) -> None:
    """As `posterior.fit_one_cluster`."""
    size, subtrials, clusters = len(nodes.points), trials.shape[1], len(nodes.first_blocks) - 1
    everyone = (1 << subtrials) - 1
    for t in range(len(trials)):
        own = trials[t]
        _weigh_sets(nodes, rows, own, sets)
        total = 0.0
        for chosen in range(everyone + 1):
            total += sets.evidence[0, chosen] * sets.rest[0, everyone ^ chosen]
        faults[t] = NO_MASS
        if not total > LEAST_EVIDENCE:
            continue

        faults[t] = 0
        for cluster in range(clusters):
            for block in range(nodes.first_blocks[cluster], nodes.first_blocks[cluster + 1]):
                _differentiate(nodes, rows, own, sets, cluster, block * size, total, work)
            faults[t] |= cluster_faults(nodes, cluster, work.posterior, work.masses[0])[1]

        for k in range(subtrials):
            row, others, nex = own[k], work.others[k], 0.0
            evidence, beyond = rows.evidence[row], rows.beyond[row]
            faults[t] |= rows.faults[row]
            for chosen in range(everyone + 1):
                if chosen >> k & 1:
                    without = sets.evidence[clusters, chosen ^ (1 << k)]
                    nex += without * sets.rest[clusters, everyone ^ chosen]
            work.nex_others[k] = nex / total
            above = work.nex_others[k] * rows.nex_evidence[row] * rows.nex_beyond[row]
            for node in range(len(others)):
                above += others[node] * evidence[node] * beyond[node]
            found[t, k, 0] = above
        if len(levels):
            summarise(nodes, rows, own, levels, found[t], work)


@fastmath_helper
def _weigh_sets(nodes: Nodes, rows: Rows, own: NDArray, sets: Sets) -> None:
    size, clusters = len(nodes.points), len(nodes.first_blocks) - 1
    for cluster in range(clusters):
        sets.evidence[cluster] = 0.0
        for block in range(nodes.first_blocks[cluster], nodes.first_blocks[cluster + 1]):
            _multiply_sets(nodes, rows, own, sets.products, block * size)
            for chosen in range(len(sets.products)):
                sets.evidence[cluster, chosen] += total_of(sets.products[chosen])
    nex = sets.evidence[clusters]
    nex[0] = 1.0
    for k in range(len(own)):
        for chosen in range(1 << k):
            nex[chosen | 1 << k] = nex[chosen] * rows.nex_evidence[own[k]]

    for cluster in range(clusters + 1):
        rest, start = sets.rest[cluster], 0 if cluster else 1
        set_scaled(rest, 1.0, sets.evidence[start])
        for other in range(start + 1, clusters + 1):
            if other != cluster:
                _share_with(rest, sets.evidence[other])


@fastmath_helper
def _share_with(shared: NDArray, evidence: NDArray) -> None:
    """Subset convolution, in place: a set's new value needs only the old ones of its subsets."""
    for whole in range(len(shared) - 1, -1, -1):
        part, total = whole, shared[0] * evidence[whole]
        while part:
            total += shared[part] * evidence[whole ^ part]
            part = (part - 1) & whole
        shared[whole] = total


@fastmath_helper
def _multiply_sets(nodes: Nodes, rows: Rows, own: NDArray, products: NDArray, start: int) -> None:
    """The prior times each set's evidence, at the nodes of one block."""
    stop = start + len(nodes.points)
    set_scaled(products[0], 1.0, nodes.prior[start:stop])
    for k in range(len(own)):
        evidence = rows.evidence[own[k]][start:stop]
        for chosen in range(1 << k):
            set_product(products[chosen | 1 << k], products[chosen], evidence)


@fastmath_helper
def _differentiate(
    nodes: Nodes,
    rows: Rows,
    own: NDArray,
    sets: Sets,
    cluster: int,
    start: int,
    total: float,
    work: Workspace,
) -> None:
    """A block's posterior is Σ rest × product over the sets. Sum out one subtrial at a time."""
    stop, everyone = start + len(nodes.points), len(sets.products) - 1
    _multiply_sets(nodes, rows, own, sets.products, start)
    for chosen in range(everyone + 1):
        sets.slopes[chosen] = sets.rest[cluster, everyone ^ chosen] / total
    for k in range(len(own) - 1, -1, -1):
        evidence, others = rows.evidence[own[k]][start:stop], work.others[k][start:stop]
        others[:] = 0.0
        for chosen in range(1 << k):
            add_product(others, sets.products[chosen], sets.slopes[chosen | 1 << k])
            add_product(sets.slopes[chosen], evidence, sets.slopes[chosen | 1 << k])
    set_product(work.posterior[start:stop], sets.products[0], sets.slopes[0])
