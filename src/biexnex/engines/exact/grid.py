"""A model laid on a lattice.

A node is a cluster, a value of its SD τ and a value of its mean μ. The nodes of one τ form a block,
with one for each point of the lattice. Given the nodes, the subtrials are independent.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from biexnex.engines.exact.heterogeneity import LARGEST_SCORE, Spreads, spreads
from biexnex.engines.exact.lattice import Lattice, Stretch, TooManyNodesError
from biexnex.engines.exact.likelihoods import Likelihood
from biexnex.model.priors import Cluster

MOST_MASSES = 32_000_000  # of `Nodes.scatter`, at 8 bytes each
# A resolved posterior has almost no part that repeats every 8/3 points.
_WAVE = 2 * math.pi * 3 / 8


class Subtrial(NamedTuple):
    """All that the model says of one subtrial. Equal subtrials can change places."""

    reference: float
    cluster_weights: tuple[float, ...]
    nex_weight: float
    nex_mean: float
    nex_sd: float


@dataclass(frozen=True)
class Problem:
    """All that a posterior depends on, but for the data."""

    likelihood: Likelihood
    subtrials: tuple[Subtrial, ...]
    clusters: tuple[Cluster, ...]
    margin: float

    @property
    def references(self) -> NDArray:
        return np.array([subtrial.reference for subtrial in self.subtrials])


class Refinement(NamedTuple):
    """How often each part of the grid has been refined, in the order of the checks' bits."""

    lattice: int = 0
    spread_spacing: int = 0
    spread_range: int = 0

    def after(self, faults: int) -> Self:
        return type(self)(*(level + (faults >> bit & 1) for bit, level in enumerate(self)))


class Nodes(NamedTuple):
    """The grid as the kernels take it."""

    points: NDArray  # [point]
    widths: NDArray  # [point]
    beyond: NDArray  # [point]
    waves: NDArray  # [cosine or sine, point]
    prior: NDArray  # [node]
    scatter: NDArray  # [node, point]: an exchangeable effect's masses
    first_blocks: NDArray  # [cluster + 1]
    lumped: NDArray  # [block]
    cluster_weights: NDArray  # [subtrial, cluster]
    nex: NDArray  # [subtrial, point]: masses, times the prior weight of NEX
    rates: NDArray  # [subtrial, point]


@dataclass(frozen=True)
class Grid:
    spreads: tuple[Spreads, ...]
    nodes: Nodes

    @classmethod
    def of(
        cls, problem: Problem, data: list[Stretch], refinement: Refinement, *, lump: bool = True
    ) -> Self:
        """The grid for data that need these stretches, the last of them for all pooled."""
        samples = [s.precision(x) for s in data for x in np.linspace(s.lower, s.upper, 33)]
        ends = [end for s in data for end in s[:2]] + [each.mean for each in problem.clusters]
        rules = tuple(
            spreads(
                cluster,
                len(problem.subtrials),
                precision=max(samples),
                span=max(ends) - min(ends) + cluster.sd,
                score=min(6 * 1.6**refinement.spread_range, LARGEST_SCORE),
                fineness=1.6**refinement.spread_spacing,
                lump=lump,
            )
            for cluster in problem.clusters
        )
        widest = max((rule.edges[-1] for rule in rules), default=0)
        priors = {(cluster.mean, cluster.sd) for cluster in problem.clusters}
        priors |= {(each.nex_mean, each.nex_sd) for each in problem.subtrials if each.nex_weight}
        lattice = Lattice.over(
            [*data, *(_prior_stretch(*prior, data[-1]) for prior in sorted(priors))],
            reach=5 * widest + 2 * max(sd for _, sd in priors),
            margin=problem.margin,
            fineness=1.6**refinement.lattice,
        )
        return cls(rules, _nodes(problem, lattice, rules))


def _prior_stretch(mean: float, sd: float, data: Stretch) -> Stretch:
    """A narrow prior adds its precision to the data's. A wide one leaves the data to theirs."""
    added = data.precision(mean) if data.lower <= mean <= data.upper else 0
    if added * sd**2 > 6:
        added = 0
    return Stretch.even(mean - 4 * sd, mean + 4 * sd, sd**-2 + added)


def _nodes(problem: Problem, lattice: Lattice, rules: tuple[Spreads, ...]) -> Nodes:
    size = len(lattice.points)
    sds = [sd for rule in rules for sd in rule.values]
    if len(sds) * size * size > MOST_MASSES:
        raise TooManyNodesError
    scatter = np.empty((len(sds), size, size))
    for block, sd in enumerate(sds):
        scatter[block] = lattice.scatter(sd)
    prior = [
        np.outer(rule.weights, lattice.normal(cluster.mean, cluster.sd)).ravel()
        for cluster, rule in zip(problem.clusters, rules, strict=True)
    ]
    nex = [
        each.nex_weight * lattice.normal(each.nex_mean, each.nex_sd)
        if each.nex_weight
        else np.zeros(size)
        for each in problem.subtrials
    ]
    angles = _WAVE * np.arange(size)
    return Nodes(
        points=lattice.points,
        widths=lattice.widths,
        beyond=lattice.beyond,
        waves=np.array([np.cos(angles), np.sin(angles)]),
        prior=np.concatenate([np.empty(0), *prior]),
        scatter=scatter.reshape(-1, size),
        first_blocks=np.cumsum([0, *(len(rule.values) for rule in rules)]),
        lumped=np.concatenate([np.empty(0, bool), *(rule.lumped for rule in rules)]),
        cluster_weights=np.array([each.cluster_weights for each in problem.subtrials], float),
        nex=np.array(nex),
        rates=expit(logit(problem.references)[:, None] + lattice.points),
    )
