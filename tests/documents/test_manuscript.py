import re

import pytest
from helpers.documents import report_of
from helpers.figures import AWKWARD, GOOD, NULL, SUBTRIALS, VARIANT, small_study
from helpers.workflow import run_stages

from biexnex.documents.manuscript.typeset import typeset
from biexnex.figures import catalogue, style
from biexnex.replication.audit.compare import COLUMNS
from biexnex.stages.replication import claims
from biexnex.support.output import write_csv


def test_a_simulation_report_keeps_users_text_and_prints_the_runs_numbers(awkward, tmp_path):
    text = report_of(awkward, tmp_path / "report.pdf")
    for written in (AWKWARD["title"], AWKWARD["description"], VARIANT, *SUBTRIALS):
        assert style.legible(written) in text
    for heading in ("Calibration", "Sample size", "Sensitivity to the prior", "Seed and versions"):
        assert heading in text
    assert "few replicates: 32" in text
    assert "replication" not in text
    assert "were not checked against a second engine" in text
    rates = [(awkward.fits("NA", m)["p_joint"][:, 2] > 0.8).mean() for m in ("BHM", VARIANT, "SA")]
    assert re.search(r"\$a_\$ ● " + r" \(\S+\) ".join(f"{100 * r:.1f}" for r in rates), text)


def test_the_same_results_give_the_same_bytes(awkward, tmp_path):
    report_of(awkward, tmp_path / "first.pdf")
    typeset(awkward, tmp_path / "second.pdf")
    assert (tmp_path / "first.pdf").read_bytes() == (tmp_path / "second.pdf").read_bytes()


@pytest.mark.parametrize(("scenario", "lacking"), [(NULL, "power"), (GOOD, "type I error")])
def test_a_report_says_what_its_study_does_not_measure(scenario, lacking, tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "FEW_REPLICATES", 32)
    results = run_stages(small_study(scenarios=[scenario], models=["SA"]), tmp_path)
    text = report_of(results, tmp_path / "report.pdf")
    assert f"measures no {lacking}" in text
    assert "few replicates" not in text
    assert "Calibrat" not in text


def test_the_replication_report_prints_the_verdicts_and_the_audit_that_it_is_given(
    paper_run, tmp_path
):
    claims(paper_run.folder, paper_run.table_path("claims"))
    findings = paper_run.table("claims")
    assert list(findings.columns[:3]) == ["claim", "verdict", "evidence"]
    findings["verdict"] = ["reproduced"] * 9 + ["partly", "not reproduced", "partly"]
    write_csv(paper_run.table_path("claims"), findings.to_dict("records"))
    compared = ("Ia", 1, "BHM", "1", "p_joint", 0.5, 0.01, 0.4877, 0.01, 0.0123, 0.9, "agree")
    text = report_of(
        paper_run, tmp_path / "report.pdf", [dict(zip(COLUMNS, compared, strict=True))]
    )
    assert "Partly: findings 10 and 12. Not reproduced: finding 11." in text
    assert findings["evidence"][3] in text
    assert "the largest 0.0123" in text
    assert "The comparison is with the paper’s text" in text
    assert "few replicates: 32" in text
