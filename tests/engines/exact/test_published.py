"""Results that others have worked out. Their priors are on the log odds, and ours on the effect."""

import numpy as np
import pandas as pd
import pytest
from helpers.one_outcome import fit, model, one_arm
from helpers.trials import DATA
from scipy.special import logit

FOLDER = DATA / "one-outcome"
ANSWERS = pd.read_csv(FOLDER / "one-outcome.csv").groupby(["file", "model"])
UNIT_SD = {"scale": 1, "applies_to": "sd"}


def load(name, reference):
    counts = pd.read_csv(FOLDER / f"{name}.csv")
    return one_arm(counts.patients, counts.responses, reference)


def normal(mean, variance, reference):
    return {"mean": mean - logit(reference), "sd": variance**0.5}


@pytest.mark.parametrize("precision", ["study", "report"])
@pytest.mark.parametrize(("name", "preset"), ANSWERS.groups)
def test_the_reference_posteriors(name, preset, precision):
    expected = ANSWERS.get_group((name, preset)).rename(columns={"exchangeable": "w_efficacy"})
    fits = fit(load(name, expected.reference), model(preset), precision=precision)
    assert fits["converged"].all()
    for column in ("p_effective", "efficacy_rate_mean", "w_efficacy"):
        np.testing.assert_allclose(fits[column][0], expected[column], atol=0.002, err_msg=column)


def test_exnex_on_imatinib():
    """Neuenschwander et al. (2016), as bhmbasket 0.9.5 reproduces it from 50,000 draws."""
    chosen = model(
        ex_mean=normal(-1.735, 1 / 0.146, 0.1),
        nex=normal(-1.734, 1 / 0.128, 0.1),
        heterogeneity=UNIT_SD,
    )
    fits = fit(load("imatinib", 0.1), chosen)
    published = {
        "mean": ([1508, 529, 1270, 1885, 2051, 1314, 1767, 1786, 1302, 1573], 0.0015),
        "median": ([1475, 268, 1271, 1802, 1941, 1308, 1703, 1614, 1210, 1535], 0.002),
        "upper": ([2916, 1942, 2673, 3305, 3631, 2355, 3101, 4670, 4292, 2880], 0.01),
    }
    for name, (rates, error) in published.items():
        np.testing.assert_allclose(
            fits[f"efficacy_rate_{name}"][0], np.divide(rates, 1e4), 0, error
        )


def test_an_inverse_gamma_prior_with_empty_subtrials():
    """The trialr package's example of Thall et al. (2003), which is sampled and then rounded: its
    three subtrials without patients get 0.50, 0.49 and 0.50."""
    trial = one_arm([0, 2, 1, 7, 5, 0, 2, 3, 1, 0], [0, 0, 1, 3, 5, 0, 1, 2, 0, 0], 0.3)
    prior = {"family": "inverse-gamma", "shape": 2, "scale": 20}
    fits = fit(trial, model("BHM", ex_mean=normal(-1.3863, 10, 0.3), heterogeneity=prior))
    published = [0.50, 0.15, 0.77, 0.43, 0.92, 0.49, 0.49, 0.64, 0.23, 0.50]
    np.testing.assert_allclose(fits["efficacy_rate_mean"][0], published, atol=0.015)


@pytest.mark.parametrize(
    ("rates", "published"),
    [
        ([0.15, 0.15, 0.15, 0.15, 0.15], [0.099, 0.106, 0.098, 0.093, 0.102]),
        ([0.15, 0.15, 0.15, 0.30, 0.30], [0.130, 0.127, 0.133, 0.721, 0.723]),
        ([0.15, 0.30, 0.30, 0.30, 0.30], [0.143, 0.740, 0.735, 0.737, 0.737]),
    ],
)
def test_a_design_with_two_clusters_that_drops_subtrials(rates, published):
    """Zhou, Shen, Wu and He (arXiv:2312.15352), from 5,000 trials a scenario."""
    means = normal(-1.7346, 6.8431, 0.15), normal(-0.8473, 3.7619, 0.15)
    chosen = model(
        clusters=[{"weight": 0.25, **mean} for mean in means],
        nex=normal(-1.2368, 5.7348, 0.15),
        heterogeneity=UNIT_SD,
    )
    early, late = np.random.default_rng(1).binomial([[[10]], [[15]]], rates, (2, 20_000, 5))
    goes_on = early > 1
    fits = fit(one_arm(25 * goes_on, (early + late) * goes_on, 0.15), chosen, summaries=False)
    assert fits["converged"].all()
    go = goes_on & (fits["p_effective"] > 0.865)
    np.testing.assert_allclose(go.mean(axis=0), published, atol=0.025)
