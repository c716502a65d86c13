"""Each row of `cases.csv` is a call of `biexnex analyse` on a file that could mislead."""

import shlex

import pandas as pd
import pytest
from helpers.trials import DATA

FILES = DATA / "files"
CASES = pd.read_csv(FILES / "cases.csv", keep_default_na=False)
QUICK = ("--model", "SA", "--precision", "study", "--format", "csv")
# What a stop must name: the place, and the way on.
STOPS = {
    "yes-or-blank.csv": ("row 2", "--blank-toxicity no", "--blank-toxicity missing"),
    "missing-code.csv": ("rows 4,", "--missing=-9", "--accept missing-code"),
    "missing-code-in-range.csv": ("rows 4,", "--missing=-99", "--accept missing-code"),
    "visits.csv": ("rows 2, 3, 4", "'P000'", "--where week=12"),
    "patient-in-both-arms.csv": ("rows 2, 74", "'USUBJID'", "--id-column"),
    "pasted-twice.csv": ("--skip-rows 74-145", "--accept pasted-twice"),
    "patients-then-everyone.csv": ("rows 2, 74", "--where"),
    "two-tables.xlsx": ("second table", "--skip-rows 76-113"),
    "summary-with-total.csv": ("'ITT' (row 8)", "--where 'subtrial!=ITT'"),
    "two-row-heading.xlsx": ("'Efficacy Baseline'", "--efficacy-column 'Efficacy Change'"),
    "summary-events-and-toxicity.csv": ("'toxicity' (column 4)", "'events'", "--toxicity-column"),
    "formulas-never-calculated.xlsx": ("row 2, column 'toxicity'", "never calculated"),
    "hidden-sheet.xlsx": ("'CHG'", "--efficacy-column", "hidden sheet ('Old')"),
    "percent-cells.xlsx": ("row 2", "shows 29% but stores 0.29", "--percent shown"),
    "cut-short.xpt": ("cut short, in row 68",),
    "digits-and-letters.csv": ("column 'toxicity'", "among digits", "--accept mixed-codes"),
    "grades.csv": ("row 4", "--toxicity-grade"),
    "three-arms.csv": ("third arm", "--where"),
}


def assert_same(analyse, file, flags, same_as, its_flags=""):
    got = analyse(FILES / file, *shlex.split(flags), *QUICK)
    assert got.status == 0, got.err
    expected = analyse(FILES / same_as, *shlex.split(its_flags), *QUICK).table()
    columns = ["subtrial", "p_safe", "p_effective", "efficacy_median"]
    pd.testing.assert_frame_equal(got.table()[columns], expected[columns], atol=0.005, rtol=0)


@pytest.mark.parametrize(
    "case", list(CASES.itertuples()), ids=lambda case: f"{case.file} {case.flags}"
)
def test_each_case_holds(analyse, case):
    may_stop = case.must == "read or stop" and case.file in STOPS
    if case.must == "stop" or may_stop:
        outcome = analyse(FILES / case.file, *shlex.split(case.flags), *QUICK)
        assert (outcome.status, outcome.out) == (2, "")
        assert [part for part in STOPS[case.file] if part not in outcome.err] == [], outcome.err
    else:
        assert_same(analyse, case.file, case.flags, case.same_as, case.its_flags)


@pytest.mark.parametrize(
    ("file", "flags"),
    [
        ("pasted-twice.csv", "--skip-rows 74-145"),
        ("patient-in-both-arms.csv", "--skip-rows 74,75-78"),
        ("patients-then-everyone.csv", "--where 'subtrial!=Overall'"),
        ("two-tables.xlsx", "--skip-rows 76-113"),
        ("summary-with-total.csv", "--where 'subtrial!=ITT'"),
        ("summary-events-and-toxicity.csv", "--toxicity-column toxicity"),
        ("two-row-heading.xlsx", "--efficacy-column 'Efficacy Change'"),
        ("formulas-never-calculated.xlsx", "--toxicity-grade 3 --toxicity-column grade"),
        ("labelled.sav", "--control 2"),
    ],
)
def test_the_way_on_gives_the_clean_result(analyse, file, flags):
    assert_same(analyse, file, flags, "clean.csv")


def test_percentages_as_shown(analyse):
    scale = "--lower-is-better --efficacy-scale 22 --efficacy-margin 5"
    assert_same(
        analyse, "percent-cells.xlsx", f"--percent shown {scale}", "clean-percent.csv", scale
    )


def test_the_terminal_opens_with_what_was_read(analyse):
    lines = analyse(FILES / "clean-with-gaps.csv", *QUICK[:4]).out.splitlines()
    arm = pd.read_csv(FILES / "clean-with-gaps.csv").query(
        "subtrial == 'Lung' and arm == 'control'"
    )
    assert lines[2] == "What was read"
    assert lines[5].split() == [
        *f"Lung control 12 {arm.toxicity.sum()} of 12 0".split(),
        *(f"{value:.3f}" for value in (arm.efficacy.mean(), arm.efficacy.std())),
        str(arm.efficacy.isna().sum()),
    ]
