"""Responses, estimates, efficacy alone and single arms, from a file to summaries."""

import numpy as np
import pandas as pd
import pytest
from helpers.trials import assert_stops, frame, patients, save

import biexnex

pytestmark = pytest.mark.filterwarnings("error")

RESPONSE = {"toxicity_type": "none", "efficacy_type": "binary", "reference_efficacy": 0.2}
ESTIMATE = {"toxicity_type": "none", "efficacy_type": "estimate"}
RECIST = pd.DataFrame(
    {
        "Cohort": ["Lung"] * 6 + ["Skin"] * 4,
        "BOR": ["CR", "PR", "SD", "PD", "NE", "uPR", "PR", "Non-CR/Non-PD", "PD", "NE"],
    }
)
SPELT = {"CR": "Complete Response (CR)", "PR": "partial response", "NE": "Not evaluable"}


def counts(source, **keywords):
    table = biexnex.read_trial(source, **RESPONSE | keywords)
    return table[["patients", "efficacy_patients", "responses"]].to_numpy().tolist()


@pytest.mark.parametrize("table", [RECIST, RECIST.replace(SPELT)])
def test_recist_categories_are_asked_about(table):
    assert_stops(table, "row 1", "--response CR,PR", "--not-evaluable", **RESPONSE)
    assert_stops(table, "row 5", "--not-evaluable no", response="CR,PR", **RESPONSE)
    assert counts(table, response="CR,PR", not_evaluable="no") == [[6, 6, 2], [4, 4, 1]]
    control = ["cr", "pr", "sd"]
    assert counts(table, response=control, not_evaluable="missing") == [[6, 5, 3], [4, 3, 1]]


def test_doubtful_responses_do_not_raise_the_rate():
    keywords = {"response": "CR,PR", "not_evaluable": "no"}
    table = RECIST.replace({"uPR": "PR (unconfirmed)", "SD": "Not done"})
    assert counts(table, **keywords)[0] == [6, 6, 2]
    assert_stops(RECIST.replace({"uPR": "PR*"}), "row 6", **RESPONSE, **keywords)
    assert_stops(RECIST.replace({"SD": ""}), "row 3", "--blank-efficacy", **RESPONSE, **keywords)


def test_categories_that_are_not_recists():
    table = RECIST.replace({"SD": "MR", "uPR": "VGPR"})
    keywords = {"response": "CR,PR,VGPR", "not_evaluable": "no"}
    assert_stops(table, "row 3", "'MR'", "--non-response", **RESPONSE, **keywords)
    assert counts(table, non_response="MR", **keywords) == [[6, 6, 3], [4, 4, 1]]
    assert_stops(table, "no patient has the response 'rp'", response="RP", **RESPONSE)
    assert_stops(table, "both", response="PR", non_response="pr", **RESPONSE)


@pytest.mark.parametrize(
    ("heading", "yes", "no"),
    [
        ("Responder", "Y", "N"),
        ("responses", 1, 0),
        ("response", "Responder", "Non-responder"),
        ("Response (1=no, 2=yes)", 2, 1),
    ],
)
def test_a_row_per_patient(heading, yes, no):
    answers = [yes, no, no, None, no, no, yes, yes, no, no]
    table = pd.DataFrame({"n": range(10), "Cohort": RECIST.Cohort, heading: answers})
    assert counts(table) == [[6, 5, 1], [4, 4, 2]]
    assert counts(table, blank_efficacy="no") == [[6, 6, 1], [4, 4, 2]]


def test_a_misspelt_subtrial_of_one_patient():
    table = pd.DataFrame({"subtrial": ["Breast"] * 3 + ["Braest"], "response": [0, 1, 0, 1]})
    with pytest.warns(UserWarning, match="in row 4; if it is 'Breast'"):
        counts(table)
    assert len(counts(table.replace({"Breast": "Cohort 1", "Braest": "Cohort 2"}))) == 2


