"""The moment figures are RBesT 1.8-2's."""

import numpy as np
import pytest
from scipy.special import expit, logit

from biexnex.design.worth import patients_borrowed, prior_worth
from biexnex.model.arms import Arms
from biexnex.model.prior_moments import Moments
from biexnex.simulation.fitting import Method
from biexnex.study import Study

RESPONSE = {"toxicity_type": "none", "efficacy_type": "binary"}


def study_of(model, design, truth, **keys):
    keys |= {"design": design, "scenarios": [{"name": "one", **truth}], "models": [model]}
    return Study.model_validate({"name": "worth", "seed": 1, "replicates": 10, **keys})


def single_arm(model, **keys):
    design = {"patients": [15, 15, 15], "reference_efficacy": 0.2}
    return study_of(model, design, {"treatment_efficacy": 0.2}, **RESPONSE, **keys)


def worth_in(study):
    found = prior_worth(study.models[0], study.endpoint, study.scenarios[0])
    return {worth.parameter: worth for worth in found}


@pytest.mark.parametrize(
    ("parts", "patients"),
    [
        ([(1, 5, 15)], 20),
        ([(0.2, 1, 1), (0.8, 10, 2)], 3.161034),
        ([(0.5, 4, 16), (0.5, 1, 1)], 2.346760),
    ],
)
def test_the_moment_measure_of_a_mixture_of_betas(parts, patients):
    mixture = Moments.of_mixture(*((w, Moments.of_beta(a, b)) for w, a, b in parts))
    assert mixture.beta_patients == pytest.approx(patients, abs=1e-6)


@pytest.mark.parametrize("preset", ["beta-binomial", "Fujikawa", "BMA"])
def test_a_beta_prior_is_worth_its_two_shapes(preset):
    worth = worth_in(single_arm({"preset": preset, "beta_prior": [5, 15]}))["response rate"]
    assert (worth.measure, worth.patients) == ("moment", pytest.approx([20] * 3))


@pytest.mark.parametrize("sign", [1, -1])
def test_exnex_is_worth_what_draws_from_its_prior_are(sign):
    priors = {
        "efficacy_ex_mean": {"mean": 0.5, "sd": 0.4},
        "efficacy_heterogeneity": {"scale": 0.6, "applies_to": "sd"},
        "efficacy_nex": {"mean": -0.3, "sd": [0.5, 1, 2]},
    }
    model = {"preset": "EXNEX", "exchangeability": [0.2, 0.5, 0.9], "priors": priors}
    z = np.random.default_rng(1).normal(size=(4, 300_000, 3))
    is_exchangeable = np.random.default_rng(2).random(z[0].shape) < [0.2, 0.5, 0.9]
    effects = np.where(
        is_exchangeable, 0.5 + 0.4 * z[0] + 0.6 * z[1] * z[2], z[3] * [0.5, 1, 2] - 0.3
    )
    rates = expit(logit(0.2) + sign * effects)
    expected = rates.mean(0) * (1 - rates.mean(0)) / rates.var(0) - 1
    worth = worth_in(single_arm(model, lower_is_better=sign < 0))["response rate"]
    assert worth.patients == pytest.approx(expected, rel=0.015)


def test_a_randomised_trial_has_variance_ratios():
    design = {
        "patients_per_arm": [10, 10],
        "control_toxicity": 0.2,
        "control_efficacy": 0,
        "efficacy_sd": 6,
    }
    truth = {"toxicity_effect": 0, "efficacy_effect": 0}
    worth = worth_in(study_of("SA", design, truth, efficacy_scale=2))
    assert worth["efficacy effect"].patients == pytest.approx([4 * 3**2 / 5**2] * 2)
    assert worth["toxicity effect"].patients == pytest.approx([4 / 0.16 / 5**2] * 2)
    assert worth["mean efficacy on control"].patients == pytest.approx([3**2 / 10**2] * 2)
    heavy = {"preset": "BHM", "priors": {"efficacy_heterogeneity": {"family": "half-cauchy"}}}
    assert not worth_in(study_of(heavy, design, truth))["efficacy effect"].patients.any()


def test_pairwise_weights_borrow_their_weighted_patients():
    study = single_arm({"preset": "Fujikawa", "tau": 0.5})
    counts = np.full((1, 3, 1), 15), np.array([[[1], [5], [7]]])
    arms = Arms.of(study.outcomes, counts, efficacy=np.full(3, 0.2))
    (worth,) = patients_borrowed(Method.of(study, study.models[0]), arms, 1)
    lent = 0.7832585 * (15 + 2)  # its prior is lent too
    assert worth.patients == pytest.approx([0, lent, lent], abs=1e-5)
