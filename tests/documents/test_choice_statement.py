"""With a choice, everything that people read or apply has that one design."""

import re

import pandas as pd
import pytest
from helpers.documents import pdf_text, report_of
from helpers.exact import exact
from helpers.studies import study
from helpers.workflow import run_stages

import biexnex
from biexnex.documents.summary import headline_text
from biexnex.figures.catalogue import figures_of
from biexnex.figures.shortlist import shortlist
from biexnex.store.unused import unused_files

TUNED = {"preset": "CPP", "tune": {"a": [0, 2, 3, 4], "b": [0.5, 1.5]}}
SETTINGS = exact(
    [6, 8, 11],
    0.2,
    [0.2, 0.55, [0.55, 0.2, 0.55]],
    models=[TUNED],
    looks=[{"patients": 4, "stop_at_responses": 0}],
    calibration={"target": 0.1, "worst_case_target": 0.2},
    worst_case={"treatment_efficacy": [0.05, 0.7]},
    choose={},
)


def squeezed(text):
    return re.sub(r"\s", "", text)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_stages(biexnex.load_study(SETTINGS), tmp_path_factory.mktemp("run") / "demo")


@pytest.fixture
def trial(tmp_path):
    (tmp_path / "trial.csv").write_text("subtrial,patients,responses\n1,6,4\n2,8,3\n3,11,5\n")
    return tmp_path / "trial.csv"


def test_the_report_the_terminal_and_analyse_state_the_chosen_design(results, analyse, trial):
    report_of(results, trial.with_name("report.pdf"))
    (design,) = biexnex.open_run(results.folder).designs
    (row,) = results.table("choice").query("chosen").itertuples()
    assert (design.model.name, design.thresholds.decision.joint_threshold) == row[1:3]
    texts = {
        "first page": pdf_text(trial.with_name("report.pdf"), pages=1),
        "end of the run": headline_text(results),
        "analyse": analyse(trial, "--settings", results.folder).out,
    }
    for place, text in texts.items():
        assert re.findall(r"P\(effective\)>(0\.\d+)", squeezed(text)) == [str(row.threshold)], place
        for part in (design.model.name, design.error_control, design.error_statement):
            assert squeezed(part) in squeezed(text), place
    assert texts["first page"].index("Figure 1") < texts["first page"].index("The chosen design")
    assert "and at 20% in every scenario among" in design.error_control
    assert row.model in shortlist(results) and len(shortlist(results)) < len(results.study.models)


def test_analyse_takes_the_choice_at_a_look_and_says_when_it_is_overruled(results, analyse, trial):
    other = analyse(trial, "--settings", results.folder, "--model", "CPP (a = 4, b = 0.5)")
    assert "--model overrules the study's choice" in other.err
    with pytest.raises(biexnex.InputError, match="leaves the choice of its model to a run"):
        biexnex.analyse(trial, settings=SETTINGS)
    assert len(biexnex.read_trial(trial, settings=SETTINGS)) == 3
    trial.write_text("subtrial,patients,responses\n1,4,0\n2,4,3\n3,4,1\n")
    at_look = biexnex.analyse(trial, settings=results.folder, look=1)
    assert {*at_look["model"]} == {results.choice.model}


def test_a_stored_choice_is_the_one_in_memory_and_leaves_no_unused_file(results):
    in_memory = biexnex.evaluate(SETTINGS)
    for name in ("choice", "no_borrowing", "no_borrowing_go_rates"):
        pd.testing.assert_frame_equal(results.table(name), in_memory.table(name))
    assert unused_files(results.plan) == []


def test_where_nothing_is_chosen_all_say_so_and_analyse_refuses(analyse, trial, tmp_path):
    changes = {"models": ["pooled"], "sample_size": {"multiples": [1]}}
    failed = run_stages(biexnex.load_study(SETTINGS | changes), tmp_path / "failed")
    report_of(failed, tmp_path / "report.pdf")
    said = analyse(trial, "--settings", failed.folder)
    assert said.status == 2
    for text in (pdf_text(tmp_path / "report.pdf", pages=1), headline_text(failed), said.err):
        assert squeezed("nothing is chosen. To get a design, raise") in squeezed(text)
        assert "Go if P(effective) >" not in text
    run = biexnex.open_run(failed.folder)
    notes = [text.get_text() for text in run.figure("trade-off").axes[0].texts]
    assert notes == ["Cannot hold the limits: 1"] and run.figure("sample-size-joint").axes


