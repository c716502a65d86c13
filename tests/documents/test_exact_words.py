"""An exact study says "exact" and "proved", and marks a decision that is too close to call."""

import re

import pytest
from helpers.documents import pdf_text, report_of
from helpers.exact import exact
from helpers.workflow import run_stages

from biexnex.documents.summary import headline_text
from biexnex.figures.catalogue import figures_of
from biexnex.study import study_from
from biexnex.support.wording import at_most

SETTINGS = exact(
    [10, 8],
    [0.2, 0.3],
    [[0.2, 0.3], [0.6, 0.3]],
    models=["SA", "EXNEX"],
    looks=[{"patients": 4, "stop_at_responses": 0}],
    calibration={"target": 0.15, "over": "worst_case"},
    sample_size={"multiples": [1, 2]},
)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_stages(study_from(SETTINGS), tmp_path_factory.mktemp("run") / "exact")


@pytest.fixture
def trial(tmp_path):
    (tmp_path / "trial.csv").write_text("subtrial,patients,responses\n1,10,4\n2,8,3\n")
    return tmp_path / "trial.csv"


def test_every_document_gives_the_proved_bound(results, analyse, trial, tmp_path):
    report_of(results, tmp_path / "report.pdf")
    report = pdf_text(tmp_path / "report.pdf")
    said = analyse(trial, "--settings", results.folder).out
    for text in (report, headline_text(results), said):
        text = " ".join(text.split())
        for row in results.table("calibration").itertuples():
            assert f"proved to be at most {at_most(row.worst_error_bound)}" in text
            assert f"P(effective) > {row.threshold:.12g}" in text
        # The subtrials share a range of effects, and so not of rates.
        assert "in every scenario among log odds ratios from" in text
        assert not re.search(r"a search|A search|error found", text)
    assert "are exact" in report and "are exact" in headline_text(results)
    assert not re.search(r"in brackets|\d \(0\.00\)|\bnan\b|few replicates", report)


def test_only_the_figures_of_simulated_trials_speak_of_monte_carlo_error(results):
    specs = figures_of(results.study)
    assert {spec.section for spec in specs if "Monte Carlo" in spec.caption} == {"Estimation"}
    simulated = study_from(SETTINGS | {"exact": False})
    assert not any(re.search("exact|proved", spec.caption) for spec in figures_of(simulated))


@pytest.mark.parametrize(("errors", "is_marked"), [(-0.5, True), (0.5, True), (2, False)])
def test_a_decision_within_the_numerical_error_is_marked(
    results, analyse, trial, errors, is_marked
):
    flags = trial, "--settings", results.folder, "--model", "EXNEX"
    error = results.table("calibration").set_index("model")["numerical_error"]["EXNEX"]
    threshold = analyse(*flags, "--format", "csv").table()["p_effective"][0] + errors * error
    decided = analyse(*flags, "--threshold", f"{threshold:.9f}", "--format", "csv").table()
    assert decided["borderline_joint"].tolist() == [is_marked, False]
    said = analyse(*flags, "--threshold", f"{threshold:.9f}").out
    assert ("within the numerical error" in said) == is_marked
