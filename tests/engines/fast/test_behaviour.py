"""What must hold of any fit: closed forms, independence of the batch, and no NaN."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.arms import paper_arms
from helpers.reference_trials import load, repeated
from scipy import special, stats

from biexnex.engines import fit_arms, sample_arms
from biexnex.engines.contract import EFFECTS, FIT_COLUMNS, PROBABILITIES, WEIGHTS
from biexnex.engines.fast import engine, problem
from biexnex.engines.fast.runs import Effort
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.families import Exnex, preset
from biexnex.model.families.exnex import PRESETS
from biexnex.model.outcomes import outcomes_of
from biexnex.support.errors import InputError
from biexnex.support.streams import numbered_keys

FAMILIES = [{"family": family} for family in ("half-normal", "half-cauchy", "uniform")]
FAMILIES += [{"family": "inverse-gamma", "shape": shape} for shape in (1e-6, 1000)]


def fit(arms, model, precision="study", margins=None):
    keys = numbered_keys(1, range(arms.trials))
    return engine.fit(arms, model, margins or Margins(), keys, precision)


def random_arms(rng, trials, subtrials, most_patients, units=1.0):
    shape = trials, subtrials, 2
    patients = np.exp(rng.uniform(-0.3, np.log(most_patients), shape)).astype(int)
    measured = rng.binomial(patients, 0.9)
    return paper_arms(
        patients,
        rng.binomial(patients, rng.beta(0.4, 0.6, shape)),
        measured,
        rng.normal(0, units, shape) * (measured > 0),
        rng.lognormal(0, 1, shape) * units**2 * np.maximum(measured - 1, 0),
    )


def large_trial(toxicities, differences, patients=2000):
    n = np.full((1, len(differences), 2), patients)
    means = np.column_stack([np.zeros(len(differences)), differences])[None]
    return paper_arms(n, np.broadcast_to(toxicities, n.shape), n, means, n - 1.0)


def test_large_stand_alone_arms_give_the_normal_approximation():
    margins = Margins(toxicity_margin=-0.1, efficacy_margin=0.02)
    fits = fit(large_trial([600, 540], [0.05]), preset("SA"), "report", margins)
    log_odds_ratio = special.logit(0.27) - special.logit(0.3)
    toxicity = stats.norm(log_odds_ratio, np.sqrt(1 / 600 + 1 / 1400 + 1 / 540 + 1 / 1460))
    efficacy = stats.norm(0.05, np.sqrt(2 / 2000))
    chances = [toxicity.cdf(-0.1), efficacy.sf(0.02), toxicity.cdf(-0.1) * efficacy.sf(0.02)]
    assert [fits[c].item() for c in PROBABILITIES] == pytest.approx(chances, abs=0.003)
    ends = [*toxicity.ppf([0.5, 0.025, 0.975]), *efficacy.ppf([0.5, 0.025, 0.975])]
    assert [fits[c].item() for c in EFFECTS] == pytest.approx(ends, abs=0.003)


def test_no_heterogeneity_pools_subtrials_that_conflict():
    """Each subtrial is dragged about eight standard errors into its likelihood's tail."""
    rigid = {"scale": 0.002, "applies_to": "sd"}
    model = Exnex(name="pooled", preset="BHM", priors={"toxicity_heterogeneity": rigid})
    arms = large_trial([[120, 40], [40, 122]], [0.0, 0.0], patients=200)
    baseline, effect = np.linspace(-4, 3, 701)[:, None], np.linspace(-1, 1, 800)
    density = stats.norm.logpdf(effect, 0, 5)
    for control, treated in arms["toxicities"][0]:
        terms = stats.binom.logpmf(control, 200, special.expit(baseline))
        terms = terms + stats.binom.logpmf(treated, 200, special.expit(baseline + effect))
        density += special.logsumexp(terms + stats.norm.logpdf(baseline, 0, 10), axis=0)
    fits = fit(arms, model, "report")
    assert fits["converged"].all()
    assert fits["p_safe"] == pytest.approx(special.softmax(density)[effect < 0].sum(), abs=0.01)


def test_rival_clusters_of_thirty_subtrials_are_visited_equally(monkeypatch):
    monkeypatch.setitem(engine.EFFORTS, "study", (Effort(1, 256, 4096, 64, 1, 1),))
    arms = repeated(large_trial([5, 5], [-3.0] * 30 + [3.0] * 30, 20), 32)
    weights = fit(arms, preset("BiEXNEX"))["w_both"]
    lead_of_first = weights[:, :30].mean(axis=1) - weights[:, 30:].mean(axis=1)
    assert abs(lead_of_first).max() < 0.4  # near 1 in a chain that stays with one cluster
    assert abs(lead_of_first.mean()) < 0.06


def test_without_data_the_posterior_is_the_prior():
    nothing = np.zeros((1, 2, 2), int)
    priors = {"nex_correlation": {"lower": 0.799, "upper": 0.801}}
    model = Exnex(name="x", preset="SA", correlated=True, priors=priors)
    fits = fit(paper_arms(nothing, nothing, nothing, nothing * 0.0, nothing * 0.0), model, "report")
    assert fits["p_joint"] == pytest.approx(0.25 - np.arcsin(0.8) / (2 * np.pi), abs=0.003)
    assert fits["toxicity_upper"] == pytest.approx(5 * 1.96, abs=0.25)


