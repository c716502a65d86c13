"""A real trial under a run's calibrated thresholds, and at a look."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers.studies import responses
from helpers.trials import frame
from helpers.workflow import run_stages

import biexnex
from biexnex.study import study_from

DESIGN = {"subtrials": ["lung", "=bone"], "patients": [20, 12], "reference_efficacy": 0.2}
TRIAL = "subtrial,patients,responses\n=bone,12,5\nlung,20,7"
RELEASED = Path(__file__).parents[1] / "promises" / "a16d7a6" / "folder"


def run_of(folder, **changes):
    study = study_from(responses(design=DESIGN, replicates=2000, **changes))
    return run_stages(study, folder)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    calibration = {"target": 0.1, "over": "worst_case", "per_subtrial": True}
    return run_of(tmp_path_factory.mktemp("run"), models=["SA", "BHM"], calibration=calibration)


def test_each_model_and_subtrial_gets_the_threshold_that_the_run_calibrated(run):
    reversals = 0
    for responders in range(4, 8):
        trial = frame(f"subtrial,patients,responses\n=bone,12,4\nlung,20,{responders}")
        got = biexnex.analyse(trial, settings=run.folder).set_index(["model", "subtrial"])
        held = run.table("calibration").set_index(["model", "subtrial"]).loc[got.index]
        assert held.threshold.nunique() == 4
        assert got.joint_threshold.tolist() == held.threshold.tolist()
        assert got.worst_error_joint.tolist() == held.worst_error.tolist()
        assert got.go_joint.tolist() == (got.p_joint > held.threshold).tolist()
        plain = biexnex.analyse(trial, settings=run.folder / "study.json")
        reversals += plain.go_joint.tolist() != got.go_joint.tolist()
    assert reversals


def test_the_terminal_and_the_page_say_where_the_thresholds_came_from(run, analyse, tmp_path):
    (file := tmp_path / "trial.csv").write_text(TRIAL)
    done = analyse(file, "--settings", run.folder, "--report", tmp_path / "out.html")
    worst = run.table("calibration").worst_error.iloc[-1]
    assert "those of the run" in done.err and "warning" not in done.err
    for text in done.out, (tmp_path / "out.html").read_text():
        assert f"found {worst:.1%} (standard error " in " ".join(text.split())


@pytest.mark.parametrize(
    ("trial", "keywords", "cause"),
    [
        (TRIAL.replace("20", "31"), {}, "'lung' has 31 patients, not 20"),
        (TRIAL, {"reference_efficacy": 0.1}, "other references"),
        (TRIAL, {"efficacy_margin": -0.5}, "other margins"),
        (TRIAL, {"priors": {"efficacy_nex": {"sd": 1}}}, "other priors of 'SA'"),
    ],
)
def test_a_departure_from_the_design_is_a_warning(run, trial, keywords, cause):
    with pytest.warns(UserWarning, match=f"error rates may not hold: .*{cause}"):
        biexnex.analyse(frame(trial), settings=run.folder, **keywords)


def test_a_threshold_that_the_run_lacks_is_asked_for(run, tmp_path):
    with pytest.raises(biexnex.InputError, match=r"and not 'EXNEX'.*--threshold"):
        biexnex.analyse(frame(TRIAL), "EXNEX", settings=run.folder)
    given = biexnex.analyse(frame(TRIAL), "EXNEX", settings=run.folder, threshold=0.5)
    assert given.go_joint.all() and "worst_error_joint" not in given

    path = shutil.copytree(run.folder, tmp_path / "copy") / "tables" / "calibration.csv"
    pd.read_csv(path).assign(threshold=None).to_csv(path, index=False)
    with pytest.raises(biexnex.InputError, match=r"no usable threshold .* of 'SA'"):
        biexnex.analyse(frame(TRIAL), settings=tmp_path / "copy")
    path.unlink()
    with pytest.raises(biexnex.InputError, match="finish the run"):
        biexnex.analyse(frame(TRIAL), settings=tmp_path / "copy")
    with pytest.raises(biexnex.InputError, match="holds no run"):
        biexnex.analyse(frame(TRIAL), settings=tmp_path)


def test_a_released_run_gives_its_thresholds_to_both_rules():
    (folder,) = (RELEASED / "results").iterdir()
    run = biexnex.open_run(folder)
    trial = run.trials(run.study.scenarios[0].name, [1]).drop(columns=["scenario", "replicate"])
    got = biexnex.analyse(trial, settings=folder, precision="study").groupby("model").first()
    held = run.table("calibration").pivot(index="model", columns="rule", values="threshold")
    assert got.joint_threshold.tolist() == held["joint"].tolist()
    assert got.toxicity_threshold.tolist() == held["separate"].tolist()
    assert got.worst_error_joint.isna().all()


LOOKS = [
    {"patients": [8, "skip", 6], "stop_at_responses": 0, "go_above": 0.99},
    {"patients": [14, 8, 9], "stop_below": 0.45, "go_above": 0.97},
]


def with_looks(**changes):
    design = DESIGN | {"subtrials": ["lung", "bone", "skin"], "patients": [20, 12, 15]}
    scenarios = [{"name": "mixed", "treatment_efficacy": [0.45, 0.2, 0.15]}]
    return responses(design=design, scenarios=scenarios, looks=LOOKS, models="BHM") | changes


@pytest.mark.filterwarnings("ignore:no patient has", "error:the design")
@pytest.mark.parametrize("stopped_subtrials", ["keep", "drop"])
def test_a_trial_taken_from_look_to_look_ends_as_its_simulation_did(stopped_subtrials):
    study = biexnex.load_study(with_looks(stopped_subtrials=stopped_subtrials))
    trials = biexnex.simulate(study, replicates=25)
    simulated = biexnex.decide(study, biexnex.fit(study, trials))
    assert set(simulated.stopped_at) == {0, 1, 2} and simulated.early_go.any()
    for replicate, expected in simulated.groupby("replicate"):
        own = trials[trials.replicate == replicate]
        stages = [rows.set_index("subtrial") for _, rows in own.groupby("look", sort=False)]
        data, ended = stages[0].copy(), {}
        for look, stage in zip((1, 2, "final"), stages, strict=True):
            data.update(stage.drop(index=list(ended)))
            file = data[["patients", "responses"]].reset_index()[::-1]
            stops = {
                "stopped": [name for name, (_, go) in ended.items() if not go],
                "stopped_with_go": [name for name, (_, go) in ended.items() if go],
            }
            got = biexnex.analyse(file, settings=study, look=look, **stops)
            for row in got[got.verdict != "Continue"].itertuples():
                ended.setdefault(row.subtrial, (0 if look == "final" else look, row.go_joint))
        assert ended == {r.subtrial: (r.stopped_at, r.go_joint) for r in expected.itertuples()}
        assert got.go_joint[::-1].tolist() == expected.go_joint.tolist()


AT_SECOND = "subtrial,patients,responses\nlung,14,9\nbone,8,3\nskin,6,0"


def test_the_terminal_and_the_page_give_a_looks_verdicts(analyse, tmp_path):
    (file := tmp_path / "trial.csv").write_text(AT_SECOND)
    (study := tmp_path / "study.yaml").write_text(yaml.safe_dump(with_looks()))
    flags = "--look", 2, "--stopped", "skin", "--sensitivity", "--report", tmp_path / "out.html"
    done = analyse(file, "--settings", study, "--model", "EXNEX", *flags)
    rows = [line.split(None, 2) for line in done.out.split("EXNEX: decisions\n")[1].splitlines()]
    said = {row[0]: row[2].strip() for row in rows[2:5]}
    assert said == {"lung": "Go", "bone": "Continue", "skin": "Stopped earlier"}
    page = (tmp_path / "out.html").read_text()
    assert "<h1>Look 2 of 2" in page and ">Continue<" in page and "No-go" not in page


@pytest.mark.parametrize(
    ("trial", "keywords", "cause"),
    [
        (AT_SECOND, {}, "'lung', 'skin' may have stopped at look 1"),
        (AT_SECOND, {"stopped": "skin"}, "'lung', 'bone' may have stopped at look 2"),
        (AT_SECOND, {"look": 3}, "one of 1, 2, final"),
        (AT_SECOND, {"look": 2, "stopped": "skim"}, "'skim'"),
        (AT_SECOND, {"look": 1, "stopped": "skin"}, "no earlier look could have stopped 'skin'"),
        (AT_SECOND, {"look": 2, "stopped": "bone"}, "no earlier look could have stopped 'bone'"),
        (AT_SECOND, {"look": 2, "stopped": "skin", "stopped_with_go": "skin"}, "both"),
        (AT_SECOND.replace("14,9", "7,0"), {"look": 1}, "'lung' has 7 .* among 8"),
        (AT_SECOND.replace("14,9", "9,1"), {"look": 1}, "'lung' has 9 .* among 8"),
        (AT_SECOND, {"look": 1, "settings": responses(design=DESIGN | {"subtrials": 2})}, "looks"),
    ],
)
def test_a_doubt_about_the_look_stops_the_analysis(trial, keywords, cause):
    with pytest.raises(biexnex.InputError, match=cause):
        biexnex.analyse(frame(trial), **{"settings": with_looks()} | keywords)


@pytest.mark.filterwarnings("ignore:no patient has")
def test_a_count_that_other_patients_could_not_reverse_is_only_a_warning():
    with pytest.warns(UserWarning, match="'lung' has 7 patients, not 8"):
        trial = frame("subtrial,patients,responses\nlung,7,2\nbone,0,0\nskin,6,0")
        got = biexnex.analyse(trial, settings=with_looks(), look=1)
    np.testing.assert_array_equal(got.verdict, ["Continue", "Continue", "Stop for futility"])


@pytest.mark.filterwarnings("ignore:no patient has", "ignore:the design", "ignore:a Go needs")
def test_other_subtrials_data_alone_stop_no_subtrial_for_futility():
    settings = with_looks(models="pooled", looks=[{"patients": 6, "stop_below": 0.3}])
    trial = frame("subtrial,patients,responses\nlung,6,0\nbone,0,0\nskin,6,0")
    with pytest.warns(UserWarning, match="needs a known efficacy, and 'bone' has none"):
        got = biexnex.analyse(trial, settings=settings, look=1)
    assert (got.p_joint < 0.3).all()
    assert got.verdict.tolist() == ["Stop for futility", "Continue", "Stop for futility"]
