"""One trial under the families with a closed form."""

import html

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import biexnex
from biexnex.cli import main
from biexnex.support.errors import InputError

NAMES = ["NSCLC", "CRC", "CRC <b>cetuximab", "Bile duct", "ECD", "ATC"]
TRIAL = pd.DataFrame(
    {"subtrial": NAMES, "patients": [19, 10, 26, 8, 14, 7], "responses": [8, 0, 1, 1, 6, 2]}
)
KINDS = {"toxicity_type": "none", "efficacy_type": "binary"}
SINGLE_ARM = KINDS | {"reference_efficacy": 0.15}
WEIGHTS = [f"w_{number}" for number in range(1, 7)]


def test_the_matrix_is_in_the_order_of_the_file_and_gives_the_posterior():
    model = {"preset": "CPP", "limited": True}
    found = biexnex.analyse(TRIAL, model, **SINGLE_ARM, beta_prior=[2, 3], parameters={"a": 2})
    n, r = TRIAL["patients"].to_numpy(), TRIAL["responses"].to_numpy()
    distance = np.maximum.outer(n, n) ** 0.25 * abs(np.subtract.outer(r / n, r / n))
    weights = np.minimum(1, np.divide.outer(n, n)) / (1 + np.exp(2) * distance)
    assert found[WEIGHTS].to_numpy() == pytest.approx(weights)
    expected = stats.beta.sf(0.15, 2 + weights @ r, 3 + weights @ (n - r))
    assert found["p_effective"].to_numpy() == pytest.approx(expected, abs=1e-9)
    assert list(found["go_joint"]) == list(expected > 0.95)


def test_either_engine_gives_the_closed_form():
    fast, pymc = (biexnex.analyse(TRIAL, "BMA", **SINGLE_ARM, engine=e) for e in ("fast", "pymc"))
    assert fast.equals(pymc)
    assert fast["p_effective"][3] == pytest.approx(0.440826, abs=5e-7)


def test_each_model_varies_its_own_parameter():
    models = ["pooled", {"preset": "Fujikawa", "epsilon": 1.25}, "BMA"]
    sweep = biexnex.sensitivity(TRIAL, models, **SINGLE_ARM)
    assert list(sweep.columns[:4]) == ["model", "epsilon", "pmp0", "subtrial"]
    for model, at in (
        (models[1], "epsilon == 1.25"),
        ({"preset": "BMA", "pmp0": -3}, "pmp0 == -3"),
    ):
        expected = biexnex.analyse(TRIAL, model, **SINGLE_ARM)["p_joint"]
        assert list(sweep.query(at)["p_joint"]) == list(expected)
    with pytest.raises(InputError, match="Fujikawa, epsilon: must be greater than or equal to 0"):
        biexnex.sensitivity(TRIAL, "Fujikawa", weights=[1, -1], **SINGLE_ARM)


def test_draws_of_the_rate_have_its_mean_where_lower_is_better():
    given = SINGLE_ARM | {"lower_is_better": True, "beta_prior": [1, 4]}
    rates = biexnex.sample(TRIAL, "beta-binomial", **given)["posterior"]["efficacy_rate"]
    expected = (1 + TRIAL["responses"]) / (5 + TRIAL["patients"])
    assert rates.mean(["chain", "draw"]).values == pytest.approx(expected, abs=0.003)


def test_the_terminal_and_the_page_show_the_matrix_and_the_method(tmp_path, capsys):
    TRIAL[:3].to_csv(tmp_path / "trial.csv", index=False)
    flags = "--toxicity-type none --efficacy-type binary --reference-efficacy 0.15 --sensitivity"
    flags += " --model localPP --model pooled --beta-prior 0.15,0.85 --parameter delta=0.3"
    main(["analyse", str(tmp_path / "trial.csv"), *flags.split(), "--report", f"{tmp_path}/t.html"])
    printed, page = capsys.readouterr().out, (tmp_path / "t.html").read_text()
    assert "<b>" not in page and "xchangeab" not in page + printed
    for words in ("in closed form", "3. CRC <b>cetuximab", "parameter a"):
        assert words in printed and words in html.unescape(page)
    for words in ("Beta(0.15, 0.85)", "localPP, with a 1, delta 0.3", "analysis (beta-binomial)"):
        assert words in page


@pytest.mark.parametrize(
    ("model", "keywords", "message"),
    [
        ("CPP", {"toxicity_type": "binary"}, "CPP is for one arm and a response alone"),
        ("CPP", {"exchangeability": 0.3}, "'exchangeability' does not apply to 'CPP'"),
        ("BMA", {"priors": {"efficacy_nex": {"sd": 2}}}, "'priors' does not apply to 'BMA'"),
        ("EXNEX", {"beta_prior": [1, 2]}, "'beta_prior' does not apply to 'EXNEX'"),
        ("pooled", {"beta_prior": 1}, "beta_prior: give the two shapes"),
        ({"preset": "CPP", "tau": 0.5}, {}, "CPP has no 'tau'; its keys are"),
        ({"preset": "CPP", "limitted": True}, {}, "did you mean 'limited'"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(model, keywords, message):
    with pytest.raises(InputError, match=message):
        biexnex.analyse(TRIAL, model, **SINGLE_ARM | keywords)
