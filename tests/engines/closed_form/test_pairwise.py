"""Pairwise weights, against published values, quadrature and a plain search."""

import numpy as np
import pytest
from helpers.one_outcome import fit, one_arm
from scipy import integrate, optimize, special, stats

from biexnex.model.families import model_from
from biexnex.model.families.similarity import best_power, jensen_shannon

VEMURAFENIB = one_arm([19, 10, 26, 8, 14, 7], [8, 0, 1, 1, 6, 2], 0.15)


def matrix(fits):
    return np.stack([fits[f"w_{j + 1}"][0] for j in range(fits["p_joint"].shape[1])], axis=1)


def test_fujikawa_agrees_with_baskexact():
    fits = fit(one_arm(15, [1, 5, 7], 0.2), model_from({"preset": "Fujikawa", "tau": 0.5}))
    assert fits["p_effective"][0] == pytest.approx([0.1407375, 0.9942795, 0.9965258], abs=5e-8)
    expected = [[1, 0, 0], [0, 1, 0.7832585], [0, 0.7832585, 1]]
    assert matrix(fits) == pytest.approx(np.array(expected), abs=5e-8)


def test_the_local_power_prior_on_vemurafenib():
    fits = fit(VEMURAFENIB, model_from({"preset": "localPP", "beta_prior": [0.15, 0.85]}))
    expected = [0.998701, 0.014419, 0.032725, 0.324405, 0.996075, 0.878637]
    assert fits["p_effective"][0] == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("responses", [(0, 10), (5, 15), (7, 17), (15, 25)])
def test_a_difference_of_exactly_delta_borrows_nothing(responses):
    arms = one_arm(25, responses, 0.2)
    assert not matrix(fit(arms, model_from("localPP")))[[0, 1], [1, 0]].any()
    assert matrix(fit(arms, model_from({"preset": "localPP", "delta": 0.41}))).sum() > 2


def test_the_fixed_weights_give_plain_beta_posteriors():
    n, r = np.array([19, 10, 26]), np.array([8, 0, 1])
    for name, (patients, responses) in {"beta-binomial": (n, r), "pooled": (55, 9)}.items():
        fits = fit(one_arm(n, r, 0.15), model_from({"preset": name, "beta_prior": [0.3, 2]}))
        posterior = stats.beta(0.3 + responses, 2 + patients - responses)
        assert fits["p_effective"][0] == pytest.approx(posterior.sf(0.15), abs=1e-10)
        assert fits["efficacy_rate_mean"][0] == pytest.approx(posterior.mean())
        assert fits["efficacy_rate_lower"][0] == pytest.approx(posterior.ppf(0.025))
        assert fits["efficacy_rate_upper"][0] == pytest.approx(posterior.ppf(0.975))


@pytest.mark.parametrize("name", ["pooled", "Fujikawa", "CPP", "localPP"])
def test_a_subtrial_with_no_patients_lends_nothing(name):
    with_it = fit(one_arm([12, 0, 9], [5, 0, 3], 0.2), model_from(name))["p_effective"]
    without = fit(one_arm([12, 9], [5, 3], 0.2), model_from(name))["p_effective"]
    assert with_it[:, [0, 2]] == pytest.approx(without, abs=1e-10)
    assert 0 < with_it[0, 1] < 1


def random_counts(rng):
    patients = rng.choice([1, 3, 10, 25, 200, 3000], 2)
    responses = rng.binomial(patients, rng.choice([0, 0.05, 0.3, 0.35, 1], 2))
    return rng.choice([0.01, 0.15, 0.5, 1, 8], 2), responses, patients - responses


def test_the_divergence_agrees_with_adaptive_quadrature():
    rng = np.random.default_rng(1)
    for _ in range(40):
        prior, responses, failures = random_counts(rng)
        a, b = prior[0] + responses, prior[1] + failures

        def integrand(x, a=a, b=b):
            logs = a * special.log_expit(x) + b * special.log_expit(-x) - special.betaln(a, b)
            return np.exp(logs) @ (logs - np.logaddexp(*logs) + np.log(2)) / 2

        near = np.log(a / b)[:, None] + np.sqrt(1 / a + 1 / b)[:, None] * [-6, -2, 0, 2, 6]
        points = [*near.ravel(), -100, -20, -5, 0, 5, 20, 100]
        expected = integrate.quad(integrand, -5000, 5000, points=points, limit=500, epsabs=1e-11)[0]
        assert jensen_shannon(a[:1], b[0], a[1], b[1])[0] == pytest.approx(expected, abs=2e-8)


def test_no_power_makes_the_data_likelier_than_the_best_one():
    rng = np.random.default_rng(2)
    for _ in range(100):
        (a, b), r, f = random_counts(rng)

        def loss(s, a=a, b=b, r=r, f=f):
            first, second = a + s * r[1], b + s * f[1]
            return special.betaln(first, second) - special.betaln(first + r[0], second + f[0])

        (found,) = best_power(a, b, r[:1], f[0], r[1], f[1])
        rival = optimize.minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-10}).x
        assert 0 <= found <= 1
        assert loss(found) <= loss(np.append(np.linspace(0, 1, 2001), rival)).min() + 1e-9
