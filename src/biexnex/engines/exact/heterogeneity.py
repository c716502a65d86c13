"""Nodes and weights for τ, the SD of a cluster's effects.

Whatever its prior, τ is a function of a standard normal score. The rule is the trapezoid rule in
that score, drawn closer where the likelihood could change faster than the prior.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from biexnex.model.priors import Cluster, HeterogeneityPrior

SPACING = 1.1  # in SDs of the narrowest posterior
LARGEST_SCORE = 36.0  # the normal tail underflows soon after
_STEPS = 4001


class Spreads(NamedTuple):
    """Rising values of τ, with the prior's weights and the edges of the cells around them.

    A `lumped` node stands for every τ too small, or too large, for the data to tell apart. An end
    that is not lumped cuts the prior short.
    """

    values: NDArray
    weights: NDArray
    edges: NDArray
    lumped: NDArray


def spreads(
    cluster: Cluster,
    subtrials: int,
    *,
    precision: float,
    span: float,
    score: float,
    fineness: float,
    lump: bool,
) -> Spreads:
    """The rule for scores up to ±`score`, for effects within `span` of one another, whose pooled
    data have at most this `precision`. Without `lump`, the smallest values of τ are kept apart."""
    prior, error = cluster.heterogeneity, (precision + cluster.sd**-2) ** -0.5
    assert prior is not None
    largest = 1000 * span
    scores = np.linspace(-score, score, _STEPS)
    (within,) = np.nonzero(sd_at(prior, scores) <= largest)
    is_endless = len(within) < _STEPS
    scores = np.linspace(-score, scores[max(len(within) - 1, 1)], _STEPS)

    # Each subtrial gives log √(τ² + se²) a precision of at most 2, and less once τ passes the span.
    # The term in log τ itself keeps the spacing from changing abruptly near the standard error.
    sds = np.minimum(sd_at(prior, scores), largest)
    seen, own = (np.gradient(np.log(sds**2 + floor) / 2, scores) for floor in (2 * error**2, 0))
    sharpness = 2 + 2 * (subtrials - 1) / (1 + sds / span)
    density = np.sqrt(1 + sharpness * seen**2 + 2 * (own - seen) ** 2) * fineness / SPACING
    index = np.append(0, np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(scores)))
    cells = np.linspace(0, index[-1], math.ceil(index[-1]) + 1)
    nodes = np.interp((cells[1:] + cells[:-1]) / 2, index, scores)
    weights = np.exp(-(nodes**2) / 2) / math.sqrt(2 * math.pi)
    weights *= cells[1] / np.interp(nodes, scores, density)
    values, edges = sd_at(prior, nodes), sd_at(prior, np.interp(cells, index, scores))
    lumped = np.zeros(len(nodes), bool)

    if lump and (small := np.count_nonzero(values < 0.4 * error / fineness)):
        last = small - 1
        values[last] = math.sqrt(np.average(values[:small] ** 2, weights=weights[:small]))
        weights[last], edges[last], lumped[last] = weights[:small].sum(), edges[0], True
        values, weights, edges, lumped = (each[last:] for each in (values, weights, edges, lumped))
    if is_endless:
        values, edges = np.append(values, math.inf), np.append(edges, edges[-1])
        weights, lumped = np.append(weights, special.ndtr(-scores[-1])), np.append(lumped, True)
    return Spreads(values, weights / weights.sum(), edges, lumped)


def sd_at(prior: HeterogeneityPrior, scores: NDArray) -> NDArray:
    """The prior's quantiles of τ, at the normal distribution's probabilities of these scores."""
    below, above = special.ndtr(scores), special.ndtr(-scores)
    if prior.family == "uniform":
        standard = below
    elif prior.family == "inverse-gamma":
        low = special.gammainccinv(prior.shape, below)
        high = special.gammaincinv(prior.shape, above)
        standard = 1 / np.maximum(np.where(scores < 0, low, high), 1e-100)
    elif (df := prior.degrees_of_freedom) is None:
        standard = np.where(
            scores < 0, math.sqrt(2) * special.erfinv(below), -special.ndtri(above / 2)
        )
    else:
        low = special.betaincinv(0.5, df / 2, below)
        high = np.maximum(special.betaincinv(df / 2, 0.5, above), 1e-200)
        standard = np.sqrt(df * np.where(scores < 0, low, 1 - high))
        standard /= np.sqrt(np.where(scores < 0, 1 - low, high))
    return (prior.scale * standard) ** (0.5 if prior.applies_to == "variance" else 1)
