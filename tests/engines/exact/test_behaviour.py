"""What the engine promises besides accuracy: independence of the batch, flags, and draws."""

from collections import OrderedDict

import numpy as np
import pytest
from helpers.one_outcome import estimates, fit, model, one_arm, sample, two_arms
from scipy import stats

from biexnex.engines.contract import QUANTILES, fit_columns
from biexnex.engines.exact import engine, heterogeneity, lattice, solver, table
from biexnex.support.errors import InputError

CLUSTERS = [{"weight": 0.3, "mean": 0, "sd": 2}, {"weight": 0.4, "mean": 1, "sd": 1}]
MODELS = {"SA": model("SA"), "EXNEX": model(), "clusters": model(clusters=CLUSTERS)}
TRIAL = one_arm([25, 25, 12, 0], [3, 11, 4, 0], 0.2)


def batch(kind, trials=40):
    rng = np.random.default_rng(1)
    patients = rng.choice([0, 4, 9], (trials, 3, 2), p=[0.1, 0.2, 0.7])
    responses = rng.binomial(patients, 0.3)
    if kind == "one arm":
        return one_arm(patients[..., 0], responses[..., 0], [0.2, 0.3, 0.2])
    if kind == "two arms":
        return two_arms(patients, responses)
    return estimates(rng.normal(size=(trials, 3)), np.where(patients[..., 0], 0.6, np.inf))


@pytest.fixture(autouse=True)
def no_tables(monkeypatch):
    monkeypatch.setattr(solver, "_tables", OrderedDict())


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("kind", ["one arm", "two arms", "estimates"])
def test_a_trial_depends_on_its_own_data_alone(kind, name, monkeypatch):
    arms, chosen = batch(kind), MODELS[name]
    whole = fit(arms, chosen)
    assert whole.keys() == set(fit_columns(arms.outcomes, arms.is_single_arm))
    assert whole["converged"].all() and not whole["mcse_joint"].any()
    lean = fit(arms, chosen, summaries=False)
    np.testing.assert_array_equal(lean["p_joint"], whole["p_effective"])

    # From empty tables, too small to hold the rows of even two trials.
    solver._tables.clear()
    monkeypatch.setattr(table, "_KEPT_BYTES", 1)
    for some in (np.array([7]), np.arange(39, 20, -1), np.array([7, 7, 3]), np.arange(0)):
        for column, values in fit(arms.select(some), chosen).items():
            np.testing.assert_array_equal(values, whole[column][some], err_msg=column)


@pytest.mark.parametrize("summaries", [False, True])
def test_equal_subtrials_get_equal_probabilities_in_any_order(summaries):
    fits = fit(one_arm(25, [[3, 9, 3, 5], [5, 3, 9, 3]], 0.15), model(), summaries=summaries)
    first, second = fits["p_joint"]
    assert first[0] == first[2] and list(second) == list(first[[3, 0, 1, 2]])


def test_without_borrowing_the_other_subtrials_change_no_digit():
    fits = fit(one_arm([[25, 0], [25, 300]], [[6, 0], [6, 200]], 0.15), model("SA"))
    assert all(values[0, 0] == values[1, 0] for values in fits.values())


@pytest.mark.parametrize("error", [1e-4, 0.3, 50])
def test_estimates_of_any_precision_have_the_conjugate_posterior(error):
    """With τ next to nothing, BHM pools."""
    values = 0.7 + error * np.array([-1, 0.5, 2])
    precision = 3 / error**2 + 1 / 25
    posterior = stats.norm(values.sum() / error**2 / precision, precision**-0.5)
    tiny = {"family": "inverse-gamma", "shape": 1000, "scale": 1e-9}
    fits = fit(estimates(values, error), model("BHM", heterogeneity=tiny), 0.7)
    assert fits["converged"].all()
    np.testing.assert_allclose(fits["p_joint"], posterior.sf(0.7), atol=3e-4)
    for name, level in QUANTILES.items():
        np.testing.assert_allclose(posterior.cdf(fits[f"efficacy_{name}"]), level, atol=3e-4)


def test_precise_data_far_apart_get_a_grid_of_their_own():
    values, errors = np.array([-3, 0.002, 2]), np.array([0.001, 0.002, 0.01])
    fits = fit(estimates(values, errors), model())
    assert fits["converged"].all() and not solver._tables
    assert fits["p_joint"][0] == pytest.approx(stats.norm.cdf(values / errors), abs=5e-4)
    assert (fits["efficacy_upper"][0] - values) / errors == pytest.approx(1.96, abs=0.03)

    fits = fit(one_arm(10**6, [200_400, 500_000], 0.2), model())
    assert fits["converged"].all()
    assert fits["p_joint"][0] == pytest.approx([stats.norm.cdf(1), 1], abs=1e-3)


