"""The report, the terminal and a trial's page all state the design's own rule and errors."""

import re
import shutil
from pathlib import Path

import pytest
import yaml
from helpers.documents import Page, pdf_text, protocol_text, report_of
from helpers.exact import exact
from helpers.studies import responses
from helpers.workflow import run_stages

import biexnex
from biexnex.documents.manuscript.characteristics import overview
from biexnex.documents.manuscript.looks import looks_content
from biexnex.documents.summary import headline_text
from biexnex.store.in_memory import InMemoryResults
from biexnex.support.wording import at_most

FAULTS = Path(__file__).parents[1] / "data" / "faults"
FINAL = FAULTS / "five-types-final.csv", "--stopped", "biliary"


def squeezed(text):
    return re.sub(r"\s", "", text)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = biexnex.load_study(FAULTS / "five-types.yaml")
    return run_stages(study, tmp_path_factory.mktemp("run") / "five-types")


def test_every_document_states_the_rule_that_analyse_applies(results, analyse, tmp_path):
    report_of(results, tmp_path / "report.pdf")
    said = analyse(*FINAL, "--settings", results.folder, "--report", tmp_path / "trial.html")
    texts = {
        "first page": pdf_text(tmp_path / "report.pdf", pages=1),
        "end of the run": headline_text(results),
        "analyse": said.out,
        "trial's page": Page.read(tmp_path / "trial.html").prose,
    }
    designs = biexnex.open_run(results.folder).designs
    decided = analyse(*FINAL, "--settings", results.folder, "--format", "csv").table()
    errors = results.table("calibrated_go_rates").query("not desirable")
    for place, text in texts.items():
        stated = dict.fromkeys(re.findall(r"P\(effective\)>(0\.\d+)", squeezed(text)))
        assert list(map(float, stated)) == [*decided["joint_threshold"].unique()], place
        for design in designs:
            for part in (design.rule_statement, design.error_control, design.error_statement):
                assert squeezed(part) in squeezed(text), place
    for design in designs:
        own = errors[errors["model"] == design.model.name].nlargest(1, "go_rate").iloc[0]
        worst = decided[decided["model"] == design.model.name]["worst_error_joint"].iloc[0]
        assert "held at 10% only in the scenario 'global null'" in design.error_control
        assert f"highest in {own.scenario!r}, at {own.go_rate:.1%}" in design.error_statement
        assert f"from 1% to 60% found {worst:.1%}" in design.error_statement
    thymic = decided.iloc[0]
    assert thymic["go_joint"] and thymic["p_effective"] < results.study.decision.joint_threshold


def test_an_analysis_that_departs_from_the_design_quotes_none_of_its_errors(results, analyse):
    said = analyse(*FINAL, "--settings", results.folder, "--efficacy-margin", "0.2").out
    assert "this is not its design" in " ".join(said.split()) and "A search" not in said


def test_the_study_and_its_table_of_calibration_are_enough_to_analyse(results, analyse, tmp_path):
    (tmp_path / "tables").mkdir()
    for name in ("study.json", "tables/calibration.csv"):
        shutil.copy(results.folder / name, tmp_path / name)
    kept, whole = (
        analyse(*FINAL, "--settings", folder, "--format", "csv").table()
        for folder in (tmp_path, results.folder)
    )
    assert kept.equals(whole)


def test_every_document_states_three_verdicts_in_the_designs_words(analyse, tmp_path):
    settings = exact([12, 10], 0.2, [0.2, 0.5], models=["beta-binomial"], target_efficacy=0.4)
    settings |= {"decision": {"target_threshold": 0.6}, "calibration": {"target": 0.15}}
    settings["scenarios"][0]["weight"] = 3
    results = run_stages(biexnex.load_study(settings), tmp_path / "run")
    report_of(results, tmp_path / "report.pdf")
    (tmp_path / "trial.csv").write_text("subtrial,patients,responses\n1,12,8\n2,10,4\n")
    flags = "--settings", results.folder, "--report", tmp_path / "trial.html"
    said = analyse(tmp_path / "trial.csv", *flags).out
    page, first_page = (
        Page.read(tmp_path / "trial.html"),
        pdf_text(tmp_path / "report.pdf", pages=1),
    )
    (design,) = results.designs()
    assert "P(better than target) > 0.6; Consider if" in design.rule_statement
    for text in (first_page, headline_text(results), said, page.prose):
        for part in (design.rule_statement, design.error_control, design.error_statement):
            assert squeezed(part) in squeezed(text)
    assert re.search(r"^1 .* Go\n2 .* Consider$", said, re.MULTILINE)
    assert squeezed("only as good as these weights") in squeezed(pdf_text(tmp_path / "report.pdf"))


