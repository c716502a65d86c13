"""SA and IndEXNEX as two fits of one outcome, against samplers that fit both at once."""

import numpy as np
import pytest
from helpers.reference_trials import OTHER_KINDS, TRIALS, load, load_other_kind, repeated

from biexnex.engines.contract import PROBABILITIES, WEIGHTS, fit_columns
from biexnex.engines.factorised import engine
from biexnex.engines.fast import engine as sampler
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families import Exnex, preset
from biexnex.model.outcomes import PAPER_OUTCOMES
from biexnex.support.streams import numbered_keys

MODELS = ("SA", "IndEXNEX")


def fit(arms, model, precision="study", engine=engine):
    return engine.fit(arms, model, Margins(), numbered_keys(1, range(arms.trials)), precision)


@pytest.mark.parametrize(
    ("settings", "subtrials", "route"),
    [
        ({"preset": "SA"}, 60, "factorised"),
        ({"preset": "IndEXNEX", "exchangeability": 0.3}, 18, "factorised"),
        ({"preset": "IndEXNEX"}, 19, "fast"),
        ({"preset": "SA", "correlated": True}, 6, "fast"),
        ({"preset": "BHM", "correlated": False}, 6, "factorised"),
        ({"preset": "BiEXNEX", "correlated": False}, 6, "fast"),
        ({"preset": "IndEXNEX", "weights": [0.4, 0.1, 0.2, 0.3]}, 6, "fast"),
    ],
)
def test_only_independent_effects_are_fitted_apart(settings, subtrials, route):
    assert Exnex(name="x", **settings).route("fast", PAPER_OUTCOMES, subtrials) == route


@pytest.mark.parametrize("trial", [*TRIALS, *OTHER_KINDS])
def test_report_precision_matches_the_reference(trial):
    arms, reference = load(trial) if trial in TRIALS else load_other_kind(trial)
    for model in MODELS:
        fits = fit(arms, preset(model), "report")
        assert fits["converged"].all() and not fits["mcse_safe"].any()
        for column in (*PROBABILITIES, *WEIGHTS * (trial in TRIALS)):
            expected = reference[model][column].to_numpy()
            assert fits[column][0] == pytest.approx(expected, abs=0.01), (model, column)


@pytest.mark.parametrize("model", MODELS)
def test_study_precision_is_accurate_and_knows_its_error(model):
    errors, reported = [], []
    for trial in (name for name in TRIALS if name.startswith("scenario-")):
        arms, reference = load(trial)
        fits = fit(repeated(arms, 96), preset(model))
        errors.append(fits["p_joint"] - reference[model].p_joint.to_numpy())
        reported.append(fits["mcse_joint"] ** 2)
    assert np.sqrt(np.mean(np.square(errors))) <= 0.004
    assert np.abs(np.mean(errors, axis=1)).max() < 0.006
    spread = np.mean(np.var(errors, axis=1, ddof=1))
    assert np.sqrt(np.mean(reported) / spread) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    "model",
    [
        Exnex(name="no grid", preset="SA", priors={"toxicity_nex": {"sd": 0.001}}),
        preset("IndEXNEX"),
    ],
    ids=["unresolved", "costly"],
)
def test_the_sampler_takes_what_suits_no_grid_and_leaves_the_other_trials_alone(model):
    usual = load("scenario-Ia")[0]
    patients = np.full_like(usual["toxicities"], 100_000)
    far = usual.replace(toxicity_patients=patients, toxicities=patients // [100, 2])
    arms = Arms.joined([usual, far, usual])
    fits, sampled = fit(arms, model), fit(arms, model, engine=sampler)
    alone = fit(repeated(usual, 3), model)
    for column in set(fit_columns(arms.outcomes, False)):
        np.testing.assert_array_equal(fits[column][1], sampled[column][1])
        np.testing.assert_array_equal(fits[column][::2], alone[column][::2])
