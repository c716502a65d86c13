"""The fast engine against JAGS, under priors and margins that the reference values do not cover."""

import os
import shutil
from importlib import import_module

import numpy as np
import pytest
from helpers.unusual import MARGINS, MODEL, PRIORS, TRIAL, fit_one
from helpers.workflow import ROOT

from biexnex.engines.contract import PROBABILITIES
from biexnex.model.families import Exnex

ON_THE_SD = {"toxicity_heterogeneity": {"scale": 0.3, "applies_to": "sd"}}


@pytest.fixture
def fit_jags(monkeypatch):
    if not shutil.which("jags"):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs JAGS (jags)")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return import_module("jags").fit_jags


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        Exnex(
            name="independent", preset="IndEXNEX", exchangeability=0.8, priors=PRIORS | ON_THE_SD
        ),
        Exnex(name="alone", preset="SA", correlated=True, priors=PRIORS),
    ],
    ids=lambda model: model.name,
)
def test_the_fast_engine_agrees_with_jags(fit_jags, model):
    jags = fit_jags(TRIAL, model, MARGINS, seed=1, draws=25_000)
    fast = fit_one(TRIAL, model, "fast", "report")
    for name in PROBABILITIES:
        np.testing.assert_allclose(fast[name], jags.probabilities[name], atol=0.015, err_msg=name)
