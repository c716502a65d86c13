"""Other spellings of each kind of misleading table, and sound ones that look like them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.trials import DATA, assert_reads_as, assert_stops, patients, per_arm

import biexnex
from biexnex.reading.checks import ACCEPT_NAMES
from biexnex.reading.options import ReadOptions
from biexnex.reading.reader import read

pytestmark = pytest.mark.filterwarnings("error")

P = patients()
ARMS = per_arm(P)
GAPS = P.index.isin([2, 17, 40, 66])
IDS = [f"01-{i:03}" for i in P.index]


def renamed(table, **headings):
    return table.rename(columns=headings)


def with_gaps(code, column="efficacy"):
    return P.assign(**{column: P[column].astype(object).mask(GAPS, code)})


def recoded(column, mapping, heading=None):
    return P.assign(**{column: P[column].map(mapping)}).rename(columns={column: heading or column})


@pytest.mark.parametrize(("yes", "blank"), [("Yes", ""), (1, None), (True, "."), ("1", "NA")])
def test_a_flag_that_is_yes_or_blank(yes, blank):
    table = recoded("toxicity", {1: yes, 0: blank}, "DLT")
    assert_stops(table, "row 1, column 'DLT'", "--blank-toxicity no")
    assert_reads_as(table, blank_toxicity="no")
    with pytest.warns(UserWarning, match="toxicity is missing for"):
        kept = biexnex.read_trial(table, blank_toxicity="missing")
    assert kept.toxicity_patients.tolist() == ARMS.toxicities.tolist()


def test_blanks_in_one_subtrial_beside_ticks_and_beside_grades():
    assert_stops(P.assign(toxicity=P.toxicity.mask((P.subtrial == "Skin") & (P.toxicity == 0))))
    ticks = recoded("toxicity", {1: "x", 0: "-"})
    assert_stops(ticks, "--blank-toxicity no")
    assert_reads_as(ticks, blank_toxicity="no")
    grades = P.assign(toxicity=np.where(P.toxicity, 4, np.where(GAPS, 2, np.nan)))
    assert_stops(grades, "grade 0", toxicity_grade=3)
    assert_reads_as(grades, toxicity_grade=3, blank_toxicity="no")


def test_an_unknown_stays_unknown_where_blanks_mean_no():
    table = recoded("toxicity", {1: "Y", 0: ""})
    table.loc[[0, 1], "toxicity"] = ["UNK", "9"]
    assert biexnex.read_trial(table, blank_toxicity="no", missing=9).toxicity_patients[0] == 10


@pytest.mark.parametrize("code", [99, 999, -99, 555, -1000, -999.0, 888, -1, 9.99, "-9,00", "−8"])
def test_a_missing_code(code):
    table = with_gaps(code)
    if "," in str(code):
        table["efficacy"] = table.efficacy.astype(str).str.replace(".", ",")
    assert_stops(table, "rows 3, 18, 41, 67", "--missing")
    assert_reads_as(table, with_gaps(np.nan).astype({"efficacy": float}), missing=code)


def test_a_code_that_piles_up_inside_the_range_and_one_that_is_accepted():
    table = with_gaps(-9).astype({"efficacy": float})
    table["efficacy"] = table.efficacy.where(GAPS, (P.efficacy - 3.5) * 12.3)
    assert table.efficacy.min() < -20
    assert_stops(table, "--missing=-9")
    assert_reads_as(table, table, accept="missing-code")


@pytest.mark.parametrize("word", ["UNK", ".A", "._", "Not done"])
def test_words_that_can_only_mean_missing(word):
    assert_reads_as(with_gaps(word), with_gaps(np.nan).astype({"efficacy": float}))


@pytest.mark.parametrize("column", ["toxicity", "efficacy"])
@pytest.mark.parametrize("word", ["NK", "U", "#DIV/0!"])
def test_other_words_are_asked_about(word, column):
    table = with_gaps(word, column)
    assert_stops(table, "row 3", *["--missing"] * (word.isalpha() or column == "efficacy"))
    assert biexnex.read_trial(table, missing=word)[f"{column}_patients"].sum() == 68


@pytest.mark.parametrize("value", ["<0.1", "> 20", "BLQ", "8 (40%)", "3.1 mm", "2-3"])
def test_a_value_is_never_called_missing(value):
    assert not re.search("blank|missing", assert_stops(with_gaps(value), "row 3"))


def test_digits_among_words():
    table = P.assign(toxicity=P.toxicity.astype(object).mask(P.toxicity == 1, "yes"))
    assert_stops(table, "'yes' stands among digits")
    assert_reads_as(table, accept=["mixed-codes"])


@pytest.mark.parametrize("mark", ["NA", ".", ".A", "<NA>", "NaN"])
def test_a_subtrial_that_is_a_missing_mark(mark):
    table = with_gaps(mark, "subtrial")
    assert_stops(table, "row 3", "how a missing value is written")
    assert_reads_as(table, P[~GAPS], where=f"subtrial!={mark}")


def test_north_america_is_a_name_unless_r_wrote_it_bare(tmp_path):
    table = P.replace({"Skin": "NA"})
    assert_reads_as(table, table)
    (tmp_path / "r.csv").write_text(table.to_csv(index=False, quoting=2).replace('"NA"', "NA"))
    assert_stops(tmp_path / "r.csv", "row 50", "--accept missing-subtrial")


def test_much_missing_is_a_warning():
    with pytest.warns(UserWarning, match="efficacy is missing for 33% of the patients"):
        biexnex.read_trial(P.assign(efficacy=P.efficacy.mask(P.index % 3 == 0)))
    lopsided = P.efficacy.mask((P.index % 3 == 0) & (P.arm == "treatment"))
    with pytest.warns(UserWarning, match="0 of 36 on control but 12 of 36 on treatment"):
        biexnex.analyse(P.assign(efficacy=lopsided), "SA", precision="study")


@pytest.mark.parametrize(
    "heading", ["Patient No.", "participant_id", "SUBJID", "PtID", "Subject number", "MRN", "ID"]
)
def test_a_patient_twice_under_any_usual_heading(heading):
    table = P.assign(**{heading: IDS})
    assert_reads_as(table)
    table.loc[60, heading] = IDS[3]
    assert_stops(table, "rows 4, 61", f"{heading!r}, '01-003'")
    assert_reads_as(table, accept="repeated-patients")


def test_a_patient_twice_beside_a_row_number_or_named_once():
    visits = pd.concat([P.assign(patient=IDS), P.assign(patient=IDS, efficacy=P.efficacy + 0.3)])
    assert_stops(visits.assign(record_id=range(144)), "rows 1, 73", "'patient'")
    assert_stops(visits.assign(patient=IDS + [None] * 72), "72 of 144 rows have no ID")


def test_numbers_that_start_again_are_not_repeats():
    within = P.groupby("subtrial").cumcount() + 1
    assert_reads_as(P.assign(patient=within.map("P{:02}".format)))
    assert_reads_as(P.assign(site=P.index % 4, subject=P.index // 4, STUDYID="ABC"))
    assert_stops(P.assign(patient=within.mask(P.index == 20, 2)), "rows 2, 21")
    assert_stops(P.assign(patient=P.index % 12 + 100 * (P.index // 24)), "rows 1, 13")
    with pytest.warns(UserWarning, match="starts again in each arm"):
        assert_reads_as(P.assign(patient=P.index % 12 + 1))


def test_visits_and_analysis_sets_are_chosen_with_where():
    early = P.assign(AVISIT="Week 4", efficacy=P.efficacy / 2)
    table = pd.concat([early, P.assign(AVISIT="Week 12")]).sort_index(kind="stable")
    assert_stops(table, "--where 'AVISIT=Week 12'", "--accept several-visits")
    table["who"], table["PPROTFL"] = table.index, np.where(GAPS[table.index], "N", "Y")
    assert_stops(table, "rows 1, 2", "--where 'AVISIT=Week 12'", id_column="who")
    assert_reads_as(table, where="avisit=week 12")
    assert_reads_as(table, P[~GAPS], where={"AVISIT": "Week 12", "PPROTFL": ["Y"]})
    assert_stops(table, "no row has '12'", "'Week 4', 'Week 12'", where={"AVISIT": 12})
    assert_stops(table, "one column called 'day'", where="day=1")


@pytest.mark.parametrize(
    "table",
    [
        pd.concat([P, P]).sort_values("efficacy"),
        pd.concat([P, P, P]).sample(frac=1, random_state=1),
        pd.concat([P, P[30:42]]),
        pd.concat([P, P[48:]]).sample(frac=1, random_state=1),
        pd.concat([P, P]).round(),
        pd.concat([P, P[::2]]),
    ],
    ids=["sorted", "three times", "a part", "one subtrial", "whole numbers", "a subset"],
)
def test_rows_pasted_twice(table):
    assert_stops(table, "--accept pasted-twice")


def test_a_second_table_and_a_second_page(tmp_path):
    path, text = tmp_path / "trial.csv", P.to_csv(index=False)
    other = P[::2].assign(efficacy=P.efficacy + 0.13)
    for below in (
        other.to_csv(index=False),
        "Per protocol\n" + other.to_csv(index=False, header=False),
    ):
        path.write_text(text + below)
        assert_stops(path, "row 74 starts a second table")
        assert_reads_as(path, skip_rows="74-200")
    swapped = renamed(P[48:], efficacy="baseline").to_csv(index=False)
    path.write_text(P[:48].to_csv(index=False) + swapped)
    assert_stops(path, "row 50", "other headings")
    path.write_text(P[:40].to_csv(index=False) + P[40:].to_csv(index=False))
    with pytest.warns(UserWarning, match="left out row 42"):
        assert_reads_as(path)


def test_a_total_under_any_name():
    everyone = P.assign(subtrial="Full analysis set")
    assert_stops(pd.concat([everyone, P]), "'Full analysis set' (row 1) is the sum")
    table = per_arm(pd.concat([everyone, P])).round(1)
    assert_stops(table, "is the sum of the others")
    assert len(biexnex.read_trial(table, accept="total-as-subtrial")) == 8
    assert_stops(per_arm(pd.concat([P, P[:48].assign(subtrial="Subtotal")])), "named like a total")
    assert_stops(per_arm(pd.concat([P, P[::2].assign(subtrial="Per protocol")])), "like a total")
    as_large = P.replace({"Lung": "Breast"})
    as_large.loc[as_large.index % 12 < 3, "subtrial"] = "Total knee replacement"
    assert len(biexnex.read_trial(as_large)) == 6


@pytest.mark.parametrize("first", [True, False])
def test_rows_of_means_among_the_patients(first):
    means = P.groupby(["subtrial", "arm"], sort=False).efficacy.mean().round(1).reset_index()
    means.index = means.index * 12 + (-0.5 if first else 11.5)
    table = pd.concat([P, means]).sort_index()
    numbers = range(1 if first else 13, 79, 13)
    assert_stops(table, "--skip-rows " + ",".join(map(str, numbers)))
    assert_reads_as(table, skip_rows=numbers)
    named = pd.concat([P, means[:1].assign(comment="arm average")]).sort_index()
    assert_stops(named, "is the mean of the rest")
    assert_stops(pd.concat([P, means, means.assign(efficacy=1.0)]), "--skip-rows 73,74,75")
    assert_stops(pd.concat([P, P[:1].assign(efficacy=P.efficacy[:12].mean())]), "--skip-rows 73")


@pytest.mark.parametrize(
    "table",
    [
        recoded("arm", {"control": 1, "treatment": 0}, "Group [placebo=1, active=0]"),
        recoded("arm", {"control": 2, "treatment": 1}, "TRT 1 = Drug X; 2 = Placebo"),
        recoded("arm", {"control": 1, "treatment": 0}, "arm (1: control)"),
        recoded("arm", {"control": 1, "treatment": 0}, "arm (0/1 = active/sham)"),
        recoded("arm", {"control": 1, "treatment": 0}, "arm (0 - drug, 1 - placebo)"),
        recoded("arm", {"control": "B", "treatment": "A"}, "Arm (A=experimental, B=SoC)"),
        recoded("arm", {"control": 0, "treatment": 1}, "Arm (1=treated)"),
        recoded("arm", {"control": 1, "treatment": 0}, "Arm (0 -> drug; 1 -> usual care)"),
        recoded("arm", {"control": 1, "treatment": 0}, "Arm (drug: 0, usual care: 1)"),
        recoded("toxicity", {0: 1, 1: 0}, "Toxicity (Yes 0 / No 1)"),
        recoded("toxicity", {0: 0, 1: 1}, "Toxicity (0=grade 0-2, 1=grade 3-5)"),
        recoded("toxicity", {0: 2, 1: 1}, "DLT (1=Y 2=N)"),
        recoded("toxicity", {0: 1, 1: 0}, "tox (no DLT = 1, DLT = 0)"),
        recoded("toxicity", {0: 0, 1: 1}, "Toxicity (1 = grade 3+, 0 otherwise)"),
        recoded("toxicity", {0: 0, 1: 1}, "Toxicity (yes/no)"),
        recoded("toxicity", {0: 0, 1: 1}, "Toxicity (1-year)"),
    ],
    ids=lambda table: " ".join(table.columns[1:3]),
)
def test_a_coding_in_the_heading(table):
    assert_reads_as(table)


def test_a_coding_that_leaves_a_doubt_and_one_for_missing():
    assert_stops(renamed(P, toxicity="Toxicity (1=good, 0=bad)"), "--accept unclear-coding")
    assert_stops(renamed(P, toxicity="Toxicity (1=safe)"), "--accept unclear-coding")
    assert_stops(renamed(P, toxicity="Toxicity (0=yes)"), "--accept unclear-coding")
    assert_stops(renamed(P, toxicity="DLT_free"), "without the event", toxicity_column="DLT_free")
    assert_stops(recoded("arm", {"control": 0, "treatment": 1}, "Arm (0=A, 1=B)"), "--control")
    table = renamed(with_gaps(0), efficacy="Efficacy (0=not done)")
    assert_reads_as(table, with_gaps(np.nan).astype({"efficacy": float}))


def test_a_coding_that_is_hinted_at_or_given_elsewhere(tmp_path):
    path, arms = tmp_path / "trial.csv", recoded("arm", {"control": 1, "treatment": 0})
    assert_stops(renamed(arms, arm="Arm (drug/usual care)"), "--control")
    assert_stops(renamed(P, toxicity="Toxicity (0/1, yes/no)"), "seems to give a coding")
    path.write_text("Arm: 0=drug 1=placebo\n" + arms.to_csv(index=False))
    assert_stops(path, "row 1 gives the coding 0='drug'", "--control")
    assert_reads_as(path, control=1)
    path.write_text(P.to_csv(index=False) + "Toxicity: 0=yes 1=no")
    assert_stops(path, "row 74", "'toxicity'")


def test_two_rows_of_headings(tmp_path):
    path = tmp_path / "trial.csv"
    wide = P.assign(baseline=P.efficacy[::-1].to_numpy()).iloc[:, [0, 1, 2, 4, 3]]
    rows = wide.to_csv(index=False, header=False)
    for below in ("Week 0,Week 12", "0,12"):
        path.write_text(f"Basket,Group,DLT,Efficacy,\n,,,{below}\n{rows}")
        assert_stops(path, "column 4", "column 5")
        assert_reads_as(path, efficacy_column=below.split(",")[1])
    path.write_text(f",,,Baseline,Week 12\nsubtrial,arm,toxicity,efficacy,efficacy\n{rows}")
    assert_stops(path, "--efficacy-column 'column 5'")
    assert_reads_as(path, efficacy_column="column 5")
    flipped = P.assign(toxicity=1 - P.toxicity).to_csv(index=False, header=False)
    path.write_text(f"subtrial,arm,toxicity,efficacy\n,,0=yes 1=no,mm\n{flipped}")
    assert_reads_as(path)
    tops = ["Cohort", "Arm", "N", "Toxicities", "Efficacy", "Efficacy"]
    assert_reads_as(ARMS.set_axis([tops, ["", "", "", "", "Mean", "SD"]], axis=1))


@pytest.mark.parametrize("rival", ["DLT", "toxicity.1", "Toxicity_final"])
def test_two_columns_that_could_be_the_outcome(rival):
    assert_stops(P.assign(**{rival: 1 - P.toxicity}), repr(rival), "--toxicity-column")
    assert_reads_as(P.assign(**{rival: 1 - P.toxicity}), toxicity_column="toxicity")
    assert_reads_as(P.assign(**{rival: P.toxicity, "efficacy_baseline": 1}))


@pytest.mark.parametrize(
    ("heading", "power", "divisor"),
    [("SEM", 1, 12**0.5), ("Std. Error", 1, 12**0.5), ("efficacy_se", 1, 12**0.5), ("Var", 2, 1)],
)
def test_a_standard_error_or_a_variance(heading, power, divisor):
    table = renamed(ARMS.assign(sd=ARMS.sd**power / divisor), sd=heading)
    assert_reads_as(table)
    assert_reads_as(table, sd_column=heading)


def test_other_statistics_are_not_taken_for_the_right_ones():
    assert_stops(renamed(ARMS, sd="IQR"), "'IQR'", sd_column="IQR")
    assert_stops(renamed(ARMS, mean="Median"), "'Median'", mean_column="Median")
    assert_stops(renamed(ARMS, toxicities="tox_pct"), "is a rate", toxicity_column="tox_pct")
    assert_stops(renamed(ARMS, toxicities="DLT rate"), "is a rate")
    assert_stops(renamed(ARMS, toxicities="DLTs, n (%)"), "one number", "--accept other-statistic")
    assert_reads_as(renamed(ARMS, toxicities="DLTs, n (%)"), accept="other-statistic")
    assert "blank" not in assert_stops(ARMS.assign(toxicities="12%"), "row 1", "a percentage")
    with pytest.warns(UserWarning, match="not used"):
        assert_reads_as(ARMS.assign(**{"Toxicity (%)": 100 * ARMS.toxicities / 12}))


def as_printed(count, counts, spread, spreads):
    rows = ARMS.assign(share=100 * ARMS.toxicities / 12, se=ARMS.sd / 12**0.5).to_dict("records")
    printed = {count: counts, spread: spreads}
    return ARMS.iloc[:, :3].assign(
        **{heading: [form.format(**row) for row in rows] for heading, form in printed.items()}
    )


@pytest.mark.parametrize(
    "forms",
    [
        ("DLT, n/N", "{toxicities}/12", "Mean ± SD", "{mean:.4f} ± {sd:.4f}"),
        ("Toxicity, No. (%)", "{toxicities} ({share:.1f})", "Mean (SE)", "{mean:.4f} ({se:.5f})"),
        ("Events", "{share:.0f}% ({toxicities}/12)", "Efficacy (mean±SD)", "{mean:.4f}±{sd:.4f}"),
        ("Toxicity", "{toxicities} of 12", "Efficacy, mean (SD)", "{mean:.4f} +/- {sd:.4f}"),
    ],
)
def test_a_summary_as_journals_print_it(forms):
    assert_reads_as(as_printed(*forms))
    if "12" in forms[1]:
        assert_reads_as(as_printed(*forms).drop(columns="patients"))


def test_a_printed_summary_that_leaves_a_doubt():
    table = as_printed("Events", "{toxicities}", "Mean", "{mean:.4f} ± {se:.5f}")
    assert_stops(table, "--spread sd or --spread se")
    assert_reads_as(table, spread="se")
    table.loc[1, "Events"] = "1 (10%)"
    assert_stops(table, "row 2", "1 of 12 patients is not 10%", spread="se")
    table.loc[1, "Events"] = "1/10 (10%)"
    assert biexnex.read_trial(table, spread="se").toxicity_patients.tolist()[:3] == [12, 10, 12]


@pytest.mark.parametrize(
    "names", ["Grade 0,Grade 2,Grade 3,Grade 5", "0,II,III,V", "none,G1,severe,4.0"]
)
def test_grades(names):
    grades = np.take(names.split(","), 2 * P.toxicity + P.index % 2)
    table = P.drop(columns="toxicity").assign(AETOXGR=grades)
    assert_stops(table, "--toxicity-grade")
    assert_reads_as(table, toxicity_grade=3)


def test_flags_are_not_taken_for_grades_nor_grades_for_flags():
    assert_stops(P, "only 0 and 1", toxicity_grade=3)
    assert_stops(renamed(P, toxicity="Worst toxicity grade"), "--toxicity-grade")
    assert_stops(ARMS, "a row per patient", toxicity_grade=3)


def test_the_actual_treatment_is_the_arm_where_no_other_is():
    assert_reads_as(renamed(P, arm="TRTA"))
    assert_reads_as(renamed(P, arm="TRT01P").assign(TRT01A="treatment"))


def test_bad_keywords():
    assert_stops(P, "pasted-twice", "not 'all'", accept="all")
    assert_stops(P, "'no' or 'missing'", blank_toxicity="yes")
    assert_stops(P, "COLUMN=VALUE", where="week")
    assert_stops(P, "row 500, which holds no data", skip_rows=500)
    assert_stops(P, "such as 14,75-113", skip_rows="9-3")


def test_every_check_that_a_release_could_accept_still_parses():
    released = (
        "merged-values other-statistic unclear-coding coding-elsewhere unread-arm missing-subtrial "
        "second-table repeated-patients several-visits mixed-codes grades-or-flags missing-code "
        "percent-mismatch pasted-twice mean-rows total-as-subtrial"
    )
    assert_reads_as(P, accept=released.split())
    assert_reads_as(
        ARMS.assign(toxicities=ARMS.toxicities.map("{} (99%)".format)), accept="percent-mismatch"
    )
    assert_reads_as(renamed(P, toxicity="Toxicity (1=good, 0=bad)"), accept="unclear-coding")


def test_the_reference_trials_raise_no_alarm():
    for path in DATA.glob("trials/*.csv"):
        assert_reads_as(path, pd.read_csv(path))


def simulated_trial(seed):
    """Of any size, level and rounding, with some values missing, and in some order."""
    rng = np.random.default_rng(seed)
    sizes = np.repeat(rng.integers(5, 30, rng.integers(1, 7)), 2)
    arm = np.repeat(np.arange(len(sizes)), sizes)
    level, sd = [(0, 1), (3, 1), (0, 4), (-5, 3), (5, 2), (-10, 22), (90, 6), (140, 15)][seed % 8]
    noise = rng.standard_t(5, len(arm)) if seed % 5 == 0 else rng.normal(size=len(arm))
    efficacy = level + sd * (noise + rng.normal(0, 0.5, len(sizes))[arm])
    table = pd.DataFrame(
        {
            "subtrial": arm // 2,
            "arm": arm % 2,
            "toxicity": np.where(rng.random(len(arm)) < 0.03, np.nan, rng.random(len(arm)) < 0.3),
            "efficacy": np.where(rng.random(len(arm)) < 0.05, np.nan, efficacy.round(seed % 3)),
        }
    )
    orders = [table, table.sample(frac=1, random_state=seed), table.sort_values("efficacy")]
    return orders[rng.integers(3)]


def test_a_thousand_sound_trials_are_hardly_ever_stopped():
    stops = []
    for seed in range(1000):
        table = simulated_trial(seed)
        try:
            arms = read(table, ReadOptions()).summaries
        except biexnex.InputError as error:
            stops.append(f"{seed}: {error}")
        else:
            assert sum(arm.measures["efficacy_patients"] for arm in arms) == table.efficacy.count()
    assert len(stops) <= 5, stops


def test_every_name_that_a_stop_offers_is_accepted_and_in_the_manual():
    root = Path(__file__).parents[2]
    source = "".join(path.read_text("utf-8") for path in root.glob("src/biexnex/reading/**/*.py"))
    assert set(re.findall(r'\.ask\(\s*"([a-z-]+)"', source)) == set(ACCEPT_NAMES)
    manual = (root / "docs" / "reference" / "trial-files.md").read_text("utf-8")
    assert [name for name in ACCEPT_NAMES if f"`{name}`" not in manual] == []
