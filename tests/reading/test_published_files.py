"""Each row of `published/cases.csv` is a call of `biexnex analyse` on a table as it is printed."""

import shlex

import pandas as pd
import pytest
from helpers.trials import DATA

FILES = DATA / "files" / "published"
CASES = pd.read_csv(FILES / "cases.csv", keep_default_na=False)
QUICK = ("--model", "SA", "--precision", "study", "--format", "csv")
# The cases that stop, and what each must name. The rest are read.
STOPS = {
    "numbered-categories.csv": ("row 2", "'1' is not named by --response"),
    "no-response-column.csv": ("CR, PR", "--response CR,PR"),
    "cox-output.csv": ("hazard ratio", "--higher-is-better"),
    "subtotal.csv": ("'Non-lung' (row 3) is the sum of 'Breast', 'Colon', 'Thyroid'",),
    "total-with-unlisted.csv": ("'Total (all tumours)' (row 6) is named like a total",),
    "overrun.csv": ("'Lung' may have stopped at look 1", "--look final"),
    "other-response-label.sav": ("'Minor response' is not named by --response",),
}
# What a case that must stop gives once its advice is followed.
ADVISED = {
    "cox-output.csv": (
        "clean-estimates.csv",
        "--toxicity-type none --efficacy-type estimate --lower-is-better",
    ),
    "overrun.csv": ("overrun.csv", "--settings overrun.yaml --stopped Lung"),
}


@pytest.mark.parametrize(
    "case", list(CASES.itertuples()), ids=lambda case: f"{case.Index} {case.file}"
)
def test_each_case_holds_and_the_command_that_ends_a_stop_works(analyse, monkeypatch, case):
    monkeypatch.chdir(FILES)
    got = analyse(case.file, *shlex.split(case.flags), *QUICK)
    if case.must != "read" and case.file in STOPS:
        assert (got.status, got.out) == (2, "")
        assert [part for part in STOPS[case.file] if part not in got.err] == [], got.err
        program, command, *arguments = shlex.split(got.err.splitlines()[-1])
        assert (program, command) == ("biexnex", "analyse")
        got = analyse(*arguments)
    assert got.status == 0, got.err
    clean, flags = ADVISED[case.file] if case.must == "stop" else (case.same_as, case.its_flags)
    expected = analyse(clean, *shlex.split(flags), *QUICK).table()
    pd.testing.assert_frame_equal(got.table(), expected, atol=1e-3, rtol=0)


def test_one_stop_names_every_doubt_and_the_direction(analyse, tmp_path):
    (path := tmp_path / "a trial.csv").write_text(
        "histology,HR (95% CI)\nA,0.5 (0.3-0.83)\nB,1.2 (0.6-2.4)\nOverall,0.68 (0.45-1.02)"
    )
    stop = analyse(path, "--toxicity-type", "none", "--efficacy-type", "estimate", *QUICK)
    assert "there are 3 doubts" in stop.err
    got = analyse(*shlex.split(stop.err.splitlines()[-1])[2:]).table()
    assert got.set_index("subtrial").go_joint.to_dict() == {"A": True, "B": False}
