"""Each subtrial's posterior on the lattice, and its summaries."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.compilation import fastmath_helper
from biexnex.engines.exact.grid import Nodes
from biexnex.engines.exact.quantiles import fill_quantiles
from biexnex.engines.exact.rows import Rows
from biexnex.engines.exact.vectors import dot, scale, total_of

# What the kernels give for each subtrial. The quantiles follow, in rising order.
COLUMNS = ("p_effective", "w_neither", "efficacy_rate_mean")
_NEGLIGIBLE = 1e-8  # the probability that a subtrial is exchangeable at a node


class Workspace(NamedTuple):
    """Arrays in which to work out one trial."""

    posterior: NDArray  # [node]
    others: NDArray  # [subtrial, node]: the posterior, without the subtrial's own evidence
    nex_others: NDArray  # [subtrial]: the same, for its being NEX
    masses: NDArray  # [subtrial, point]

    @classmethod
    def of(cls, nodes: Nodes) -> Self:
        subtrials, count = len(nodes.nex), len(nodes.prior)
        shapes = (count,), (subtrials, count), (subtrials,), nodes.nex.shape
        return cls._make(np.empty(shape) for shape in shapes)


@fastmath_helper
def summarise(
    nodes: Nodes, rows: Rows, own: NDArray, levels: NDArray, found: NDArray, work: Workspace
) -> None:
    """Complete `found` [subtrial, column] from `work.others`, for a trial with these rows."""
    size, clusters, scatter = len(nodes.points), len(nodes.first_blocks) - 1, nodes.scatter
    others, masses = work.others, work.masses
    masses[:] = 0.0
    for cluster in range(clusters):
        start, stop = nodes.first_blocks[cluster], nodes.first_blocks[cluster + 1]
        # Four nodes at a time, since storing the sums costs more than the arithmetic.
        for n in range(start * size, stop * size, 4):
            for k in range(len(own)):
                row, share = own[k], 0.0
                nex = rows.nex_evidence[row] if clusters == 1 else 0.0
                for i in range(n, n + 4):
                    share += others[k, i] * (rows.evidence[row, i] - nex)
                if share > _NEGLIGIBLE:
                    weight = nodes.cluster_weights[k, cluster]
                    a, b = weight * others[k, n], weight * others[k, n + 1]
                    c, d = weight * others[k, n + 2], weight * others[k, n + 3]
                    out, w, x = masses[k], scatter[n], scatter[n + 1]
                    y, z = scatter[n + 2], scatter[n + 3]
                    for j in range(size):
                        out[j] += a * w[j] + b * x[j] + c * y[j] + d * z[j]

    for k in range(len(own)):
        out, nex_prior, likelihood = masses[k], nodes.nex[k], rows.likelihood[own[k]]
        factor = work.nex_others[k]
        for j in range(size):
            out[j] = (out[j] + factor * nex_prior[j]) * likelihood[j]
        scale(out, 1 / total_of(out))
        found[k, 1] = factor * rows.nex_evidence[own[k]]
        found[k, 2] = dot(out, nodes.rates[k])
        fill_quantiles(nodes.points, nodes.widths, out, levels, found[k, 3:])
