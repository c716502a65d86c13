"""A trial's page says how it departed from its design, and what would have changed a decision."""

from pathlib import Path

import pandas as pd
from helpers.documents import Page
from scipy.stats import beta

from biexnex.api.inputs import read_analysis
from biexnex.trial.fitting import fit_trial
from biexnex.trial.tipping import tipping_points

DATA = Path(__file__).parents[1] / "data"


def test_without_borrowing_the_counts_are_those_of_the_beta_posterior():
    trial = pd.DataFrame({"subtrial": ["b", "a", "c"], "patients": 20, "responses": [1, 7, 13]})
    flags = {"toxicity_type": "none", "efficacy_type": "binary", "reference_efficacy": 0.2}
    flags |= {"threshold": 0.9, "target_efficacy": 0.4, "target_threshold": 0.5}
    analysis = read_analysis(trial, None, "beta-binomial", flags)
    found = tipping_points(analysis, fit_trial(analysis, analysis.only_model()))
    consider, go = (
        next(r for r in range(21) if beta.sf(rate, 1 + r, 21 - r) > threshold)
        for rate, threshold in ((0.2, 0.9), (0.4, 0.5))
    )
    assert found.iloc[:, 2:].to_numpy().tolist() == [
        ["Stop", "no change", f"{consider - 1} more: Consider"],
        ["Consider", f"{8 - consider} fewer: Stop", f"{go - 7} more: Go"],
        ["Go", f"{14 - go} fewer: Consider", "no change"],
    ]


def test_the_page_states_the_departures(analyse, tmp_path):
    trial, page = DATA / "faults" / "five-types-final.csv", tmp_path / "trial.html"
    design = "--settings", DATA / "design-format-1.yaml", "--stopped", "biliary"
    analyse(trial, *design, "--threshold", 0.9, "--report", page)
    assert "the design has other thresholds" in Page.read(page).prose
    assert "<li>EXNEX: Go if P(effective) &gt; 0.863557.</li>" in page.read_text()
    for cell in (">−5<", ">+9<", ">1 more: Go<"):  # thymic and lung
        assert cell in page.read_text()