@pytest.mark.parametrize(
    ("module", "spacing"), [(lattice, 1.7), (heterogeneity, 5)], ids=["effects", "spreads"]
)
def test_a_coarse_grid_is_refined_or_else_flagged(module, spacing, monkeypatch):
    arms, chosen = one_arm(40, [12, 16, 17, 23, 20], 0.4), model("BHM")
    expected = fit(arms, chosen)
    assert not expected["extended"].any()
    solver._tables.clear()
    monkeypatch.setattr(module, "SPACING", spacing)
    refined = fit(arms, chosen)
    assert refined["converged"].all() and refined["extended"].all()
    np.testing.assert_allclose(refined["p_joint"], expected["p_joint"], atol=0.001)
    monkeypatch.setattr(solver, "MOST_REFINEMENTS", 0)
    assert not fit(arms, chosen)["converged"].any()


def test_data_that_push_the_spread_far_into_its_tail_extend_its_range():
    """Two estimates under BHM leave one integral, over τ², since their mean is normal."""
    fits = fit(estimates([-12, 12], 1), model("BHM"), -8)
    variance = np.linspace(0, 12, 2401)
    weights = stats.norm.pdf(variance, 0, 0.5) * stats.norm.pdf(24, 0, np.sqrt(2 + 2 * variance))
    weights *= stats.norm.pdf(0, 0, np.sqrt(25 + (1 + variance) / 2))
    kept = variance / (1 + variance)
    sd = np.sqrt(kept + (1 - kept) ** 2 / (1 / 25 + 2 / (1 + variance)))
    expected = np.average(stats.norm.sf(-8, -12 * kept, sd), weights=weights)
    assert fits["converged"].all() and fits["extended"].all()
    assert fits["p_joint"][0, 0] == pytest.approx(expected, abs=5e-4)


def test_a_report_is_flagged_if_a_finer_grid_changes_it(monkeypatch):
    assert fit(TRIAL, model(), precision="report")["converged"].all()
    monkeypatch.setattr(engine, "LARGEST_CHANGE", 1e-9)
    assert not fit(TRIAL, model(), precision="report")["converged"].any()


@pytest.mark.parametrize("preset", ["SA", "BHM"])
def test_data_beyond_all_reach_of_the_priors_are_refused(preset):
    with pytest.raises(InputError, match="check the efficacy scale"):
        fit(estimates([4000, 4100], 10), model(preset))


@pytest.mark.parametrize("name", MODELS)
def test_draws_follow_the_fit(name):
    posterior = sample(TRIAL, MODELS[name], 0.3)
    for column, values in fit(TRIAL, MODELS[name], 0.3, precision="report").items():
        np.testing.assert_array_equal(posterior.fits[column], values)
    effects = posterior.draws["efficacy_effect"].reshape(-1, 4)
    assert len(np.unique(effects)) > 0.99 * effects.size
    assert (effects > 0.3).mean(axis=0) == pytest.approx(posterior.fits["p_joint"][0], abs=0.01)
    for column, level in QUANTILES.items():
        below = (effects < posterior.fits[f"efficacy_{column}"]).mean(axis=0)
        assert below == pytest.approx(level, abs=4 * np.sqrt(level * (1 - level) / len(effects)))
    shared = {"SA": [], "EXNEX": [""], "clusters": ["_1", "_2"]}[name]
    names = {f"efficacy_{what}{n}" for what in ("ex_mean", "heterogeneity") for n in shared}
    assert posterior.draws.keys() == {"efficacy_effect", *names}


def test_draws_without_data_are_the_priors_with_its_dependence():
    spread = {"family": "uniform", "scale": 1.5, "applies_to": "sd"}
    draws = sample(one_arm(0, [0, 0], 0.2), model(clusters=CLUSTERS, heterogeneity=spread)).draws
    priors = {"ex_mean_1": stats.norm(0, 2), "ex_mean_2": stats.norm(1, 1)}
    for name, prior in (priors | {"heterogeneity_2": stats.uniform(0, 1.5)}).items():
        assert stats.kstest(draws[f"efficacy_{name}"].ravel(), prior.cdf).statistic < 0.012, name
    first, second = draws["efficacy_effect"].reshape(-1, 2).T
    # The first cluster holds a subtrial with probability 0.3, and its mean has variance 4.
    assert np.cov(first, draws["efficacy_ex_mean_1"].ravel())[0, 1] == pytest.approx(1.2, abs=0.12)
    assert np.cov(first, second)[0, 1] == pytest.approx(0.3**2 * 4 + 0.4**2, abs=0.2)
