"""Trials with one outcome, and their posteriors by brute force."""

import itertools

import numpy as np
from scipy import special, stats
from scipy.signal import fftconvolve

from biexnex.engines import fit_arms, sample_arms
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.families import Exnex
from biexnex.model.outcomes import Binary, Estimate


def one_arm(patients, responses, reference):
    responses = np.atleast_2d(responses)[..., None]
    patients = np.broadcast_to(np.asarray(patients)[..., None], responses.shape)
    references = np.full(responses.shape[1], reference)
    return Arms.of((Binary("efficacy"),), (patients, responses), efficacy=references)


def two_arms(patients, responses):
    responses = np.array(responses, ndmin=3)
    return Arms.of((Binary("efficacy"),), (np.broadcast_to(patients, responses.shape), responses))


def estimates(values, errors):
    values = np.array(values, float, ndmin=2)[..., None]
    errors = np.broadcast_to(np.asarray(errors, float)[..., None], values.shape)
    return Arms.of((Estimate("efficacy"),), (np.zeros(values.shape, int), values, errors))


def model(preset="EXNEX", *, clusters=None, exchangeability=None, **priors):
    """`priors` are named without their `efficacy_`."""
    priors = {f"efficacy_{name}": prior for name, prior in priors.items()}
    given = {"clusters": clusters, "exchangeability": exchangeability, "priors": priors}
    return Exnex.model_validate({"name": preset, "preset": preset, **given})


def _question(arms, margin):
    endpoint = Endpoint(toxicity_type="none", efficacy_type=arms.outcomes[0].kind)
    return {"margins": Margins(efficacy_margin=margin), "endpoint": endpoint}


def fit(arms, model, margin=0.0, **options):
    keys = np.arange(arms.trials, dtype=np.uint64)
    return fit_arms(arms, model, keys, **_question(arms, margin), **options)


def sample(arms, model, margin=0.0, **options):
    return sample_arms(arms, model, 1, **_question(arms, margin), **options)


def spread_distribution(prior):
    """Of τ or of τ², as the prior says."""
    if prior.family == "half-normal":
        return stats.halfnorm(scale=prior.scale)
    if prior.family == "uniform":
        return stats.uniform(scale=prior.scale)
    if prior.family == "inverse-gamma":
        return stats.invgamma(prior.shape, scale=prior.scale)
    return _HalfT(stats.t(prior.degrees_of_freedom, scale=prior.scale))


class _HalfT:
    def __init__(self, whole):
        self.cdf = lambda x: 2 * whole.cdf(x) - 1
        self.rvs = lambda **options: abs(whole.rvs(**options))


