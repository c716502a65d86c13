"""The fast engine against reference posteriors from a separate sampler, checked with JAGS."""

import numpy as np
import pytest
from helpers.reference_trials import OTHER_KINDS, TRIALS, load, load_other_kind, repeated

from biexnex.engines.contract import ERRORS, PROBABILITIES, WEIGHTS
from biexnex.engines.fast import engine, problem
from biexnex.model.endpoint import Margins
from biexnex.model.families import preset
from biexnex.model.families.exnex import PRESETS
from biexnex.support.streams import numbered_keys

SCENARIO_TRIALS = [trial for trial in TRIALS if trial.startswith("scenario-")]


def fit_seeds(arms, model, seeds, precision):
    keys = numbered_keys(2024, range(seeds))
    return engine.fit(repeated(arms, seeds), preset(model), Margins(), keys, precision)


@pytest.mark.parametrize("trial", [*TRIALS, "opt"])
def test_report_precision_matches_the_reference(trial):
    arms, reference = load(trial)
    for model in PRESETS:
        fits = fit_seeds(arms, model, 1, "report")
        assert fits["converged"].all()
        assert max(fits[column].max() for column in ERRORS) <= 0.002
        for columns, tolerance in ((PROBABILITIES, 0.01), (WEIGHTS, 0.02)):
            for column in columns:
                expected = reference[model][column].to_numpy()
                assert fits[column][0] == pytest.approx(expected, abs=tolerance), (model, column)


@pytest.mark.parametrize("file", OTHER_KINDS)
def test_other_kinds_of_outcome_match_jags(file):
    arms, reference = load_other_kind(file)
    for model in PRESETS:
        fits = fit_seeds(arms, model, 1, "report")
        assert fits["converged"].all()
        for column in PROBABILITIES:
            expected = reference[model][column].to_numpy()
            assert fits[column][0] == pytest.approx(expected, abs=0.01), (model, column)


@pytest.mark.parametrize("trial", ["scenario-1c", "scenario-IIb"])
def test_leaps_keep_the_reference_posterior(trial, monkeypatch):
    monkeypatch.setattr(problem, "FEW_SUBTRIALS", 0)
    arms, reference = load(trial)
    for model in ("BiEXNEX", "E-BiEXNEX", "IndEXNEX"):
        fits = fit_seeds(arms, model, 1, "report")
        for column in (*PROBABILITIES, *WEIGHTS):
            expected = reference[model][column].to_numpy()
            assert fits[column][0] == pytest.approx(expected, abs=0.006), (model, column)


@pytest.mark.parametrize("model", PRESETS)
def test_study_precision_is_accurate_and_knows_its_error(model):
    errors, spread, reported = [], [], []
    for trial in SCENARIO_TRIALS:
        arms, reference = load(trial)
        fits = fit_seeds(arms, model, 96, "study")
        assert fits["converged"].all()
        errors.append(fits["p_joint"] - reference[model].p_joint.to_numpy())
        spread.append([fits[column].var(axis=0, ddof=1) for column in PROBABILITIES])
        reported.append([np.mean(fits[column] ** 2, axis=0) for column in ERRORS])
    assert np.sqrt(np.mean(np.square(errors))) <= 0.0055
    # A short warm-up would show here, as a bias that seeds do not average away.
    assert np.abs(np.mean(errors, axis=1)).max() < 0.006
    ratios = np.sqrt(np.mean(reported, axis=(0, 2)) / np.mean(spread, axis=(0, 2)))
    assert ratios == pytest.approx(1, abs=0.15)


def test_report_precision_knows_its_error():
    fits = fit_seeds(load("scenario-IIb")[0], "BiEXNEX", 30, "report")
    spread = np.mean([fits[column].var(axis=0, ddof=1) for column in PROBABILITIES])
    reported = np.mean([fits[column] ** 2 for column in ERRORS])
    assert np.sqrt(reported / spread) == pytest.approx(1, abs=0.25)
