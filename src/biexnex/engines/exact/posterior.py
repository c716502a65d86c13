"""The posterior of trials with one cluster, or none."""

from numpy.typing import NDArray

from biexnex.engines.exact.checks import LEAST_EVIDENCE, NO_MASS, cluster_faults
from biexnex.engines.exact.compilation import kernel
from biexnex.engines.exact.grid import Nodes
from biexnex.engines.exact.rows import Rows
from biexnex.engines.exact.summaries import NEGLIGIBLE, summarise
from biexnex.engines.exact.vectors import add_scaled, clear, dot, multiply, set_product


@kernel
def fit_one_cluster(
    nodes: Nodes,
    rows: Rows,
    trials: NDArray,
    levels: NDArray,
    found: NDArray,
    faults: NDArray,
    posterior: NDArray,
    masses: NDArray,
    nex_shares: NDArray,
) -> None:
    """Fill `found` [trial, subtrial, column] and `faults` [trial], for trials given by their rows.

    Without `levels` there are no summaries. The last three are room to work in, indexed [node],
    [subtrial, point] and [subtrial].
    """
    subtrials, borrows = trials.shape[1], len(posterior) > 0
    for t in range(len(trials)):
        own = trials[t]
        if borrows:
            set_product(posterior, nodes.prior, rows.evidence[own[0]])
            for k in range(1, subtrials):
                multiply(posterior, rows.evidence[own[k]])
            total, fault = cluster_faults(nodes, 0, posterior, masses[0])
        else:
            total = rows.nex_evidence[own[0]]
            fault = 0 if total > 0.5 else NO_MASS
        for k in range(subtrials):
            fault |= rows.faults[own[k]]
        faults[t] = fault
        if fault & NO_MASS == NO_MASS and not total > (LEAST_EVIDENCE if borrows else 0.5):
            continue

        for k in range(subtrials):
            if borrows:
                found[t, k, 0] = dot(posterior, rows.beyond[own[k]]) / total
            else:
                found[t, k, 0] = rows.nex_beyond[own[k]]
        if not len(levels):
            continue

        for k in range(subtrials):
            clear(masses[k])
            nex_shares[k] = 0.0 if borrows else 1.0
        for node in range(len(posterior)):
            if posterior[node] > NEGLIGIBLE * total:
                for k in range(subtrials):
                    others = posterior[node] / total / rows.evidence[own[k], node]
                    nex_shares[k] += others
                    weight = others * nodes.cluster_weights[k, 0]
                    add_scaled(masses[k], weight, nodes.scatter[node])
        for k in range(subtrials):
            likelihood = rows.likelihood[own[k]]
            summarise(nodes, k, likelihood, nex_shares[k], masses[k], levels, found[t, k])