def test_a_response_that_is_yes_or_blank():
    table = RECIST.assign(BOR=["Y", None] * 5)
    assert_stops(table, "--blank-efficacy no", **RESPONSE)


@pytest.mark.parametrize(
    "text",
    [
        "subtrial,patients,responses\nA,20,3\nB,5,1",
        "Basket,N,Response\nA,20,3\nB,5,1",
        "Cohort,Responders\nA,3/20\nB,1/5",
        'Cohort,"ORR, n/N (%)"\nA,3/20 (15%)\nB,1/5 (20.0%)',
        "Cohort,Treatment,n,No. of responses\nA,Drug X,20,3\nB,Drug Y,5,1",
    ],
)
def test_counts_in_a_row_per_subtrial(text):
    assert counts(frame(text)) == [[20, 20, 3], [5, 5, 1]]


def test_totals_rates_and_footnotes_among_counts(tmp_path):
    path, text = tmp_path / "trial.csv", "subtrial,n,responses\nA,20,3\nB,5,1\n"
    for last in ("Total,25,4", "Source: the sponsor,,"):
        path.write_text(text + last)
        with pytest.warns(UserWarning, match="left out"):
            assert counts(path) == [[20, 20, 3], [5, 5, 1]]
    assert_stops(frame(text + "ITT,25,4"), "'ITT' (row 3) is the sum", **RESPONSE)
    assert counts(frame(text + "C,25,5"))[-1] == [25, 25, 5]
    assert_stops(frame(text.replace("responses", "ORR")), "is a rate", **RESPONSE)


def test_only_the_columns_that_were_not_added_up_are_called_unused():
    table = frame("subtrial,n,CR,PR,SD,PD,drug\nA,20,1,2,8,9,X")
    with pytest.warns(UserWarning, match="columns not used: 'drug'$"):
        assert counts(table, response="CR,PR") == [[20, 20, 3]]


def test_a_subtrial_with_no_patients_yet():
    with pytest.warns(UserWarning, match="subtrial 'B': that effect rests on the priors"):
        assert counts(frame("subtrial,n,responses\nA,20,3\nB,0,")) == [[20, 20, 3], [0, 0, 0]]


def test_one_arm_and_efficacy_alone_must_be_asked_for():
    table = frame("subtrial,patients,responses\nA,20,3")
    assert_stops(table, "--toxicity-type none", "--reference-efficacy", "--efficacy-type binary")
    assert_stops(table, "--reference-efficacy", toxicity_type="none", efficacy_type="binary")
    assert_stops(patients().drop(columns="toxicity"), "--toxicity-type none")
    assert_stops(patients(), "give --reference-toxicity", reference_efficacy=3)
    assert_stops(patients().query("arm == 'treatment'"), "only one arm", "--reference-efficacy")


def test_a_control_arm_is_never_pooled_into_a_single_arm():
    references = {"reference_efficacy": 3, "reference_toxicity": 0.3}
    assert_stops(patients(), "row 1, column 'arm'", "single-arm", **references)
    assert_stops(patients().replace({"control": "A", "treatment": "B"}), "row 13", **references)
    assert_stops(patients().rename(columns={"arm": "RX"}), "'RX'", "--arm-column", **references)
    treated = biexnex.read_trial(patients(), where="arm=treatment", **references)
    expected = patients().query("arm == 'treatment'").groupby("subtrial", sort=False).efficacy
    assert treated.efficacy_mean.tolist() == pytest.approx(expected.mean().tolist())


def test_c_is_no_control_where_each_subtrial_has_a_lettered_arm():
    table = frame("subtrial,arm,n,responses\nLung,A,20,3\nSkin,B,9,1\nColon,C,14,2")
    assert counts(table) == [[20, 20, 3], [9, 9, 1], [14, 14, 2]]
    assert_stops(table.replace({"B": "T"}), "row 3", "single-arm", **RESPONSE)
    assert_stops(table.replace({"Colon": "Skin"}), "row 3", "single-arm", **RESPONSE)


