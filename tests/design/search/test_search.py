"""The search against errors that are known: by summing over all outcomes, or from theory."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers.studies import DESIGN, responses, settings
from helpers.workflow import run_stages
from scipy.stats import binom

import biexnex
from biexnex.documents.summary import closing_notes, headline_text
from biexnex.study import study_from

RANGE = {"treatment_efficacy": [0.05, 0.8]}
HELD = {"target": 0.1, "over": "worst_case"}
COUNTS = np.array(list(product(range(21), range(13))))


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    study = study_from(responses(worst_case=RANGE, calibration=HELD, replicates=10_000))
    return run_stages(study, tmp_path_factory.mktemp("searched"))


def probabilities(study, model):
    """Of both subtrials, for every pair of counts."""
    numbers = np.arange(1, len(COUNTS) + 1).repeat(2)
    trials = pd.DataFrame({"scenario": "mixed", "replicate": numbers, "responses": COUNTS.ravel()})
    trials["subtrial"], trials["efficacy_patients"] = (
        ["1", "2"] * len(COUNTS),
        [20, 12] * len(COUNTS),
    )
    return biexnex.fit(study, trials, model)["p_joint"].to_numpy().reshape(-1, 2)


def true_error(gos, rates, error):
    weights = binom.pmf(COUNTS, [20, 12], rates).prod(axis=1)
    false = gos & (np.array(rates) <= 0.2 + 1e-9)
    return (weights @ false).max() if error == "subtrial" else weights @ false.any(axis=1)


def largest_error(gos, error):
    grid = np.arange(5, 81, 2.5) / 100
    return max(true_error(gos, rates, error) for rates in product(grid, repeat=2))


@pytest.mark.parametrize("model", ["BHM", "EXNEX", "SA"])
def test_on_two_subtrials_the_search_matches_a_dense_grid(searched, model):
    p, rows = probabilities(searched.study, model), searched.table("worst_case")
    rows = rows[rows["model"] == model]
    assert len(rows) == 4
    for row in rows.itertuples():
        there = true_error(p > row.threshold, json.loads(row.treatment_efficacy), row.error)
        assert there > 0.96 * largest_error(p > row.threshold, row.error)
        assert row.rate == pytest.approx(there, abs=3.5 * row.mcse)


@pytest.mark.parametrize("model", ["BHM", "EXNEX", "SA"])
def test_the_threshold_holds_across_the_range_and_no_laxer_one_does(searched, model):
    p = probabilities(searched.study, model)
    (threshold,) = searched.table("calibration").query("model == @model")["threshold"]
    laxer = np.sort(p[p < threshold])[-4]
    assert largest_error(p > threshold, "subtrial") < 0.1 + 0.009
    assert largest_error(p >= laxer, "subtrial") > 0.1 - 0.009
    assert np.abs(p - threshold).min() > (0.001 if model == "SA" else 0)


def test_the_worst_error_stands_beside_what_is_calibrated(searched):
    worst = searched.table("worst_case").query("calibrated and error == 'subtrial'")
    for name in ("calibration", "calibrated_go_rates", "calibrated_trial_rates"):
        both = searched.table(name).merge(worst, on="model")
        assert len(both) >= 3 and (both["worst_error"] == both["rate"]).all()
    for rate, note in zip(worst["rate"], searched.table("calibration")["note"], strict=True):
        assert f"{rate:.1%}" in note and f"{rate:.1%}" in headline_text(searched)


def test_a_worst_scenario_pasted_into_another_study_gives_its_rate(searched):
    pasted = yaml.safe_load((searched.folder / "worst_case.yaml").read_text())["scenarios"]
    study = study_from(responses(seed=99, scenarios=pasted))
    rows = searched.table("worst_case").assign(scenario=[each["name"] for each in pasted])
    for row in rows.query("error == 'subtrial'").itertuples():
        fits = biexnex.fit(study, biexnex.simulate(study, row.scenario), row.model)
        rates = biexnex.summarise(study, biexnex.decide(study, fits, threshold=row.threshold))
        (again,) = rates[rates["subtrial"] == row.subtrial].itertuples()
        assert not again.desirable
        assert again.go_rate == pytest.approx(row.rate, abs=3.5 * np.hypot(row.mcse, again.mcse))


def test_the_curve_is_the_error_as_the_other_subtrial_moves(searched):
    p = probabilities(searched.study, "BHM")
    curve = searched.table("worst_case_curves").query("model == 'BHM' and not calibrated")
    assert len(curve) > 5 and set(curve["subtrial"]) == {"2"}
    for row in curve.itertuples():
        weights = binom.pmf(COUNTS, [20, 12], [row.others_rate, 0.2]).prod(axis=1)
        assert row.rate == pytest.approx(weights @ (p[:, 1] > 0.9), abs=4 * row.mcse)


def test_each_subtrial_can_have_a_threshold_of_its_own(tmp_path):
    changes = {"worst_case": RANGE, "calibration": HELD | {"per_subtrial": True}, "models": "BHM"}
    results = run_stages(study_from(responses(**changes, replicates=10_000)), tmp_path)
    thresholds = results.table("calibration")["threshold"].to_numpy()
    assert list(results.table("calibrated_go_rates")["threshold"]) == list(thresholds)
    gos = probabilities(results.study, "BHM") > thresholds
    for only in np.eye(2, dtype=bool):
        assert 0.075 < largest_error(gos & only, "subtrial") < 0.109


def test_stand_alone_with_large_arms_gives_the_normal_approximation(tmp_path):
    design = DESIGN | {"patients_per_arm": [300] * 3, "latent_correlation": 0}
    changes = {"models": "SA", "replicates": 3000, "worst_case": True, "design": design}
    rows = run_stages(study_from(settings(**changes)), tmp_path).table("worst_case")
    expected = rows["error"].map({"subtrial": 0.05, "overall": 1 - 0.95**3})
    assert len(rows) == 4 and ((rows["rate"] - expected).abs() < 3 * rows["mcse"]).all()


def test_where_no_threshold_holds_the_error_none_is_given(tmp_path):
    pooled = {"preset": "BHM", "priors": {"efficacy_heterogeneity": {"scale": 0.001}}}
    changes = {"worst_case": RANGE, "calibration": HELD, "models": [pooled, "SA"]}
    changes |= {"design": {"patients": [80, 5], "reference_efficacy": 0.2}, "replicates": 500}
    results = run_stages(
        study_from(responses(**changes, sample_size={"multiples": [1, 2]})), tmp_path
    )
    assert list(results.table("calibration")["threshold"].isna()) == [True, False]
    assert set(results.table("calibrated_go_rates")["model"]) == {"SA"}
    assert list(results.table("sample_size")["reached"]) == [False, True]
    assert "No usable threshold" in results.table("sample_size")["note"][0]
    (note,) = closing_notes(results)
    assert note.startswith("BHM: No threshold up to 0.9999")


@pytest.mark.parametrize("over", ["scenarios", "worst_case"])
def test_early_gos_that_alone_exceed_the_target_are_named(tmp_path, over):
    changes = {"looks": [{"fraction": 0.5, "go_above": 0.5}], "models": "SA", "replicates": 1000}
    changes |= {"scenarios": [{"name": "null", "efficacy_effect": 0}]}
    results = run_stages(
        study_from(responses(**changes, calibration=HELD | {"over": over})), tmp_path
    )
    assert any("Early Gos alone" in note for note in closing_notes(results))


def test_a_threshold_set_on_a_harmful_scenario_is_called_low(tmp_path):
    harmful = [{"name": "harm", "treatment_efficacy": 0.05}]
    changes = {"scenarios": harmful, "calibration": {"target": 0.1}, "models": "SA"}
    results = run_stages(study_from(responses(**changes, replicates=1000)), tmp_path)
    (row,) = results.table("calibration").itertuples()
    assert row.threshold < 0.5 and row.worst_error > 0.4
    assert any("under 0.5" in note for note in closing_notes(results))
