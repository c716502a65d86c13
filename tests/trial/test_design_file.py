"""design.yaml alone decides a trial as its simulation did, and notices what is changed."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers.exact import exact
from helpers.studies import responses, settings
from helpers.workflow import run_stages

import biexnex
from biexnex.study import study_from

NAMES = ["no", "1.10", "=lung: {a}"]
LOOK = {"fraction": 0.5, "stop_below": 0.3, "go_above": 0.995}
ONE_ARM = {"subtrials": NAMES, "patients": [12, 16, 20], "reference_efficacy": [0.1, 0.2, 0.25]}
COMMON = {"replicates": 60, "looks": [LOOK], "audit": False, "worst_case": False}
COMMON |= {"calibration": {"target": 0.15, "scenarios": ["mixed"]}}
MIXED = {"name": "mixed", "treatment_efficacy": [0.45, 0.2, 0.5]}
STUDIES = {
    "a response": responses(
        **COMMON | {"calibration": {"target": 0.15, "per_subtrial": True}},
        models=["EXNEX"],
        design=ONE_ARM,
        stopped_subtrials="drop",
        scenarios=[MIXED, {"name": "null", "efficacy_effect": 0}],
    ),
    "two outcomes": responses(
        **COMMON,
        toxicity_type="binary",
        models=["SA", "E-BiEXNEX"],
        choose={"model": "E-BiEXNEX", "rule": "separate"},
        design=ONE_ARM | {"reference_toxicity": 0.4},
        scenarios=[MIXED | {"treatment_toxicity": 0.2}],
    ),
    "randomised": settings(**COMMON, models=["BiEXNEX"]),
}
TRIAL = pd.DataFrame({"subtrial": NAMES, "patients": [12, 16, 20], "responses": [4, 3, 9]})


@pytest.mark.parametrize("kind", STUDIES)
def test_the_file_alone_gives_the_decisions_of_the_simulation(kind, tmp_path, monkeypatch):
    monkeypatch.setattr("biexnex.api.trial.against_design", lambda _, fit, __: fit)  # it is slow
    results = run_stages(study_from(STUDIES[kind]), tmp_path / "results")
    run, path = biexnex.open_run(results.folder), tmp_path / "design.yaml"
    run.design.write(path)
    design = run.choice.design
    fits = results.fits("mixed", design.model.name)
    gos, trials = design.rule.go(fits, design.thresholds.decision), run.trials("mixed")
    names, column = np.array(design.subtrials), f"go_{design.rule.name}"
    shutil.rmtree(results.folder)

    seen = []
    for index in range(16):
        own = trials[trials["replicate"] == index + 1].drop(columns=["scenario", "replicate"])
        first, last = (rows.drop(columns="look") for _, rows in own.groupby("look"))
        look = biexnex.analyse(first[::-1], settings=path, look=1)[::-1]
        if not is_clear(look, {"p_joint": [LOOK["stop_below"], LOOK["go_above"]]}, design):
            continue
        stopped, went = fits["stopped_at"][index] > 0, fits["early_go"][index].astype(bool)
        assert (look["verdict"] != "Continue").tolist() == stopped.tolist()
        assert (look["verdict"] == "Go").tolist() == went.tolist()

        early = first["subtrial"].isin(names[stopped]).to_numpy()
        stops = {"stopped": [*names[stopped & ~went]], "stopped_with_go": [*names[went]]}
        end = pd.concat([first[early], last[~early]])
        found = biexnex.analyse(end, settings=path, look="final", **stops)
        found = found.set_index("subtrial").loc[names]
        limits = {c.probability: [found[c.threshold]] for c in design.rule.criteria}
        if is_clear(found, limits, design):
            assert found[column].tolist() == gos[index].tolist()
            seen += zip(stopped, gos[index], strict=True)
    assert len(seen) >= 9 and {(True, False), (False, False), (False, True)} <= set(seen)


def is_clear(table, limits, design):
    """Of four Monte Carlo errors of a study's fit, each at most 0.014 at a half."""
    if not design.model.is_sampled("fast", design.study.outcomes):
        return True
    return all(
        (abs(table[name] - limit) > 4 * np.sqrt(limit * (1 - limit) / 1250)).all()
        for name, own in limits.items()
        for limit in own
    )


@pytest.fixture(scope="module")
def run():
    keys = {"design": ONE_ARM, "models": ["CPP"], "calibration": {"target": 0.1}}
    keys |= {"looks": [{"patients": ["skip", 8, 8], "stop_at_responses": 0}]}
    return biexnex.evaluate(exact([], [], [[0.1, 0.2, 0.25], [0.4, 0.2, 0.5]], **keys))


