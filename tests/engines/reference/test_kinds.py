"""Other kinds of trial than the paper's, against JAGS's reference values and the quadrature."""

import numpy as np
import pytest
from helpers.one_outcome import estimates, fit, model, one_arm, sample
from helpers.reference_trials import load_other_kind
from scipy import integrate, stats

from biexnex.engines import fit_arms
from biexnex.engines.contract import PROBABILITIES, fit_columns
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.families import preset
from biexnex.model.outcomes import outcomes_of

KEY = np.uint64([1])


def fit_by_pymc(arms, chosen, **kinds):
    fits = fit_arms(arms, chosen, KEY, margins=Margins(), endpoint=Endpoint(**kinds), engine="pymc")
    assert fits.keys() == set(fit_columns(arms.outcomes, arms.is_single_arm))
    assert fits["converged"].all()
    return {name: values[0] for name, values in fits.items()}


@pytest.mark.parametrize(
    ("file", "name"), [("keynote-028.csv", "E-BiEXNEX"), ("randomised-binary.csv", "BiEXNEX")]
)
def test_two_binary_outcomes_match_the_reference(file, name):
    arms, reference = load_other_kind(file)
    found = fit_by_pymc(arms, preset(name), efficacy_type="binary")
    for column in PROBABILITIES:
        np.testing.assert_allclose(found[column], reference[name][column], atol=0.025)


@pytest.mark.parametrize(
    "arms",
    [one_arm([25, 10, 0], [9, 0, 0], [0.15, 0.3, 0.2]), estimates([0.9, -0.8, 0.5], 0.3)],
    ids=["one arm", "estimates"],
)
def test_clusters_with_uniform_and_inverse_gamma_priors_match_the_quadrature(arms):
    uniform = {"family": "uniform", "scale": 1.5, "applies_to": "sd"}
    clusters = [
        {"weight": [0.5, 0.1, 0.3], "mean": 1, "sd": 0.7, "heterogeneity": uniform},
        {"weight": [0.3, 0.7, 0], "mean": -1, "sd": 1},
    ]
    chosen = model(
        clusters=clusters, heterogeneity={"family": "inverse-gamma", "shape": 2, "scale": 3}
    )
    pymc, exact = (sample(arms, chosen, 0.2, engine=e, precision="study") for e in ("pymc", "fast"))
    assert pymc.fits["converged"].all()
    assert pymc.fits.keys() == exact.fits.keys() and pymc.draws.keys() == exact.draws.keys()
    for name in {"p_joint", "p_effective", "w_efficacy", "efficacy_rate_mean"} & exact.fits.keys():
        np.testing.assert_allclose(pymc.fits[name], exact.fits[name], atol=0.02, err_msg=name)
    for name, draws in exact.draws.items():
        assert stats.ks_2samp(draws.ravel(), pymc.draws[name].ravel()).statistic < 0.06, name


def test_a_subtrial_without_responses_follows_a_vague_prior_as_far_as_it_goes():
    arms, chosen = one_arm([10, 8], [0, 8], 0.3), model("SA", nex={"sd": 300})
    pymc, exact = fit(arms, chosen, engine="pymc"), fit(arms, chosen)
    np.testing.assert_allclose(pymc["efficacy_median"], exact["efficacy_median"], rtol=0.1)


def test_a_single_arm_of_normal_efficacy_alone_matches_an_integral_over_its_variance():
    n, mean, squares, reference = 6, 2.6, 4.0, 2.0
    statistics = (np.full((1, 1, 1), value) for value in (n, mean, squares))
    arms = Arms.of(outcomes_of("none", "normal"), statistics, efficacy=np.array([reference]))
    variance = np.linspace(0.01, 30, 3000)
    weights = stats.halfnorm.pdf(variance, scale=5) * stats.chi2.pdf(squares, n - 1, 0, variance)
    weights *= stats.norm.pdf(mean - reference, 0, np.sqrt(25 + variance / n))
    precision = n / variance + 1 / 25
    above = stats.norm.cdf((mean - reference) * n / variance / np.sqrt(precision))
    expected = integrate.trapezoid(weights * above) / integrate.trapezoid(weights)
    found = fit_by_pymc(arms, preset("SA"), toxicity_type="none")
    assert found["p_joint"][0] == pytest.approx(expected, abs=0.015)
