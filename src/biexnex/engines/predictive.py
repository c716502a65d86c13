"""What one trial's posterior says of further responses, without sampling.

For m further patients in each subtrial, it is the posterior mean of ∏ pʳ(1 − p)ᵐ⁻ʳ: the chance of
any one sequence of outcomes that has r responses. It is given for every combination of the r, with
the last subtrial's changing fastest.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln

from biexnex.engines.beta import counts_of
from biexnex.engines.pairwise.weights import posterior_shapes, weight_matrices
from biexnex.engines.partitions.blocks import Blocks
from biexnex.model.arms import Arms
from biexnex.model.families import Exnex
from biexnex.model.families.pairwise import Counts, Pairwise
from biexnex.model.families.partitions import Partitions


def _pairwise(arms: Arms, model: Pairwise, further: NDArray) -> Iterator[NDArray]:
    counts = counts_of(arms)
    (a,), (b,) = posterior_shapes(model, counts, weight_matrices(model, counts))
    for more in further:
        own = zip(a, b, more, map(np.arange, more + 1), strict=True)
        factors = [np.exp(betaln(s + r, f + m - r) - betaln(s, f))[None] for s, f, m, r in own]
        yield _mixed(np.ones(1), factors)


def _partitions(arms: Arms, model: Partitions, further: NDArray) -> Iterator[NDArray]:
    """A ratio of marginal likelihoods."""
    (patients,), (responses,) = counts_of(arms)

    def log_evidence(more: NDArray) -> NDArray:
        counts = zip(patients + more, responses, np.indices(more + 1, sparse=True), strict=True)
        return Blocks(model, [Counts(n, r + new) for n, r, new in counts]).log_evidence.ravel()

    return (np.exp(log_evidence(more) - log_evidence(0 * more)) for more in further)


def _exnex(arms: Arms, model: Exnex, further: NDArray) -> Iterator[NDArray]:
    """Given a node of the grid, the subtrials are independent."""
    from biexnex.engines.exact import engine, grid, solver  # numba is slow to import
    from biexnex.model.endpoint import Margins

    parts = []
    for problem, data, part in engine._independent_parts(arms, model, Margins()):
        *_, now = solver.attempts(problem, data, False, grid.Refinement())
        larger = data[0] + further.max(axis=0)[part, None], data[1]
        *_, then = solver.attempts(problem, larger, False, now.refinement)
        nodes = grid.Grid.of(problem, then.stretches, then.refinement.after(0b111)).nodes
        logs = problem.likelihood.log_likelihood(
            (data[0][0], data[1][0]), problem.references, nodes.points
        )
        parts.append((part, nodes, np.exp(logs - logs.max(axis=1, keepdims=True))))

    def of_part(nodes: Any, likelihoods: NDArray, more: NDArray) -> NDArray:
        weights, factors = nodes.prior if len(nodes.prior) else np.ones(1), []
        for k, (likelihood, rates, m) in enumerate(
            zip(likelihoods, nodes.rates, more, strict=True)
        ):
            powers = [rates**r * (1 - rates) ** (m - r) for r in range(m + 1)]
            masses = np.transpose([likelihood, *(likelihood * each for each in powers)])
            means = (nodes.nex[k] @ masses)[None]
            if len(nodes.prior):
                means = means + nodes.cluster_weights[k] * (nodes.scatter @ masses)
            weights = weights * means[:, 0] / (weights @ means[:, 0])
            factors.append(means[:, 1:] / means[:, :1].clip(1e-300))
        return _mixed(weights, factors)

    for more in further:
        yield _mixed(np.ones(1), [of_part(n, own, more[part])[None] for part, n, own in parts])


def _mixed(weights: NDArray, factors: Sequence[NDArray]) -> NDArray:
    """Σᵢ weights[i] · ∏ₖ factors[k][i, rₖ], from its two halves to spare memory."""

    def outer(first: NDArray, second: NDArray) -> NDArray:
        return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)

    logs = np.log([factor.shape[1] for factor in factors]).cumsum()
    half = int(np.searchsorted(logs, logs[-1] / 2, "right"))
    left = reduce(outer, factors[:half], weights[:, None])
    return (left.T @ reduce(outer, factors[half:], np.ones((len(weights), 1)))).ravel()


BY_ROUTE: dict[str, Callable[..., Iterator[NDArray]]] = {
    "pairwise": _pairwise,
    "partitions": _partitions,
    "exact": _exnex,
}