def brute_force(arms, model, margin=0.0, step=0.04, limit=36):
    """The first trial's posterior on an even grid, listing every way to assign its subtrials.

    The likelihood is taken to be flat beyond ±`limit`.
    """
    count = arms.subtrials
    theta = margin + step * (np.arange(-round(limit / step), round(limit / step)) + 0.5)
    likelihood = _likelihood(arms, model, theta)
    offsets = step * np.arange(1 - len(theta), len(theta))
    cell_edges = np.concatenate([[-np.inf], theta[1:] - step / 2, [np.inf]])

    clusters = []
    for cluster in model.efficacy_clusters(count):
        prior = cluster.heterogeneity
        edges = np.exp(np.r_[-7:-1:0.1, -1:1:0.0125, 1:13:0.1])
        if prior.family == "uniform":
            edges = np.geomspace(1e-3, prior.scale ** (1 if prior.applies_to == "sd" else 0.5), 301)
        cdf = spread_distribution(prior).cdf(edges ** (2 if prior.applies_to == "variance" else 1))
        weights = np.diff([0, *cdf, 1])
        sds = np.array([edges[0], *np.sqrt(edges[1:] * edges[:-1]), 1e12])[weights > 0, None]
        bell = np.exp(-0.5 * (offsets / sds) ** 2)
        bell /= np.where(sds < 2 * step, bell.sum(axis=1, keepdims=True), sds * 2.5066283 / step)
        outside = [special.ndtr(((theta[0] - step / 2) - theta) / sds)]
        outside += [special.ndtr((theta - (theta[-1] + step / 2)) / sds)]
        evidence = [
            weight * (_smooth(own, bell) + own[0] * outside[0] + own[-1] * outside[1])
            for own, weight in zip(likelihood, cluster.weight, strict=True)
        ]
        means = stats.norm.pdf(theta, cluster.mean, cluster.sd) * step
        clusters.append((np.outer(weights[weights > 0], means), evidence, bell, outside, cluster))

    *_, nex_means, nex_sds = model.nex_priors(count)
    nex = np.diff(stats.norm.cdf(cell_edges, np.c_[list(nex_means)], np.c_[list(nex_sds)]))
    nex *= np.array(model.weights_for(1, count))[:, 1:] * likelihood
    masses, alone = np.zeros(likelihood.shape), np.zeros(count)
    others = np.zeros((len(clusters), count), object)
    for homes in itertools.product(range(len(clusters) + 1), repeat=count):
        members = [[k for k in range(count) if homes[k] == c] for c in range(len(clusters) + 1)]
        totals = [_product(*clusters[c][:2], own).sum() for c, own in enumerate(members[:-1])]
        weight = np.prod(totals) * nex[members[-1]].sum(axis=1).prod()
        for k, home in enumerate(homes if weight > 0 else ()):
            if home == len(clusters):
                masses[k] += weight * nex[k] / nex[k].sum()
                alone[k] += weight
            else:
                rest = _product(*clusters[home][:2], set(members[home]) - {k})
                others[home, k] += rest * weight / totals[home]
    for (c, k), rest in np.ndenumerate(others):
        if np.ndim(rest):
            _, _, bell, outside, cluster = clusters[c]
            spread = _smooth(rest, bell).sum(axis=0)
            spread[[0, -1]] += [(rest * side).sum() for side in outside]
            masses[k] += cluster.weight[k] * likelihood[k] * spread

    found = {"w_neither": alone / masses.sum(axis=1)}
    masses /= masses.sum(axis=1, keepdims=True)
    found["p_effective"] = masses[:, theta > margin].sum(axis=1)
    for name, level in {"median": 0.5, "lower": 0.025, "upper": 0.975}.items():
        found[f"efficacy_{name}"] = np.array(
            [np.interp(level, own.cumsum(), theta + step / 2) for own in masses]
        )
    if arms.references:
        rates = special.expit(special.logit(arms.references["efficacy"])[:, None] + theta)
        found["efficacy_rate_mean"] = (masses * rates).sum(axis=1)
    return found


def _product(prior, evidence, members):
    for k in members:
        prior = prior * evidence[k]
    return prior


def _smooth(values, bell):
    return fftconvolve(bell, np.atleast_2d(values), "valid", axes=1).clip(0)


def _likelihood(arms, model, theta):
    if arms.outcomes[0].kind == "estimate":
        return np.exp(-0.5 * ((theta - arms["estimate"][0, :, -1:]) / arms["se"][0, :, -1:]) ** 2)
    n, y = arms["efficacy_patients"][0, ..., None], arms["responses"][0, ..., None]
    if arms.is_single_arm:
        centres = special.logit(arms.references["efficacy"])[:, None]
        return stats.binom.pmf(y[:, 0], n[:, 0], special.expit(centres + theta))
    prior, step = model.priors.efficacy_baseline, theta[1] - theta[0]
    reach = round(6 * prior.sd / step)
    alpha = prior.mean + step * np.arange(-reach, reach + 1)
    sums = alpha[0] + theta[0] + step * np.arange(len(alpha) + len(theta) - 1)
    control = stats.binom.pmf(y[:, 0], n[:, 0], special.expit(alpha))
    control *= stats.norm.pdf(alpha, prior.mean, prior.sd)
    treated = stats.binom.pmf(y[:, 1], n[:, 1], special.expit(sums))
    found = np.array([np.correlate(*pair, "valid") for pair in zip(treated, control, strict=True)])
    return found / found.max(axis=1, keepdims=True)
