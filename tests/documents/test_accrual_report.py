"""The report and the figures of a study with accrual."""

import pytest
from helpers.accrual import accruing
from helpers.workflow import run_stages

import biexnex
from biexnex.documents.manuscript.accrual import accrual_content
from biexnex.documents.manuscript.looks import looks_content
from biexnex.study import study_from

NAMES = ["_rare $x$", "common", "other"]
PLANNED = {"name": "planned", "treatment_efficacy": [0.45, 0.45, 0.2]}
SLOW = PLANNED | {"name": "slow", "accrual": {"per_month": 0.1}}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    given = accruing(models=["beta-binomial", "CPP"], scenarios=[PLANNED, SLOW])
    given["design"] |= {"subtrials": NAMES}
    return run_stages(study_from(given), tmp_path_factory.mktemp("accrual"))


def column(parts, heading):
    (part,) = parts
    return [row[part["header"].index(heading)] for row in part["rows"]]


def test_the_report_gives_sizes_dates_and_the_full_design(results):
    content, looks = accrual_content(results), looks_content(results)
    assert [each["scenario"] for each in content["departures"]] == ["slow"]
    assert content["model"] == "CPP" and "will be empty in about 14%" in content["notes"][0]
    sizes = results.table("enrolment").query("model == 'CPP'")["expected_patients"]
    printed = [float(cell.split()[0]) for cell in column(content["sizes"], "Expected")]
    assert printed == pytest.approx(list(sizes), abs=0.051)
    gaps = results.table("without_accrual").query("measure == 'mean_power'")["without_accrual"]
    assert {f"{100 * gap:.1f}" for gap in gaps} <= {
        cell.split()[0] for cell in column(content["comparison"], "Without accrual")
    }
    times = zip(column(looks["rules"], "Look"), column(looks["rules"], "At"), strict=True)
    assert {time for time in times if "month" in time[1]} == {("2", "month 12")}
    assert "Months" in column(looks["enrolment"], "Measure")
    for walk in looks["walks"]:
        months = [float(cell) for cell in column(walk["table"], "Month")]
        assert months == sorted(months) and months[0] >= 3


def test_the_figures_show_the_tables(results):
    run = biexnex.open_run(results.folder)
    own = "scenario == 'planned' and model == 'CPP'"
    means = [line.get_xdata()[0] for line in run.figure("sizes").axes[0].lines]
    assert means == pytest.approx(
        list(run.table("enrolment").query(own)["expected_patients"]), 1e-4
    )
    drawn = [x for line in run.figure("timeline").axes[0].lines[:-1] for x in line.get_xdata()]
    dates = run.table("timeline").query(own)
    medians = dates["month_50"].where(dates["rate"] >= 0.01)
    assert drawn == pytest.approx(list(medians)[:-1], nan_ok=True)
    (legend,) = run.figure("power-by-size").legends
    assert "rare" in legend.get_texts()[0].get_text() and len(legend.get_texts()) == 2
