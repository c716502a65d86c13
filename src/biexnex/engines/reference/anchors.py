"""Find the clusters that β may sit in, as a normal mixture: see `coordinates`.

Anchors affect only how fast the chains mix, never what they converge to.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import logsumexp, softmax

from biexnex.engines.reference.inputs import Data
from biexnex.engines.reference.sampler import compiled_density

_MOST_ANCHORS = 8
_LEAST_GAIN = 0.03  # in mean log density, for which one more anchor is worth its cost
_PRIOR_WEIGHT = 0.002  # at least, of the anchor that is β's prior: it keeps every β within reach
_SCOUTS, _CANDIDATES = 100, 50  # values of (φ, ρ, κ), and values of β tried at each
_POINTS = 1000  # to which a mixture is fitted
_WIDEST = 5.0  # a typical spread of β: draws from a vague prior must not blur the clusters


class Mixture(NamedTuple):
    """Normals with independent coordinates, indexed [term, coordinate]."""

    centre: NDArray
    sd: NDArray
    weight: NDArray

    def log_terms(self, points: NDArray) -> NDArray:
        distances = (points[:, None] - self.centre) / self.sd
        return np.log(self.weight) - (distances**2 / 2 + np.log(self.sd)).sum(axis=2)

    def log_density(self, points: NDArray) -> NDArray:
        return logsumexp(self.log_terms(points), axis=1)

    def as_data(self, data: Data) -> Data:
        """As anchors, if its coordinates are the groups in use. The others stay at their prior."""
        centre, sd = (np.tile(data[f"beta_{key}"], (len(self.weight), 1)) for key in ("mean", "sd"))
        centre[:, _used(data)], sd[:, _used(data)] = self.centre, self.sd
        return {"anchor_centre": centre, "anchor_sd": sd, "anchor_weight": self.weight}


def scout_anchors(data: Data, rng: Generator) -> Data:
    """Anchors before any sampling: try values of β near the subtrials' own estimates."""
    used, groups = _used(data), len(data["beta_mean"])
    if not len(used):
        return _prior(data).as_data(data)
    proposals = [_near_estimates(data, group) for group in used]
    candidates, log_weights = [], []
    for _ in range(_SCOUTS):
        beta = np.column_stack([_draw(proposal, rng) for proposal in proposals])
        position = np.zeros(len(data["is_sampled"]))
        position[groups + used] = offsets = rng.normal(size=len(used))
        position[2 * groups : 2 * groups + 2] = rng.normal(size=2)
        trial = Mixture(beta, np.ones_like(beta), np.ones(_CANDIDATES)).as_data(data)
        log_joint = compiled_density().points(position[None], data | trial)["log_joint"][0]
        log_proposal = sum(q.log_density(beta[:, [i]]) for i, q in enumerate(proposals))
        candidates.append(trial["anchor_centre"])
        log_weights.append(log_joint - log_proposal + (offsets**2).sum() / 2)
    weights = _tempered(np.nan_to_num(np.concatenate(log_weights), nan=-np.inf))
    return fit_anchors(rng.choice(np.concatenate(candidates), _POINTS, p=weights), data, rng)


def fit_anchors(beta: NDArray, data: Data, rng: Generator) -> Data:
    """Anchors for these draws of β, as many as are worth their cost, and one for the prior."""
    points, best = beta[:: max(1, len(beta) // _POINTS), _used(data)], _prior(data)
    if not points.size:
        return best.as_data(data)
    spread = _typical_spread(points)
    best = _refined(_with_term(best, points.mean(axis=0), spread, 0.9), points)
    while len(best.weight) < _MOST_ANCHORS:
        fit = best.log_density(points)
        # A new term starts at a typical point, or at one that is badly explained.
        starts = [*rng.choice(points, 3), *rng.choice(points, 3, p=softmax(-fit))]
        trials = [_refined(_with_term(best, start, spread / 4, 0.1), points) for start in starts]
        gains = [(trial.log_density(points) - fit).mean() for trial in trials]
        if max(gains) < _LEAST_GAIN:
            break
        best = trials[np.argmax(gains)]
    return best.as_data(data)


def _used(data: Data) -> NDArray:
    """The groups whose β is sampled."""
    return np.flatnonzero(data["is_sampled"][: len(data["beta_mean"])])


def _prior(data: Data) -> Mixture:
    used = _used(data)
    return Mixture(data["beta_mean"][None, used], data["beta_sd"][None, used], np.ones(1))


def _near_estimates(data: Data, group: int) -> Mixture:
    """A mixture around every subtrial's estimate, and around the prior of the group's β."""
    effect = min(group, 1)
    precision = data["guess_precision"][effect]
    if effect:
        precision = precision + data["efficacy_patients"] / np.exp(data["log_variance_guess"])
    (control, treated), baseline = data["guess"][effect], data["alpha_sd"][effect] ** -2
    known = baseline + precision[0]
    control = (baseline * data["alpha_mean"][effect] + precision[0] * control) / known
    seen = np.where(precision[1] > 0, precision[1], data["beta_sd"][group] ** -2)
    sd = np.sqrt(1 / known + 1 / seen + data["spread_guess"][group] ** 2)
    own = Mixture((treated - control)[:, None], sd[:, None], np.full(len(sd), 1 / len(sd)))
    return _with_term(own, data["beta_mean"][[group]], data["beta_sd"][[group]], 0.25)


def _draw(mixture: Mixture, rng: Generator) -> NDArray:
    terms = rng.choice(len(mixture.weight), _CANDIDATES, p=mixture.weight)
    return rng.normal(mixture.centre[terms], mixture.sd[terms])


def _tempered(log_weights: NDArray) -> NDArray:
    """Importance weights, flattened to favour minor clusters and until enough candidates count."""
    for power in 0.8 ** np.arange(1, 150):
        weights = softmax(power * log_weights)
        if 1 / (weights**2).sum() >= 50:
            break
    return weights


def _typical_spread(points: NDArray) -> NDArray:
    return points.std(axis=0).clip(1e-9, _WIDEST)


def _with_term(mixture: Mixture, centre: NDArray, sd: NDArray, weight: float) -> Mixture:
    return Mixture(
        np.vstack([mixture.centre, centre]),
        np.vstack([mixture.sd, sd]),
        np.append(mixture.weight * (1 - weight), weight),
    )


def _refined(mixture: Mixture, points: NDArray) -> Mixture:
    """Expectation-maximisation. The first term, β's prior, keeps its shape and some weight."""
    for _ in range(12):
        shares = softmax(mixture.log_terms(points), axis=1)
        counts = shares.sum(axis=0)[:, None] + 1e-9
        centre = shares.T @ points / counts
        squares = np.einsum("pt,ptc->tc", shares, (points[:, None] - centre) ** 2)
        # One imaginary point of typical spread keeps a term from shrinking onto a repeated draw.
        sd = np.sqrt((squares + _typical_spread(points) ** 2) / (counts + 1))
        centre[0], sd[0] = mixture.centre[0], mixture.sd[0]
        counts[0] = max(counts[0, 0], _PRIOR_WEIGHT * len(points))
        mixture = Mixture(centre, sd, counts[:, 0] / counts.sum())
    return mixture