def edited(run, folder, old, new):
    assert run.design.text.count(old) == 1
    (folder / "design.yaml").write_text(run.design.text.replace(old, new))
    return folder / "design.yaml"


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("patients: [12, 16, 20]", "patients: [12, 16, 19]", "design"),
        ("threshold: 0.", "threshold: 0.5", "decision"),
        ("beta_prior: [1.0, 1.0]", "beta_prior: [1, 2]", "models"),
        ("stopped_subtrials: keep", "stopped_subtrials: drop", "stopped_subtrials"),
        ("audit: false", "calibration: {target: 0.2}", "calibration"),
        ("  worst_error: 0.", "  worst_error: 0.0", "evaluation"),
        ("evaluation: sha256", "other: sha256", "checksums"),
    ],
)
def test_an_edit_is_named_and_no_error_is_quoted(run, tmp_path, old, new, key):
    with pytest.warns(UserWarning) as said:
        found = biexnex.analyse(TRIAL, settings=edited(run, tmp_path, old, new))
    assert any(f"edited after the run wrote it, at '{key}'" in str(w.message) for w in said)
    assert found["worst_error_joint"].isna().all()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("beta_prior: [1.0, 1.0]", "beta_prior:   # flat\r\n  - 1\r\n  - 1.00"),
        ("- name: s0\n", "- name: s0\n  reference_efficacy: 0.6\n  unknown: 1\n"),
    ],
)
def test_layout_and_scenarios_are_no_part_of_the_design(run, tmp_path, old, new):
    with warnings.catch_warnings(action="error"):
        found = biexnex.analyse(TRIAL, settings=edited(run, tmp_path, old, new))
    assert found.equals(biexnex.analyse(TRIAL, settings=run.design))
    assert (found["worst_error_joint"] == run.table("calibration")["worst_error"][0]).all()
    assert (found["joint_threshold"] == run.table("calibration")["threshold"][0]).all()


@pytest.mark.parametrize(
    ("keywords", "what"),
    [
        ({"threshold": 0.5}, "thresholds"),
        ({"model": "BMA"}, "models than 'BMA'"),
        ({"beta_prior": [2, 2]}, "priors of 'CPP'"),
        ({"reference_efficacy": 0.1}, "references"),
        ({"min_patients": 5}, "terms for a Go"),
    ],
)
def test_a_flag_that_overrules_the_design_is_named(run, keywords, what):
    with pytest.warns(UserWarning, match=f"the design has other {what}"):
        found = biexnex.analyse(TRIAL, settings=run.design, **keywords)
    assert found["worst_error_joint"].isna().all()
    own = run.table("calibration")["threshold"][0]
    assert (found["joint_threshold"] == keywords.get("threshold", own)).all()


def test_it_is_evaluated_again_at_its_own_thresholds_and_range(run, tmp_path):
    run.design.write(tmp_path / "design.yaml")
    again = biexnex.evaluate(tmp_path / "design.yaml")
    assert again.study == biexnex.load_study(tmp_path / "design.yaml")
    before = run.table("calibrated_go_rates")["go_rate"]
    assert again.table("go_rates")["go_rate"].tolist() == before.tolist()

    new = biexnex.evaluate(run.design, [{"name": "new", "treatment_efficacy": [0.4, 0.2, 0.5]}])
    assert new.table("go_rates")["go_rate"].tolist() == before[3:].tolist()
    other = biexnex.evaluate(run.design, [{"name": "far", "treatment_efficacy": 0.95}])
    worst = run.choice.design.thresholds.worst_error
    assert other.choice.design.thresholds.worst_error == pytest.approx(worst, abs=1e-3)


def test_another_format_and_a_study_with_no_one_design_are_refused(run, tmp_path):
    path = edited(run, tmp_path, "design_format: 1", "design_format: 2")
    with pytest.raises(biexnex.InputError, match="reads design_format 1, and the file has 2"):
        biexnex.analyse(TRIAL, settings=path)
    with pytest.raises(biexnex.InputError, match="To get one design, add 'choose"):
        biexnex.evaluate(responses()).design.write(tmp_path / "none.yaml")


def test_a_file_of_format_1_still_opens_whole():
    """Never edit or write again the file: users keep theirs for years."""
    data = Path(__file__).parents[1] / "data"
    path, trial = data / "design-format-1.yaml", data / "faults" / "five-types-final.csv"
    with pytest.warns(UserWarning) as said:
        found = biexnex.analyse(trial, settings=path, stopped="biliary")
    assert not any("edited" in str(each.message) for each in said)
    assert found["p_effective"].round(3).tolist()[2:] == [0.993, 0.969, 0.941]
    assert found["go_joint"].tolist() == [False, False, True, True, True]
    assert {*found["joint_threshold"]} == {0.863557} and {*found["worst_error_joint"]} == {0.18}
    assert len(biexnex.evaluate(path).study.scenarios) == 7


@pytest.mark.parametrize("held", [{}, {"calibration": {"target": 0.15}}])
def test_scenarios_with_other_references_do_not_lend_them_to_the_design(held):
    higher = {"reference_efficacy": 0.3}
    scenarios = [
        {"name": "none works, harder", "treatment_efficacy": 0.3} | higher,
        {"name": "none works", "treatment_efficacy": [0.2, 0.1]},
        {"name": "both work, harder", "treatment_efficacy": 0.5} | higher,
    ]
    design = {"patients": [9, 7], "reference_efficacy": [0.2, 0.1]}
    keys = responses(design=design, scenarios=scenarios, models="beta-binomial", exact=True)
    run = biexnex.evaluate(keys | held)
    assert yaml.safe_load(run.design.text)["design"]["reference_efficacy"] == [0.2, 0.1]
    rule = run.table("boundaries").query("not calibrated")
    planned = biexnex.evaluate(keys | {"scenarios": scenarios[1:2]}).table("boundaries")
    assert rule.go_certain_at.tolist() == planned.go_certain_at.tolist()