def test_a_named_design_of_two_outcomes_is_applied_under_its_own_rule(tmp_path):
    keys = {"models": ["BHM", "SA"], "calibration": {"target": 0.2}, "worst_case": False}
    named = study(choose={"model": "SA", "rule": "separate"}, audit=False, **keys)
    folder = run_stages(named, tmp_path).folder
    (design,) = biexnex.open_run(folder).designs
    trial = (
        biexnex.open_run(folder)
        .trials("mixed", 1)
        .drop(columns=["scenario", "replicate"], errors="ignore")
    )
    decided = biexnex.analyse(trial, settings=folder, precision="study")
    assert {*decided["model"]} == {"SA"} and "go_joint" not in decided and "go_separate" in decided
    assert {*decided["efficacy_threshold"]} == {design.thresholds.decision.efficacy_threshold}
    assert biexnex.open_run(folder).figure("trade-off").axes[0].get_xlabel().startswith("Highest")
    with pytest.raises(biexnex.InputError, match=r"no part in the rule, which is: Go if P\(safe\)"):
        biexnex.analyse(trial, settings=folder, joint_threshold=0.5)


def test_a_trials_page_draws_the_separate_rule_where_that_is_the_designs(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr("biexnex.documents.trial_report.page._embed", drawn.append)
    decision = {"joint_threshold": 0.1, "toxicity_threshold": 0.2, "efficacy_threshold": 0.3}
    named = study(models=["IndEXNEX"], choose={"model": "IndEXNEX", "rule": "separate"})
    named = biexnex.load_study(named.resolved() | {"decision": decision})
    trial = biexnex.simulate(named, "mixed", 1).drop(columns=["scenario", "replicate"])
    keywords = {"settings": named, "precision": "study"}
    biexnex.write_report(trial, tmp_path / "page.html", sensitivity=True, **keywords)
    sweep = biexnex.sensitivity(trial, **keywords).groupby("subtrial", sort=False)
    for axes, (_, rows) in zip(drawn[-1].axes, sweep, strict=True):
        curve, threshold = (list(line.get_ydata()) for line in axes.lines)
        assert curve == rows["p_effective"].tolist() and threshold == [0.3, 0.3]
        is_filled = (axes.collections[0].get_facecolors() < 1).any(axis=1)
        assert is_filled.tolist() == rows["go_separate"].tolist()


def test_the_figure_marks_the_choice_and_no_borrowing(results):
    (axes,) = biexnex.open_run(results.folder).figure("trade-off").axes
    marks = {line.get_marker(): line.get_xydata() for line in axes.lines if line.get_ms() > 10}
    rows = {"o": results.table("choice").query("chosen"), "*": results.table("no_borrowing")}
    for marker, row in rows.items():
        assert marks[marker].tolist() == row[["worst_error", "value"]].values.tolist()


def test_fifty_candidates_need_no_more_figures_than_six():
    def specs(count):
        tuned = {
            "preset": "EXNEX",
            "tune": {"exchangeability": [n / 60 for n in range(1, count + 1)]},
        }
        return [spec.name for spec in figures_of(biexnex.load_study(SETTINGS | {"models": tuned}))]

    assert specs(50) == specs(6) and specs(50)[0] == "trade-off"


@pytest.mark.parametrize("error", ["subtrial", "overall"])
def test_the_trade_off_places_no_borrowing_by_the_error_of_the_candidates(error):
    """Under three verdicts that is the chance of significance, and not the lower one of a Go."""
    settings = exact(
        [12, 12],
        0.2,
        [0.2, 0.5],
        models=["beta-binomial", "pooled"],
        decision={"threshold": 0.8, "target_threshold": 0.6},
        calibration={"target": 0.25, "error": error},
        worst_case=False,
        choose={},
    )
    settings["design"]["target_efficacy"] = 0.5
    run = biexnex.evaluate(settings)
    (alone,) = run.table("no_borrowing")["achieved_error"]
    (star,) = (line for line in run.figure("trade-off").axes[0].lines if line.get_marker() == "*")
    assert star.get_xdata() == pytest.approx([alone])
    assert alone > 2 * run.table("no_borrowing_go_rates").query("~desirable")["go_rate"].max()