@pytest.mark.parametrize("over", ["scenarios", "both"])
def test_the_design_file_and_the_protocol_agree_with_the_rest(over, analyse, tmp_path):
    """Over both, a folder gives what a release gave, and every document says which is which."""
    keys = {"models": ["CPP"], "calibration": {"target": 0.1, "over": over}}
    study = biexnex.load_study(exact([10, 12], 0.2, [0.2, [0.2, 0.5]], **keys))
    results, trial = run_stages(study, tmp_path / "run"), tmp_path / "trial.csv"
    trial.write_text("subtrial,patients,responses\na,10,4\nb,12,6\n")
    run, file = biexnex.open_run(results.folder), results.folder / "design.yaml"
    run.design.write(file)
    run.write_protocol(tmp_path / "protocol.docx")
    report_of(results, tmp_path / "report.pdf")
    said = analyse(trial, "--settings", file, "--report", tmp_path / "trial.html")
    texts = {
        "design.yaml": " ".join(map(str, yaml.safe_load(file.read_text())["evaluation"].values())),
        "protocol": protocol_text(tmp_path / "protocol.docx"),
        "analyse": said.out,
        "trial's page": Page.read(tmp_path / "trial.html").prose,
        "first page": pdf_text(tmp_path / "report.pdf", pages=1),
        "end of the run": headline_text(results),
    }
    first = results.table("calibration")["threshold"].item()
    own = results.table("range_calibration")["threshold"].item() if over == "both" else first
    assert (own > first) == (over == "both")
    design = run.choice.design
    for place, text in texts.items():
        stated = set(map(float, re.findall(r"P\(effective\)>(0\.\d+)", squeezed(text))))
        is_of_run = place in ("first page", "end of the run")
        assert stated == ({own, first} if is_of_run else {own}), place
        for part in (design.rule_statement, design.error_control, design.error_statement):
            assert squeezed(part) in squeezed(text), place
        if is_of_run or place == "protocol":
            assert ("calibratestwice" in squeezed(text)) == (over == "both"), place
    page = tmp_path / "again.html"
    for settings, threshold in ((file, own), (results.folder, first)):
        said = analyse(trial, "--settings", settings, "--format", "csv", "--report", page)
        assert ("departs from the design" in Page.read(page).prose) == (threshold != own)
        assert {*said.table()["joint_threshold"]} == {threshold}
        assert ("calibrates twice" in said.err) == (threshold != own)


def test_the_terminal_gives_the_highest_error_of_any_size_as_the_report_does():
    scenarios = [
        {"name": "planned", "treatment_efficacy": 0.05, "patients": 20},
        {"name": "small", "treatment_efficacy": 0.2, "patients": 5},
    ]
    study = responses(models=["beta-binomial"], replicates=500, scenarios=scenarios)
    results = InMemoryResults(biexnex.load_study(study))
    rates = results.table("go_rates").groupby("scenario")["go_rate"].max()
    assert rates["small"] > rates["planned"]
    row = next(line for line in headline_text(results).splitlines() if "beta-binomial" in line)
    assert f"{rates['small']:.1%}" in row


def test_a_chance_of_a_false_go_is_not_called_the_type_one_error_of_three_verdicts():
    looks = [{"patients": 4, "stop_at_responses": 0}]
    settings = exact([12, 10], 0.2, [0.2], models=["CPP"], target_efficacy=0.4, looks=looks)
    settings["decision"] = {"threshold": 0.8, "target_threshold": 0.6}
    results = InMemoryResults(biexnex.load_study(settings))
    rates = results.table("go_rates")
    assert rates["go_rate"].mean() < rates["significant_rate"].mean() / 2
    (part,) = looks_content(results)["comparison"]
    printed = {measure: with_looks for _, measure, _, with_looks, *_ in part["rows"]}
    assert printed["Mean false Go"] == f"{100 * rates['go_rate'].mean():.1f}"
    assert not any("type I" in measure for measure in printed)


def test_the_protocol_gives_the_weights_that_its_assurance_averages_over(tmp_path):
    settings = exact([8, 8], 0.2, [0.2, 0.5, 0.5], models=["CPP"], calibration={"target": 0.15})
    settings["scenarios"][0]["weight"] = 3
    settings["scenarios"][2]["patients"] = [5, 5]  # no threshold is calibrated for these sizes
    biexnex.evaluate(settings).write_protocol(tmp_path / "protocol.docx")
    assert "weights of 75.0% on 's0' and 25.0% on 's1'." in protocol_text(
        tmp_path / "protocol.docx"
    )


def test_every_average_power_follows_the_scenarios_weights():
    settings = exact([8, 8], 0.2, [0.4, 0.6, 0.9], models=["CPP"])
    for scenario, weight in zip(settings["scenarios"], (3, 1, 0), strict=True):
        scenario["weight"] = weight
    results = InMemoryResults(biexnex.load_study(settings))
    first, second, _ = results.table("trial_rates").query("measure == 'mean_power'")["value"]
    expected = f"{100 * (0.75 * first + 0.25 * second):.1f}"
    row = next(line for line in headline_text(results).splitlines() if "CPP" in line)
    assert row.split()[-1] == f"{expected}%"
    (part,) = overview(results)
    assert part["rows"][0][part["header"].index("Average power")] == expected


def test_a_choice_that_calibrates_twice_shows_its_own_threshold_in_boundaries_and_legends():
    keys = {"calibration": {"target": 0.1, "over": "both"}, "choose": {"model": "CPP"}}
    run = biexnex.evaluate(exact([12, 10], 0.2, [0.2, 0.5], models=["CPP", "pooled"], **keys))
    first, own = (run.table(name).iloc[0] for name in ("calibration", "range_calibration"))
    assert first["threshold"] < own["threshold"]
    rows = run.table("boundaries").query("calibrated and model == 'CPP'")
    assert {*rows["threshold"]} == {own["threshold"]}
    title = run.figure("power-differences-joint").axes[1].get_title()
    assert title.endswith(at_most(own["worst_error_bound"]))
