"""What one subtrial's data say at every node: a row of a table."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.compilation import fastmath_helper, fastmath_kernel
from biexnex.engines.exact.checks import LEAST_EVIDENCE, lattice_fault
from biexnex.engines.exact.grid import Nodes
from biexnex.engines.exact.vectors import dot, scale, set_product, total_of


class Rows(NamedTuple):
    """Evidence is a likelihood averaged over a prior, times that prior's weight.

    With one cluster, the evidence at a node includes that of NEX, and so does `beyond`.
    """

    likelihood: NDArray  # [row, point]
    evidence: NDArray  # [row, node]
    beyond: NDArray  # [row, node]: the probability of an effect above the margin
    nex_evidence: NDArray  # [row]
    nex_beyond: NDArray  # [row]
    faults: NDArray  # [row]

    @classmethod
    def empty(cls, rows: int, nodes: Nodes) -> Self:
        shapes = [nodes.points.shape, nodes.prior.shape, nodes.prior.shape, (), ()]
        return cls._make([*(np.empty((rows, *s)) for s in shapes), np.empty(rows, np.int64)])


@fastmath_kernel
def fill_rows(nodes: Nodes, rows: Rows, first: int, subtrials: NDArray, tails: NDArray) -> None:
    """Complete the rows from `first` on, which hold the likelihoods of these subtrials.

    `tails` [row, point] is overwritten.
    """
    size, clusters = len(nodes.points), len(nodes.first_blocks) - 1
    for i in range(len(subtrials)):
        row, tail = first + i, tails[i]
        set_product(tail, rows.likelihood[row], nodes.nex[subtrials[i]])
        rows.nex_evidence[row] = nex = total_of(tail)
        is_possible = nex > LEAST_EVIDENCE
        rows.faults[row] = lattice_fault(nodes, tail, nex) if is_possible else 0
        rows.nex_beyond[row] = dot(tail, nodes.beyond) / nex if is_possible else 0.0
        set_product(tail, rows.likelihood[row], nodes.beyond)

    for node in range(0, len(nodes.prior), 4):
        for i in range(len(subtrials)):
            _average(nodes.scatter, node, tails[i], rows, first + i)

    for i in range(len(subtrials)):
        row = first + i
        evidence, beyond = rows.evidence[row], rows.beyond[row]
        nex = rows.nex_evidence[row] if clusters == 1 else 0.0
        nex_above, largest = nex * rows.nex_beyond[row], max(rows.nex_evidence[row], LEAST_EVIDENCE)
        for cluster in range(clusters):
            weight = nodes.cluster_weights[subtrials[i], cluster]
            own = slice(nodes.first_blocks[cluster] * size, nodes.first_blocks[cluster + 1] * size)
            whole, above = evidence[own], beyond[own]
            for node in range(len(whole)):
                whole[node] = weight * whole[node] + nex
                above[node] = (weight * above[node] + nex_above) / max(whole[node], 1e-300)
        for node in range(len(evidence)):
            largest = max(largest, evidence[node])
        # A product over many subtrials must not underflow.
        scale(evidence, 1 / largest)
        scale(rows.likelihood[row], 1 / largest)
        rows.nex_evidence[row] /= largest


@fastmath_helper
def _average(scatter: NDArray, node: int, tail: NDArray, rows: Rows, row: int) -> None:
    """The means of a likelihood and of its tail at four nodes, which share the loads."""
    w, x, y, z = scatter[node], scatter[node + 1], scatter[node + 2], scatter[node + 3]
    likelihood, whole, above = rows.likelihood[row], rows.evidence[row], rows.beyond[row]
    a = b = c = d = e = f = g = h = 0.0
    for j in range(len(tail)):
        value, part = likelihood[j], tail[j]
        a, b, c, d = a + w[j] * value, b + x[j] * value, c + y[j] * value, d + z[j] * value
        e, f, g, h = e + w[j] * part, f + x[j] * part, g + y[j] * part, h + z[j] * part
    whole[node], whole[node + 1], whole[node + 2], whole[node + 3] = a, b, c, d
    above[node], above[node + 1], above[node + 2], above[node + 3] = e, f, g, h
