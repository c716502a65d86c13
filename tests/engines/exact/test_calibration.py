"""Simulation-based calibration: in trials drawn from the prior, the posterior must be right."""

import numpy as np
import pytest
from helpers.one_outcome import estimates, fit, model, one_arm, spread_distribution, two_arms
from scipy.special import expit, logit

from biexnex.engines.contract import QUANTILES

TRIALS, SUBTRIALS, MARGIN, REFERENCE = 4000, 3, 0.2, 0.25
PRIORS = {
    "ex_mean": {"mean": 0.3, "sd": 1},
    "nex": {"mean": [0, -1, 1], "sd": 1.5},
    "baseline": {"mean": -1, "sd": 1.5},
}
MODELS = {
    "EXNEX": model(exchangeability=[0.3, 0.5, 0.9], **PRIORS),
    "BHM": model(
        "BHM", heterogeneity={"family": "inverse-gamma", "shape": 3, "scale": 1}, **PRIORS
    ),
    "clusters": model(
        clusters=[{"weight": 0.4, "mean": -1, "sd": 0.7}, {"weight": 0.3, "mean": 1, "sd": 1}],
        heterogeneity={"family": "uniform", "scale": 1, "applies_to": "sd"},
        **PRIORS,
    ),
}


def draw_effects(chosen, rng):
    """The effects, and which of them are not exchangeable."""
    *_, means, sds = chosen.nex_priors(SUBTRIALS)
    effects = rng.normal(means, sds, (TRIALS, SUBTRIALS))
    lot, is_alone = rng.random(effects.shape), np.ones(effects.shape, bool)
    for cluster in chosen.efficacy_clusters(SUBTRIALS):
        prior = cluster.heterogeneity
        spread = spread_distribution(prior).rvs(size=(TRIALS, 1), random_state=rng)
        sd = spread ** (0.5 if prior.applies_to == "variance" else 1)
        own = rng.normal(rng.normal(cluster.mean, cluster.sd, (TRIALS, 1)), sd, effects.shape)
        lot -= cluster.weight
        effects, is_alone = np.where(is_alone & (lot < 0), own, effects), is_alone & (lot >= 0)
    return effects, is_alone


def draw_trials(kind, effects, rng):
    patients = rng.choice([0, 6, 15], effects.shape, p=[0.1, 0.3, 0.6])
    if kind == "one arm":
        rates = expit(logit(REFERENCE) + effects)
        return one_arm(patients, rng.binomial(patients, rates), REFERENCE)
    if kind == "two arms":
        baseline = rng.normal(*PRIORS["baseline"].values(), effects.shape)
        both = np.dstack([np.full(effects.shape, 8), patients])
        return two_arms(both, rng.binomial(both, expit(np.dstack([baseline, baseline + effects]))))
    errors = rng.uniform(0.5, 0.8, effects.shape)
    return estimates(rng.normal(effects, errors), errors)


def score(surprises):
    """Of a mean that should be zero, by subtrial."""
    return abs(surprises.mean(axis=0) / surprises.std(axis=0) * np.sqrt(len(surprises))).max()


def worst_score(kind, truth, fitted):
    rng = np.random.default_rng(1)
    effects, is_alone = draw_effects(truth, rng)
    fits = fit(draw_trials(kind, effects, rng), fitted, MARGIN)
    assert fits["converged"].all()
    surprises = [(effects < fits[f"efficacy_{q}"]) - level for q, level in QUANTILES.items()]
    pairs = [(effects > MARGIN, fits["p_effective"])]
    if is_alone.any():
        pairs.append((is_alone, fits["w_neither"]))
    if kind == "one arm":
        pairs.append((expit(logit(REFERENCE) + effects), fits["efficacy_rate_mean"]))
    for truth, expected in pairs:
        # The second finds a posterior that is right on average, but too bold or too timid.
        surprises += [truth - expected, (truth - expected) * (expected - expected.mean(axis=0))]
    return max(map(score, surprises))


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("kind", ["one arm", "two arms", "estimates"])
def test_the_posterior_is_calibrated(kind, name):
    assert worst_score(kind, MODELS[name], MODELS[name]) < 4


def test_a_wrong_prior_is_noticed():
    assert (
        worst_score("one arm", MODELS["BHM"], model("BHM", **PRIORS | {"ex_mean": {"sd": 2}})) > 4
    )