def test_binary_patients_repeat_by_nature_but_not_twice_in_order():
    keywords = {"efficacy_type": "binary"}
    table = patients().assign(efficacy=lambda t: (t.efficacy > 3.2).astype(int))
    in_pairs = table.loc[table.index.repeat(2)]
    assert biexnex.read_trial(in_pairs, **keywords).responses.sum() == in_pairs.efficacy.sum()
    assert_stops(pd.concat([table, table]), "--skip-rows 73-144", **keywords)


@pytest.mark.parametrize(
    "text",
    [
        "subtrial,estimate,se\nA,-0.4,0.2\nB,0.1,0.3",
        "Cohort,log(HR),SE(log HR)\nA,-0.4,0.2\nB,0.1,0.3",
        "subgroup,estimate,std.error\nA,-0.4,0.2\nB,0.1,0.3",
        "subtrial,Difference (SE)\nA,−0.4 (0.2)\nB,0.1 (0.3)",
        "subtrial,arm,estimate,se\nA,control,ref,\nA,drug,-0.4,0.2\nB,control,0,0\nB,drug,0.1,0.3",
        "subtrial,arm,estimate,se\nA,C,-0.4,0.2\nA,T,-0.4,0.2\nB,T,0.1,0.3\nB,C,,",
    ],
)
def test_estimates(text):
    table = biexnex.read_trial(frame(text), **ESTIMATE)
    treated = table.query("arm == 'treatment'")[["estimate", "se"]]
    assert treated.to_numpy().tolist() == [[-0.4, 0.2], [0.1, 0.3]]
    assert table.query("arm == 'control'").estimate.isna().all()


@pytest.mark.parametrize(
    ("text", "keywords", "cause"),
    [
        ("subtrial,HR,se\nA,0.7,0.2", {"estimate_column": "HR"}, "the logarithm of a ratio"),
        ("subtrial,estimate,SD\nA,0.7,2", {"se_column": "SD"}, "needs its standard error"),
        ("subtrial,estimate,se\nA,0.7,0", {}, "row 1, subtrial 'A': the standard error"),
        ("subtrial,arm,estimate,se\nA,C,3,0.2\nA,T,4,0.2", {}, "an estimate of its own"),
        ("subtrial,estimate,se\nA,0.2,0.2\nB,0.4,0.2\nITT,0.3,0.14", {}, "'ITT' (row 3)"),
    ],
)
def test_what_is_no_estimate(text, keywords, cause):
    assert_stops(frame(text), cause, **ESTIMATE, **keywords)


@pytest.mark.parametrize("toxicity_type", ["binary", "none"])
@pytest.mark.parametrize("efficacy_type", ["normal", "binary", "estimate"])
@pytest.mark.parametrize("arms", [1, 2])
def test_what_was_read_reads_again(tmp_path, toxicity_type, efficacy_type, arms):
    table = patients()
    keywords = {"toxicity_type": toxicity_type, "efficacy_type": efficacy_type}
    if efficacy_type == "binary":
        table["efficacy"] = np.where(table.index == 13, np.nan, table.efficacy > 3.2)
    if efficacy_type == "estimate":
        table = biexnex.read_trial(table).iloc[:, :5]
        table[["estimate", "se"]] = [[np.nan, np.nan], [0.5, 0.25]] * 3
        table = table.drop(
            columns=[*table.filter(like="toxicit")] if toxicity_type == "none" else []
        )
    if arms == 1:
        table = table.query("arm == 'treatment'").drop(columns="arm")
        keywords |= {"reference_toxicity": 0.3} if toxicity_type == "binary" else {}
        keywords |= {"reference_efficacy": 0.3} if efficacy_type != "estimate" else {}
    first = biexnex.read_trial(table, **keywords)
    assert first.patients.tolist() == [12] * 3 * arms
    again = biexnex.read_trial(save(first, tmp_path / "arms.csv"), **keywords)
    pd.testing.assert_frame_equal(again, first)
