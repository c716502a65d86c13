"""Heterogeneity priors that span many orders of magnitude, against quadrature."""

import numpy as np
import pytest
from helpers.reference_trials import repeated
from scipy import special, stats

from biexnex.engines.fast import engine
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families import Exnex
from biexnex.model.outcomes import outcomes_of
from biexnex.support.streams import numbered_keys

UNIFORM = {"family": "uniform", "scale": 100, "applies_to": "sd"}
GAMMA = {"family": "inverse-gamma", "shape": 0.0005, "scale": 0.000005}
PATIENTS, REFERENCE = 15, 0.2
ESTIMATES, SE = np.array([0.5, 0.7, -0.2, 0.4]), 0.3
EDGES = np.sinh(np.linspace(-3.6, 3.6, 721))  # of cells of θ; the outer two run to infinity


def trial(toxicities):
    n = np.full((1, 4, 1), PATIENTS)
    columns = n, np.reshape(toxicities, n.shape), n, ESTIMATES.reshape(n.shape), SE + 0.0 * n
    return Arms.of(outcomes_of("binary", "estimate"), columns, toxicity=np.full(4, REFERENCE))


def by_quadrature(likelihood, prior, weight):
    """Each subtrial's chances of a negative effect and of being exchangeable."""
    sds = np.geomspace(1e-4, 100 if prior is UNIFORM else 1e6, 61)
    below = sds / 100 if prior is UNIFORM else stats.invgamma.cdf(sds**2, 0.0005, scale=0.000005)
    masses, sds = np.diff([0, *below[1:-1], 1]), np.sqrt(sds[1:] * sds[:-1])
    middles = (EDGES[1:] + EDGES[:-1]) / 2
    means, mean_masses = middles[1::3], np.diff(stats.norm.cdf(EDGES[::3], 0, 5))
    edges, values = np.array([-np.inf, *EDGES[1:-1], np.inf]), likelihood(middles[:, None])
    values = np.stack([values, values * (middles < 0)[:, None]])[:, None]
    cells = np.diff(special.ndtr((edges - means[:, None]) / sds[:, None, None]))
    ex = weight * cells @ values
    total, negative = ex + (1 - weight) * np.diff(stats.norm.cdf(edges, 0, 5))[None] @ values
    posterior = masses[:, None] * mean_masses * total.prod(axis=-1)
    shares = np.stack([negative, ex[0]]) / np.maximum(total, 1e-300)
    return np.einsum("sm,ismk->ik", posterior / posterior.sum(), shares)


def fit(arms, preset, prior, precision):
    priors = {"toxicity_heterogeneity": prior, "efficacy_heterogeneity": prior}
    model = Exnex(name="vague", preset=preset, correlated=False, priors=priors)
    return engine.fit(arms, model, Margins(), numbered_keys(1, range(arms.trials)), precision)


@pytest.mark.parametrize(
    ("preset", "prior", "toxicities"),
    [
        ("BHM", UNIFORM, [0, 0, 0, 4]),
        ("BHM", GAMMA, [0, 0, 2, 5]),
        ("IndEXNEX", UNIFORM, [0, 0, 3, 4]),
        ("IndEXNEX", GAMMA, [1, 2, 3, 4]),
    ],
)
def test_vague_priors_give_the_posterior_of_quadrature(preset, prior, toxicities):
    weight, offset = 1 if preset == "BHM" else 0.5, special.logit(REFERENCE)
    safe, shares_t = by_quadrature(
        lambda x: stats.binom.pmf(toxicities, PATIENTS, special.expit(offset + x)), prior, weight
    )
    futile, shares_e = by_quadrature(lambda x: stats.norm.pdf(ESTIMATES, x, SE), prior, weight)
    for precision, seeds in (("report", 1), ("study", 32)):
        fits = fit(repeated(trial(toxicities), seeds), preset, prior, precision)
        assert fits["converged"].all()
        for found, expected, limit in (
            (fits["p_safe"], safe, 0.012),
            (fits["p_effective"], 1 - futile, 0.012),
            (fits["w_both"] + fits["w_toxicity"], shares_t, 0.05),
            (fits["w_both"] + fits["w_efficacy"], shares_e, 0.05),
        ):
            assert found.mean(axis=0) == pytest.approx(expected, abs=limit / 2)
            assert np.sqrt(np.mean((found - expected) ** 2)) < limit


@pytest.mark.parametrize(
    ("preset", "prior", "toxicities"),
    [
        ("BHM", GAMMA, [0, 0, 0, 4]),
        ("IndEXNEX", GAMMA, [0, 2, 3, 4]),
        ("BHM", GAMMA | {"scale": 1e-9, "applies_to": "sd", "shape": 0.5}, [1, 2, 3, 4]),
    ],
)
def test_a_posterior_out_of_the_chains_reach_is_flagged_at_once(preset, prior, toxicities):
    fits = fit(trial(toxicities), preset, prior, "study")
    assert not fits["converged"].any() and not fits["extended"].any()
    assert np.isfinite(fits["p_joint"]).all()
