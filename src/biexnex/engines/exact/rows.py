"""What one subtrial's data say at every node: a row of a table."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.exact.checks import LEAST_EVIDENCE, lattice_fault
from biexnex.engines.exact.compilation import kernel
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


@kernel
def fill_rows(nodes: Nodes, rows: Rows, first: int, subtrials: NDArray, work: NDArray) -> None:
    """Complete the rows from `first` on, which hold the likelihoods of these subtrials."""
    size, clusters = len(nodes.points), len(nodes.first_blocks) - 1
    for row in range(first, first + len(subtrials)):
        subtrial = subtrials[row - first]
        likelihood, evidence, beyond = rows.likelihood[row], rows.evidence[row], rows.beyond[row]
        set_product(work, likelihood, nodes.nex[subtrial])
        nex, nex_above = total_of(work), dot(work, nodes.beyond)
        is_possible = nex > LEAST_EVIDENCE
        rows.faults[row] = lattice_fault(nodes, work, nex) if is_possible else 0
        rows.nex_beyond[row] = nex_above / nex if is_possible else 0.0

        set_product(work, likelihood, nodes.beyond)
        largest, mixed = max(nex, LEAST_EVIDENCE), 1.0 if clusters == 1 else 0.0
        for cluster in range(clusters):
            weight = nodes.cluster_weights[subtrial, cluster]
            start, stop = nodes.first_blocks[cluster], nodes.first_blocks[cluster + 1]
            for node in range(start * size, stop * size):
                masses, whole, above = nodes.scatter[node], 0.0, 0.0
                for j in range(size):
                    whole += masses[j] * likelihood[j]
                    above += masses[j] * work[j]
                whole, above = weight * whole + mixed * nex, weight * above + mixed * nex_above
                evidence[node], beyond[node] = whole, above / max(whole, 1e-300)
                largest = max(largest, whole)
        # A product over many subtrials must not underflow.
        scale(evidence, 1 / largest)
        scale(likelihood, 1 / largest)
        rows.nex_evidence[row] = nex / largest
