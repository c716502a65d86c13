"""Leaps between modes, which the engine makes only in a trial of many subtrials."""

import numpy as np
from helpers.arms import paper_arms
from helpers.reference_trials import repeated
from scipy import special, stats

from biexnex.engines.fast import engine, problem
from biexnex.engines.fast.runs import Effort
from biexnex.model.endpoint import Margins
from biexnex.model.families import Exnex
from biexnex.support.streams import numbered_keys

PATIENTS = 2000  # so that each effect is measured with a known variance
EFFECTS = np.concatenate([np.linspace(-0.12, 0.12, 12), np.linspace(6.2, 9.8, 17)])
IS_NARROW = EFFECTS < 1
MODEL = Exnex(name="efficacy", preset="IndEXNEX", weights=[0, 0, 0.5, 0.5])


def weights_by_quadrature():
    """Each subtrial's chance of being exchangeable, on a grid of β and log φ²."""
    mean = np.linspace(-1, 10, 2201)[:, None, None]
    variance, error = np.geomspace(1e-4, 4, 120)[:, None], 2 / PATIENTS
    ex = stats.norm.logpdf(EFFECTS, mean, np.sqrt(variance + error))
    either = np.logaddexp(ex, stats.norm.logpdf(EFFECTS, 0, np.sqrt(25 + error)))
    prior = stats.norm.logpdf(mean, 0, 5) + stats.norm.logpdf(variance, 0, 0.5) + np.log(variance)
    posterior = special.softmax(prior + either.sum(axis=-1, keepdims=True))
    return (posterior * np.exp(ex - either)).sum(axis=(0, 1))


def error_of_single_chains(monkeypatch):
    """The RMS error of the narrow cluster's weight, over 64 chains."""
    monkeypatch.setitem(engine.EFFORTS, "study", (Effort(1, 256, 4096, 64, 1, 1),))
    n = np.full((1, len(EFFECTS), 2), PATIENTS)
    trial = paper_arms(n, n // 4, n, EFFECTS[None, :, None] * [0, 1], n - 1.0)
    fits = engine.fit(repeated(trial, 64), MODEL, Margins(), numbered_keys(1, range(64)), "study")
    found = fits["w_efficacy"][:, IS_NARROW].mean(axis=1)
    expected = weights_by_quadrature()[IS_NARROW].mean()
    assert 0.2 < expected < 0.8, "the two clusters should be real rivals"
    return np.sqrt(np.mean((found - expected) ** 2))


def test_a_narrow_and_a_wide_cluster_each_get_their_share(monkeypatch):
    assert error_of_single_chains(monkeypatch) < 0.1


def test_jumps_of_the_mean_alone_do_not_cross_between_them(monkeypatch):
    monkeypatch.setattr(problem, "FEW_SUBTRIALS", len(EFFECTS))
    assert error_of_single_chains(monkeypatch) > 0.3