def test_a_fit_does_not_depend_on_the_trials_beside_it(monkeypatch):
    arms, keys = random_arms(np.random.default_rng(1), 70, 3, 40), numbered_keys(3, range(70))
    whole = engine.fit(arms, preset("BHM"), Margins(), keys, "study")
    assert 0 < whole["extended"].mean() < 1
    some = np.random.default_rng(2).permutation(70)[:45]
    monkeypatch.setattr(engine, "SUBTRIALS_PER_PROBLEM", 20)
    part = engine.fit(arms.select(some), preset("BHM"), Margins(), keys[some], "study")
    for column in FIT_COLUMNS:
        np.testing.assert_array_equal(part[column], whole[column][some])


@pytest.mark.parametrize("name", PRESETS)
def test_draws_agree_with_the_table(name):
    arms, settings = load("scenario-Ia")[0], {"margins": Margins(), "endpoint": Endpoint()}
    posterior = sample_arms(arms, preset(name), 7, **settings)
    fits = fit_arms(arms, preset(name), np.array([7], np.uint64), precision="report", **settings)
    for column in FIT_COLUMNS:
        np.testing.assert_array_equal(posterior.fits[column], fits[column])
    is_go = (posterior.draws["toxicity_effect"] < 0) & (posterior.draws["efficacy_effect"] > 0)
    assert is_go.mean(axis=(0, 1)) == pytest.approx(fits["p_joint"][0], abs=0.015)
    assert ("ex_correlation" in posterior.draws) == preset(name).is_correlated


def test_a_fit_that_does_not_mix_is_extended_then_flagged_and_kept(monkeypatch):
    hopeless = Effort(1, 16, 64, 64, 1e-9, 1e-9), Effort(2, 16, 64, 32, 1e-9, 1e-9)
    monkeypatch.setitem(engine.EFFORTS, "study", hopeless)
    fits = fit(repeated(load("scenario-1c")[0], 3), preset("BiEXNEX"))
    assert fits["extended"].all() and not fits["converged"].any()
    assert (fits["iterations"] == 128).all() and np.isfinite(fits["p_joint"]).all()


@pytest.mark.parametrize("chains", [1, 4])
def test_chains_that_go_on_keep_their_sweeps_and_gain_precision(chains, monkeypatch):
    arms, reference = load("scenario-IIb")
    first = Effort(chains, 64, 256, 64, 1e-9, 1e-9)
    efforts = first, replace(first, warm_up=0), replace(first, warm_up=0, sweeps=512)
    errors = []
    for rows in (1, 3):
        monkeypatch.setitem(engine.EFFORTS, "report", efforts[:rows])
        fits = fit(repeated(arms, 250), preset("E-BiEXNEX"), "report")
        errors.append(fits["p_joint"].std(axis=0).mean())
    assert (fits["iterations"] == chains * 1024).all()
    assert errors[1] / errors[0] == pytest.approx(0.5, abs=0.08)
    assert fits["mcse_joint"].mean() == pytest.approx(errors[1], rel=0.15)
    expected = reference["E-BiEXNEX"].p_joint.to_numpy()
    assert fits["p_joint"].mean(axis=0) == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize("few_subtrials", [8, 0], ids=["plain", "scouting"])
@pytest.mark.parametrize("seed", range(30))
def test_extreme_data_and_priors_give_possible_results(seed, few_subtrials, monkeypatch):
    monkeypatch.setattr(problem, "FEW_SUBTRIALS", few_subtrials)
    monkeypatch.setitem(engine.EFFORTS, "study", engine.EFFORTS["study"][:1])
    rng = np.random.default_rng(seed)

    def scale():
        return float(rng.choice([0.001, 0.05, 1, 30, 1000]))

    priors = {"efficacy_variance_scale": scale()}
    for effect in ("toxicity", "efficacy"):
        for prior in ("baseline", "ex_mean", "nex"):
            priors[f"{effect}_{prior}"] = {"mean": float(rng.choice([0, 3, -1000])), "sd": scale()}
        priors[f"{effect}_heterogeneity"] = {
            **FAMILIES[rng.integers(len(FAMILIES))],
            "applies_to": str(rng.choice(["sd", "variance"])),
            "scale": scale(),
        }
    model = Exnex(name="x", preset=PRESETS[seed % 5], priors=priors if seed >= 10 else {})
    arms = random_arms(
        rng, 32, rng.integers(1, 9), rng.choice([4, 1e6]), 10.0 ** rng.integers(-7, 5)
    )
    if seed % 3 == 0:
        counts = arms["toxicity_patients"], arms["toxicities"]
        arms = Arms.of(outcomes_of("binary", "binary"), [*counts, *(x[::-1] for x in counts)])
    fits = fit(arms, model)
    assert all(np.isfinite(values).all() for values in fits.values())
    assert (fits["p_joint"] <= np.minimum(fits["p_safe"], fits["p_effective"])).all()
    weights = np.stack([fits[column] for column in WEIGHTS], axis=-1)
    assert weights.sum(axis=-1) == pytest.approx(1)
    assert not weights[:, np.array(model.component_weights(arms.subtrials)) == 0].any()


def test_efficacy_beyond_single_precision_is_refused():
    arms = large_trial([5, 5], [0.0, 1.0], 20)
    with pytest.raises(InputError, match=r"1e\+09 .* scale"):
        fit(arms.replace(efficacy_mean=arms["efficacy_mean"] * 1e9), preset("SA"))
