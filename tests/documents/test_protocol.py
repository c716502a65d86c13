"""The protocol's numbers are the run's, and the workflow writes it only for one design."""

import re

import docx
import pytest
import yaml
from helpers.documents import protocol_text
from helpers.exact import exact
from helpers.studies import responses
from helpers.workflow import snakemake

import biexnex

NAMES = ["<w:b/> & co", "{PAGE}", "=1+1"]
DESIGN = {"subtrials": NAMES, "patients": [10, 12, 14], "reference_efficacy": 0.2}
RATES = [0.2, [0.5, 0.2, 0.5]]
LOOKS = [{"patients": [6, "skip", 6], "stop_below": 0.25}]
CHOICE = exact([], [], RATES, design=DESIGN | {"target_efficacy": 0.5}, looks=LOOKS) | {
    "models": [{"preset": "CPP", "tune": {"a": [2, 4]}}],
    "calibration": {"target": 0.1, "worst_case_target": 0.2},
    "choose": {},
    "simon": {"error": 0.1},
    "description": "a bell \a",
}
ACCRUING = responses(
    replicates=200,
    design=DESIGN,
    models=["BMA"],
    looks=LOOKS,
    accrual={"per_month": 1, "outcome_months": 2},
    scenarios=CHOICE["scenarios"],
    calibration={"target": 0.1},
    worst_case=False,
)


def tables_of(path):
    """By each of their headings."""
    found = {}
    for table in docx.Document(path).tables:
        header, *rows = ([cell.text for cell in row.cells] for row in table.rows)
        found |= {key: [dict(zip(header, row, strict=True)) for row in rows] for key in header}
    return found


def figure(cell):
    return float(re.match(r"[\d.]+", cell)[0])


def near(value):
    return pytest.approx(value, abs=0.0501)


@pytest.mark.parametrize("settings", [CHOICE, ACCRUING], ids=["choice", "accrual"])
def test_its_numbers_are_in_the_tables(settings, tmp_path):
    run, path = biexnex.evaluate(settings), tmp_path / "protocol.docx"
    run.write_protocol(path)
    tables, text, model = tables_of(path), protocol_text(path), run.choice.model

    def own(name):
        return run.table(name).query("model == @model", local_dict={"model": model})

    sources = {"Go": own("calibrated_go_rates"), "No borrowing": run.table("no_borrowing_go_rates")}
    if "simon" in settings:
        sources["Simon, minimax"] = run.table("simon_rates").query("design == 'minimax'")
        assert run.choice.reason in text
        listed = [figure(row["Worst error"]) for row in tables["Candidate"][:2]]
        assert listed == pytest.approx([*100 * run.table("choice")["worst_error_bound"]], abs=0.01)
        assert [row["Always Go"] for row in tables["Always Go"]] == [
            *own("boundaries").query("calibrated")["always_go"]
        ]
    for heading, rows in sources.items():
        printed = tables["True response rate, %"]
        assert [figure(row[heading]) for row in printed] == near([*100 * rows["go_rate"]])
    assert [row["Subtrial"] for row in printed[:3]] == NAMES

    ours = [row for row in tables["Any false Go"] if row["Design"] == "This design"]
    errors = own("calibrated_trial_rates").query("measure == 'overall_error'")["value"]
    assert [figure(row["Any false Go"]) for row in ours] == near([*100 * errors])
    for measure in ["patients"] + ["months"] * ("accrual" in settings):
        expected = own("trial_enrolment").query(f"measure == '{measure}'")["value"]
        assert [figure(row[measure.capitalize()]) for row in ours] == near([*expected])

    planned, *others = tables["Priors"]
    power = own("calibrated_trial_rates").query("measure == 'mean_power'")["value"].item()
    assert figure(planned["Mean power"]) == near(100 * power)
    assert any(row["Mean power"] != planned["Mean power"] for row in others)
    assert f"P(effective) > {own('calibration')['threshold'].item()}" in text
    if model.startswith("CPP"):  # Beta(1, 1)
        assert {row["Response rate (moment)"] for row in tables["Response rate (moment)"]} == {
            "2.00"
        }
    assert f"The seed was {run.study.seed}." in text

    document = docx.Document(path)
    captions = [p for p in document.paragraphs if p.style.name == "Caption"]
    assert len(captions) == len(document.tables)
    assert sum(p.style.name == "Heading 1" for p in document.paragraphs) >= 8


def test_the_workflow_writes_both_files_only_while_there_is_a_design(tmp_path):
    study = exact([8, 8], 0.2, [0.2, 0.5], models=["beta-binomial"], calibration={"target": 0.1})
    files = [tmp_path / "results" / "demo" / name for name in ("design.yaml", "protocol.docx")]
    early_go = {
        "looks": [{"patients": 2, "go_above": 0.5}],
        "calibration": {"target": 0.01, "over": "worst_case"},
    }
    for changes, has_design in (({}, True), (early_go, False)):
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(study | changes))
        done = snakemake(tmp_path, "protocol")
        assert [path.is_file() for path in files] == [has_design] * 2
        assert ("To get a design" in " ".join(done.stderr.split())) != has_design


def test_it_calls_significant_what_its_error_counts(tmp_path):
    run = biexnex.evaluate(
        CHOICE
        | {
            "models": ["beta-binomial"],
            "looks": [{"patients": 6, "go_above": 0.9999}],
            "decision": {"target_threshold": 0.3, "min_patients": 11},
        }
    )
    run.write_protocol(tmp_path / "protocol.docx")
    said = ", on at least 11 known outcomes. A Go at a look is significant too."
    assert said in protocol_text(tmp_path / "protocol.docx")
    assert run.table("go_rates").query("subtrial == @NAMES[0]").significant_rate.max() == 0


@pytest.mark.parametrize(
    ("patients", "said"),
    [([10, 10, 10], "one threshold for all subtrials"), ([10, 12, 14], "a threshold for each")],
)
def test_the_comparison_says_how_many_thresholds_no_borrowing_has(patients, said):
    design = CHOICE["design"] | {"patients": patients}
    assert said in biexnex.evaluate(CHOICE | {"design": design, "looks": []}).choice.comparison
