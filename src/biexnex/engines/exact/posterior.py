"""The posterior of trials with one cluster, or none."""

from numpy.typing import NDArray

from biexnex.engines.compilation import fastmath_kernel
from biexnex.engines.exact.checks import NO_MASS, cluster_faults
from biexnex.engines.exact.grid import Nodes
from biexnex.engines.exact.rows import Rows
from biexnex.engines.exact.summaries import Workspace, summarise
from biexnex.engines.exact.vectors import dot, multiply, set_product


@fastmath_kernel
def fit_one_cluster(
    nodes: Nodes,
    rows: Rows,
    trials: NDArray,
    levels: NDArray,
    found: NDArray,
    faults: NDArray,
    work: Workspace,
) -> None:
    """Fill `found` [trial, subtrial, column] and `faults` [trial], for trials given by their rows.

    Without `levels` there are no summaries. Without a cluster, a trial has one subtrial.
    """
    posterior, subtrials = work.posterior, trials.shape[1]
    for t in range(len(trials)):
        own, borrows = trials[t], len(posterior) > 0
        if borrows:
            set_product(posterior, nodes.prior, rows.evidence[own[0]])
            for k in range(1, subtrials):
                multiply(posterior, rows.evidence[own[k]])
            total, faults[t] = cluster_faults(nodes, 0, posterior, work.masses[0])
        else:
            # A row's largest evidence is scaled to 1, unless it underflows.
            total, faults[t] = (1.0, 0) if rows.nex_evidence[own[0]] > 0.5 else (0.0, NO_MASS)
        if total == 0:
            continue

        for k in range(subtrials):
            row = own[k]
            faults[t] |= rows.faults[row]
            above = dot(posterior, rows.beyond[row]) / total
            found[t, k, 0] = above if borrows else rows.nex_beyond[row]
        if len(levels):
            for k in range(subtrials):
                others, evidence, nex = work.others[k], rows.evidence[own[k]], 0.0
                for node in range(len(posterior)):
                    others[node] = posterior[node] / max(total * evidence[node], 1e-307)
                    nex += others[node]
                work.nex_others[k] = nex if borrows else 1.0
            summarise(nodes, rows, own, levels, found[t], work)
