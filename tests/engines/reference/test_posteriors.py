"""The PyMC engine's answers and diagnostics. benchmarks/accuracy.py runs every reference trial."""

import numpy as np
import pandas as pd
import pytest
from helpers.arms import paper_arms
from helpers.trials import DATA
from helpers.unusual import MARGINS, MODEL, TRIAL, fit_one, make_arms, reference_arms

from biexnex.engines.contract import EFFECTS, ERRORS, FIT_COLUMNS, PROBABILITIES, WEIGHTS
from biexnex.engines.reference import engine
from biexnex.engines.reference.anchors import Mixture
from biexnex.engines.reference.chains import Chains, have_mixed
from biexnex.model.endpoint import Margins
from biexnex.model.families import preset

# Two pairs of large subtrials that mirror each other, with no way from one to the other.
RIVAL_CLUSTERS = make_arms(
    *([(200, 60, 200, 0, 200), (200, 60, 200, effect, 200)] for effect in (-4, -4, 4, 4))
)


@pytest.fixture
def short_chains(monkeypatch):
    attempts = engine.Attempt(30, 20, 0.8), engine.Attempt(40, 30, 0.8)
    monkeypatch.setitem(engine.ATTEMPTS, "study", attempts)


@pytest.mark.parametrize(
    ("trial", "model"),
    [("scenario-1c", "E-BiEXNEX"), ("scenario-IIb", "BiEXNEX"), ("edge-all-or-nothing", "BHM")],
)
def test_hard_trials_match_the_reference(trial, model):
    found = fit_one(reference_arms(trial), preset(model), "pymc", "study", Margins())
    reference = pd.read_csv(DATA / "posteriors.csv").query("trial == @trial and model == @model")
    assert found["converged"].all()
    for name in (*PROBABILITIES, *WEIGHTS):
        np.testing.assert_allclose(found[name], reference[name], atol=0.025, err_msg=name)


def test_the_engines_agree_with_no_setting_at_its_default_and_arms_of_few_values():
    measured = np.array([[[10, 0], [1, 6], [8, 2], [0, 1]]])
    trial = TRIAL.replace(
        toxicity_patients=TRIAL["toxicity_patients"] * [[1, 1], [1, 0], [1, 1], [1, 1]],
        efficacy_patients=measured,
        efficacy_sum_squares=np.where(measured > 1, TRIAL["efficacy_sum_squares"], 0),
    )
    pymc, fast = fit_one(trial, MODEL, "pymc", "study"), fit_one(trial, MODEL, "fast", "report")
    assert pymc["converged"].all()
    for name, error in zip(PROBABILITIES, ERRORS, strict=True):
        assert np.all(abs(pymc[name] - fast[name]) < 4 * np.hypot(pymc[error], 0.001)), name
    for name in WEIGHTS:
        np.testing.assert_allclose(pymc[name], fast[name], atol=0.025, err_msg=name)
    for name in EFFECTS:
        effect = name.split("_")[0]
        width = fast[f"{effect}_upper"] - fast[f"{effect}_lower"]
        assert np.all(abs(pymc[name] - fast[name]) < 0.07 * width), name
    assert pymc["w_both"][3] == 0 and pymc["w_both"][1] == pytest.approx(1)


def test_rival_clusters_get_equal_weight():
    posterior = engine.sample(RIVAL_CLUSTERS, preset("BiEXNEX"), Margins(), 1, "study")
    assert posterior.fits["converged"].all()
    assert np.ptp(posterior.fits["w_both"]) < 0.03
    in_upper_cluster = (posterior.draws["efficacy_ex_mean"] > 0).mean(axis=1)
    np.testing.assert_allclose(in_upper_cluster, 0.5, atol=0.07)


def test_chains_that_stay_in_their_own_cluster_are_flagged(monkeypatch):
    blind = Mixture(np.zeros((1, 2)), np.full((1, 2), 3.0), np.ones(1))
    monkeypatch.setattr(engine, "scout_anchors", lambda data, _: blind.as_data(data))
    monkeypatch.setitem(engine.ATTEMPTS, "study", (engine.Attempt(150, 400, 0.8),))
    posterior = engine.sample(RIVAL_CLUSTERS, preset("BiEXNEX"), Margins(), 1, "study")
    assert not posterior.fits["converged"].any()
    assert posterior.fits["mcse_safe"].shape == (1, 4)


@pytest.mark.parametrize("fault", [None, "apart", "slow", "divergent"])
def test_each_diagnostic_can_fail_a_fit(fault):
    positions = np.random.default_rng(1).normal(size=(4, 1000, 3))
    diverging = np.zeros((4, 1000), bool)
    if fault == "apart":
        positions[0, :, 1] += 0.5
    if fault == "slow":  # the chains agree, but hold few different draws
        positions[:, :, 2] = np.tile(np.repeat(positions[0, :25, 2], 20), 2)
    if fault == "divergent":
        diverging[0, :5] = True
    assert have_mixed(Chains(positions, {}, {}, {"diverging": diverging})) == (fault is None)


def test_a_fit_depends_on_its_trial_and_key_alone_and_is_flagged_when_too_short(short_chains):
    other = TRIAL.replace(toxicities=TRIAL["toxicities"] // 2)
    pairs = zip(other.statistics.values(), TRIAL.statistics.values(), strict=True)
    batch = engine.fit(
        paper_arms(*map(np.vstack, pairs)), MODEL, MARGINS, np.uint64([5, 6]), "study"
    )
    alone = engine.sample(TRIAL, MODEL, MARGINS, 6, "study")
    for name in FIT_COLUMNS:
        np.testing.assert_array_equal(batch[name][1:], alone.fits[name])
    assert batch["extended"].all() and not batch["converged"].any()
    assert alone.draws["toxicity_effect"].shape == (4, 30, 4)
    assert np.all((alone.draws["ex_correlation"] > 0.5) & (alone.draws["nex_correlation"] < -0.4))
    reseeded = engine.sample(TRIAL, MODEL, MARGINS, 7, "study")
    assert not np.array_equal(reseeded.fits["p_joint"], alone.fits["p_joint"])


def test_chains_are_added_until_the_error_is_small_enough(monkeypatch):
    monkeypatch.setitem(engine.LARGEST_ERROR, "study", 0.005)
    found = fit_one(TRIAL, preset("BHM"), "pymc", "study")
    assert found["converged"].all() and found["iterations"][0] > 4000
    assert max(found[name].max() for name in ERRORS) <= 0.005


def test_draws_hold_only_the_parameters_that_the_model_uses(short_chains):
    draws = engine.sample(TRIAL, preset("SA"), MARGINS, 1, "study").draws
    assert set(draws) == {"toxicity_effect", "efficacy_effect"}
