"""What holds for every model with a closed form."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from helpers.one_outcome import fit, one_arm, sample, two_arms
from scipy import special, stats

from biexnex.engines import fit_arms
from biexnex.engines.pairwise import engine as pairwise
from biexnex.engines.partitions import engine as partitions
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.families import model_from
from biexnex.support.errors import InputError

NAMES = ["beta-binomial", "pooled", "Fujikawa", "CPP", "localPP", "BMA"]
every_model = pytest.mark.parametrize(
    "model", [model_from({"preset": name, "beta_prior": [0.4, 1.6]}) for name in NAMES], ids=NAMES
)
PATIENTS, REFERENCES = np.array([19, 10, 26, 8]), np.array([0.15, 0.15, 0.1, 0.3])
RESPONSES = np.random.default_rng(0).binomial(PATIENTS, 0.3, (200, 4))


@every_model
def test_a_fit_depends_neither_on_its_batch_nor_on_the_order_of_subtrials(model):
    whole = fit(one_arm(PATIENTS, RESPONSES, REFERENCES), model)
    alone = fit(one_arm(PATIENTS, RESPONSES[7], REFERENCES), model)
    assert {name: values[7].tolist() for name, values in whole.items()} == {
        name: values[0].tolist() for name, values in alone.items()
    }
    turned = fit(one_arm(PATIENTS[::-1], RESPONSES[:, ::-1], REFERENCES[::-1]), model)
    assert turned["p_joint"][:, ::-1] == pytest.approx(whole["p_joint"], abs=2e-10)
    assert fit(one_arm(PATIENTS, RESPONSES[:0], REFERENCES), model)["p_joint"].shape == (0, 4)


@every_model
def test_a_margin_moves_the_reference_on_the_log_odds(model):
    moved = special.expit(special.logit(REFERENCES) + 0.4)
    expected = fit(one_arm(PATIENTS, RESPONSES, moved), model, summaries=False)["p_effective"]
    found = fit(one_arm(PATIENTS, RESPONSES, REFERENCES), model, margin=0.4)["p_effective"]
    assert found == pytest.approx(expected, abs=2e-10)


@every_model
def test_the_direction_changes_the_question_and_not_the_posterior(model):
    arms, keys = one_arm(PATIENTS, RESPONSES, REFERENCES), np.zeros(200, np.uint64)
    endpoint = Endpoint(toxicity_type="none", efficacy_type="binary", lower_is_better=True)
    lower = fit_arms(arms, model, keys, margins=Margins(efficacy_margin=0.3), endpoint=endpoint)
    higher = fit(arms, model, margin=-0.3)
    assert lower["p_effective"] == pytest.approx(1 - higher["p_effective"], abs=1e-8)
    for name in ("efficacy_rate_mean", "efficacy_rate_lower", "efficacy_median"):
        assert lower[name] == pytest.approx(higher[name], abs=1e-6)


@every_model
def test_the_draws_follow_the_posterior(model):
    posterior = sample(one_arm(PATIENTS, [8, 0, 3, 2], REFERENCES), model)
    draws, fits = posterior.draws["efficacy_effect"].reshape(-1, 4), posterior.fits
    assert (draws > 0).mean(axis=0) == pytest.approx(fits["p_effective"][0], abs=0.01)
    assert (draws < fits["efficacy_lower"]).mean(axis=0) == pytest.approx(0.025, abs=0.004)


@every_model
@pytest.mark.parametrize("kinds", ["aaaa", "abac", "cba", "b"])
def test_every_combination_at_once_is_each_fitted_alone(model, kinds):
    endings = {
        "a": [(5, 0), (5, 2), (5, 5), (2, 0), (0, 0)],
        "b": [(9, 1), (9, 4), (4, 1)],
        "c": [(7, 3)],
    }
    rows, references = [endings[kind] for kind in kinds], REFERENCES[: len(kinds)]
    padded = np.array(list(itertools.zip_longest(*rows, fillvalue=(0, 0))))
    engine = partitions if model.preset == "BMA" else pairwise
    arms, lengths = one_arm(padded[..., 0], padded[..., 1], references), list(map(len, rows))
    found = engine.fit_combinations(arms, lengths, model, Margins(efficacy_margin=0.1), "study")
    trials = np.array(list(itertools.product(*rows)))
    expected = fit(one_arm(trials[..., 0], trials[..., 1], references), model, 0.1, summaries=False)
    assert found["p_effective"].shape == (len(kinds), *lengths)
    assert (
        pytest.approx(expected["p_effective"], abs=1.1e-10)
        == found["p_effective"].reshape(len(kinds), -1).T
    )


def test_an_interval_keeps_its_digits_where_every_patient_responds():
    model = model_from({"preset": "beta-binomial", "beta_prior": [1, 0.05]})
    upper = fit(one_arm(10, [10], 0.5), model)["efficacy_upper"][0, 0]
    assert stats.beta.cdf(special.expit(-upper), 0.05, 11) == pytest.approx(0.025)


@every_model
def test_a_control_arm_is_refused(model):
    with pytest.raises(InputError, match=f"{model.preset} is for one arm and a response alone"):
        fit(two_arms(10, [[2, 5]]), model)


def test_nothing_is_compiled_and_nothing_heavy_is_imported():
    code = (
        "import sys, biexnex.engines.pairwise.engine, biexnex.engines.partitions.engine\n"
        "print(*{'numba', 'pandas', 'pymc', 'scipy.stats', 'scipy.optimize'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
