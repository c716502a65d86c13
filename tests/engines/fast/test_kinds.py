"""Kinds of outcome other than the paper's, and fits without summaries."""

import numpy as np
import pytest
from helpers.reference_trials import OTHER_KINDS, load, load_other_kind, repeated
from scipy import special, stats

from biexnex.engines import fit_arms, sample_arms
from biexnex.engines.contract import DIAGNOSTICS, ERRORS, PROBABILITIES, fit_columns
from biexnex.engines.fast import binary_store
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.families import Exnex, preset
from biexnex.model.outcomes import outcomes_of
from biexnex.support.errors import InputError
from biexnex.support.streams import numbered_keys

SETTINGS = {"margins": Margins(), "endpoint": Endpoint()}


def fit(arms, model, precision="report", **settings):
    keys = numbered_keys(1, range(arms.trials))
    return fit_arms(arms, model, keys, precision=precision, **SETTINGS | settings)


def efficacy_alone(arms):
    outcomes = arms.outcomes[1:]
    return Arms.of(outcomes, [arms[name] for name in outcomes[0].statistics])


@pytest.mark.parametrize("file", ["keynote-028.csv", "randomised-binary.csv"])
@pytest.mark.parametrize("name", ["BHM", "E-BiEXNEX"])
def test_exchanging_two_binary_outcomes_exchanges_their_results(file, name):
    arms = load_other_kind(file)[0]
    n, toxicities, m, responses = arms.statistics.values()
    opposite = {"toxicity": "efficacy", "efficacy": "toxicity"}
    references = {opposite[role]: 1 - rates for role, rates in arms.references.items()}
    exchanged = Arms.of(arms.outcomes, (m, m - responses, n, n - toxicities), **references)
    first, second = fit(arms, preset(name)), fit(exchanged, preset(name))
    for a, b in (("safe", "effective"), ("effective", "safe"), ("joint", "joint")):
        error = np.hypot(first[f"mcse_{a}"], second[f"mcse_{b}"])
        assert (abs(first[f"p_{a}"] - second[f"p_{b}"]) < 4 * error + 1e-5).all()
    assert first["w_toxicity"] == pytest.approx(second["w_efficacy"], abs=0.005)


def test_a_single_arm_has_the_rates_of_quadrature():
    arms = load_other_kind("keynote-028.csv")[0]
    fits, effect = fit(arms, preset("SA")), np.linspace(-12, 12, 4001)[:, None]
    for outcome in arms.outcomes:
        n, events = (arms[name][0, :, 0] for name in outcome.statistics)
        rate = special.expit(special.logit(arms.references[outcome.role]) + effect)
        density = stats.binom.pmf(events, n, rate) * stats.norm.pdf(effect, 0, 5)
        expected = np.average(rate, axis=0, weights=density)
        assert fits[f"{outcome.role}_rate_mean"][0] == pytest.approx(expected, abs=0.002)
    assert set(fits) == set(fit_columns(arms.outcomes, single_arm=True))


def test_efficacy_alone_is_the_efficacy_of_a_model_without_correlation():
    arms = load("scenario-IIb")[0]
    ignored = {"toxicity_heterogeneity": {"family": "inverse-gamma", "shape": 1e-3, "scale": 1e-9}}
    model = Exnex(name="alone", preset="EXNEX", priors=ignored)
    alone, both = (
        sample_arms(efficacy_alone(arms), model, 1, **SETTINGS),
        fit(arms, preset("IndEXNEX")),
    )
    assert tuple(alone.fits) == fit_columns(arms.outcomes[1:], single_arm=False)
    assert set(alone.draws) == {"efficacy_effect", "efficacy_ex_mean", "efficacy_heterogeneity"}
    assert alone.fits["converged"].all()
    assert (alone.fits["p_joint"] == alone.fits["p_effective"]).all()
    assert alone.fits["p_joint"] == pytest.approx(both["p_effective"], abs=0.003)
    assert alone.fits["w_efficacy"] == pytest.approx(both["w_both"] + both["w_efficacy"], abs=0.005)


@pytest.mark.parametrize("file", OTHER_KINDS)
@pytest.mark.parametrize("precision", ["rough", "study"])
def test_leaving_out_summaries_changes_no_probability(file, precision):
    arms = repeated(load_other_kind(file)[0], 5)
    full = fit(arms, preset("BiEXNEX"), precision)
    brief = fit(arms, preset("BiEXNEX"), precision, summaries=False)
    assert "efficacy_median" not in brief
    for column in (*PROBABILITIES, *ERRORS, *DIAGNOSTICS):
        np.testing.assert_array_equal(brief[column], full[column])


def test_kept_likelihoods_change_no_result(monkeypatch):
    arms = load_other_kind("randomised-binary.csv")[0]
    other = Exnex(name="x", preset="SA", priors={"efficacy_baseline": {"mean": -2, "sd": 0.3}})
    monkeypatch.setattr(binary_store, "_kept", {})
    monkeypatch.setattr(binary_store, "MOST_KEPT", 0)
    fresh = fit(arms, other, "rough")["p_joint"]
    monkeypatch.setattr(binary_store, "MOST_KEPT", 100)
    assert (fit(arms, preset("SA"), "rough")["p_joint"] != fresh).all()
    for _ in range(2):
        assert (fit(arms, other, "rough")["p_joint"] == fresh).all()


def test_a_batch_of_no_trials_has_every_column():
    arms = repeated(load_other_kind("keynote-028.csv")[0], 0)
    shapes = {name: values.shape for name, values in fit(arms, preset("BHM"), "study").items()}
    assert shapes == dict.fromkeys(fit_columns(arms.outcomes, single_arm=True), (0, 4))


def test_a_standard_error_beyond_single_precision_is_refused():
    one = np.ones((1, 1, 1), int)
    statistics = one, one, one, 1e-8 * one, 1e-9 * one
    arms = Arms.of(outcomes_of("binary", "estimate"), statistics, toxicity=np.array([0.2]))
    with pytest.raises(InputError, match=r"standard error of 1e-09 .* scale"):
        fit(arms, preset("BHM"))
