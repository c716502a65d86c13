"""Turn NUTS's positions into draws of the paper's parameters, and judge them."""

from dataclasses import dataclass
from typing import Self

import arviz as az
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import expit, softmax

from biexnex.engines.contract import joined
from biexnex.engines.reference.coordinates import has_toxicity, turns
from biexnex.engines.reference.inputs import Data
from biexnex.engines.reference.sampler import compiled_density
from biexnex.model.endpoint import Margins

MOST_R_HAT = 1.01
LEAST_ESS = 400
MOST_DIVERGENT = 0.001  # as a share of the draws
_CHUNK = 200  # draws expanded at once, each into every turn, anchor and component


@dataclass(frozen=True)
class Chains:
    """Every array is indexed [chain, draw, ...].

    `averages` holds, for each draw, the three probabilities [3, subtrial], the weights
    [component, subtrial] and a single arm's rates [effect, subtrial], over the points it stands
    for. `draws` holds one of those, at random.
    """

    positions: NDArray
    averages: Data
    draws: Data
    statistics: Data

    def beside(self, other: Self) -> Self:
        """These chains and the other's, which are as long."""
        return type(self)(
            np.concatenate([self.positions, other.positions]),
            joined([self.averages, other.averages]),
            joined([self.draws, other.draws]),
            joined([self.statistics, other.statistics]),
        )

    @property
    def size(self) -> int:
        return self.statistics["diverging"].size

    def errors(self) -> NDArray:
        """The Monte Carlo errors of the probabilities, indexed [probability, subtrial]."""
        series = self.averages["probabilities"].astype(float)
        with np.errstate(invalid="ignore", divide="ignore"):
            errors = az.mcse(series, method="mean", chain_axis=0, draw_axis=1)
        return np.where(series.var(axis=(0, 1)) > 1e-20, errors, 0.0)


def have_mixed(chains: Chains) -> bool:
    """Whether few draws diverged, and every coordinate passes rank-normalised R-hat and ESS."""
    return bool(
        chains.statistics["diverging"].mean() <= MOST_DIVERGENT
        and np.all(az.rhat(chains.positions, chain_axis=0, draw_axis=1) <= MOST_R_HAT)
        and np.all(az.ess(chains.positions, chain_axis=0, draw_axis=1) >= LEAST_ESS)
    )


def read_chains(
    positions: NDArray, statistics: Data, data: Data, margins: Margins, rng: Generator
) -> Chains:
    flat = np.zeros((positions.shape[0] * positions.shape[1], len(data["is_sampled"])))
    flat[:, data["is_sampled"]] = positions.reshape(len(flat), -1)
    averages, draws = [], []
    for first in range(0, len(flat), _CHUNK):
        points = [compiled_density().points(p, data) for p in turns(flat[first:][:_CHUNK], data)]
        averages.append(_average(points, data, margins))
        draws.append(_choose(points[0], rng))

    def by_chain(chunks: list[Data]) -> Data:
        whole = joined(chunks)
        return {name: v.reshape(*positions.shape[:2], *v.shape[1:]) for name, v in whole.items()}

    return Chains(positions.astype(np.float32), by_chain(averages), by_chain(draws), statistics)


def _average(turned: list[Data], data: Data, margins: Margins) -> Data:
    """Given its anchor, a subtrial is at each turn and component in proportion to its density."""
    log_density, theta_t, theta_e = (
        np.stack([one[name] for one in turned]) for name in ("log_component", "theta_t", "theta_e")
    )  # [turn, draw, anchor, component, subtrial]
    anchor = softmax(turned[0]["log_anchor"], axis=1)
    chance = anchor[:, :, None, None] * softmax(log_density, axis=(0, 3))
    safe, effective = theta_t < margins.toxicity_margin, theta_e > margins.efficacy_margin
    if not has_toxicity(data):
        safe[:] = True
    events = [(chance * event).sum(axis=(0, 2, 3)) for event in (safe, effective, safe & effective)]
    pairs = zip(data["alpha_mean"], (theta_t, theta_e), strict=True)
    rates = [(chance * expit(alpha + theta)).sum(axis=(0, 2, 3)) for alpha, theta in pairs]
    return {
        "rates": np.stack(rates, axis=1).astype(np.float32),
        "probabilities": np.stack(events, axis=1).astype(np.float32),
        "weights": chance.sum(axis=(0, 2)).astype(np.float32),
    }


def _choose(points: Data, rng: Generator) -> Data:
    def pick(log_chances: NDArray) -> NDArray:
        return (log_chances + rng.gumbel(size=log_chances.shape)).argmax(axis=1)

    at_anchor = np.arange(len(points["beta"])), pick(points["log_anchor"])
    component = pick(points["log_component"][at_anchor])[:, None]
    effects = {
        name: np.take_along_axis(points[name][at_anchor], component, axis=1)[:, 0]
        for name in ("theta_t", "theta_e")
    }
    shared = {name: points[name] for name in ("phi", "correlation")}
    return effects | shared | {"beta": points["beta"][at_anchor]}
