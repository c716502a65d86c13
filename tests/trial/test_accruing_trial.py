"""A real trial with accrual: pending outcomes, whose look it is, and which sizes are likely."""

import warnings
from itertools import compress

import pandas as pd
import pytest
import yaml
from helpers.accrual import accruing
from scipy.stats import beta, poisson

import biexnex
from biexnex.api.inputs import read_analysis
from biexnex.cli import main
from biexnex.simulation.replay import Replay
from biexnex.simulation.schedules import schedule_of
from biexnex.study import study_from
from biexnex.trial.against_design.final_go import looks_behind

NAMES = ["lung", "colon", "skin"]
DESIGN = {"subtrials": NAMES, "patients": 20, "reference_efficacy": [0.2, 0.2, 0.25]}
ACCRUAL = {"per_month": [2, 1, 0.4], "outcome_months": 3, "max_months": 15}
ON_COUNTS = [{"patients": 6, "stop_at_responses": 0}]
ON_POSTERIOR = [{"patients": 6, "stop_below": 0.5}, {"month": 12, "stop_below": 0.5}]
GO = {True: "Go", False: "No-go"}
ONE_ARM = {"efficacy_type": "binary", "toxicity_type": "none", "reference_efficacy": 0.2}


def design(looks=(), **changes):
    given = {"design": DESIGN, "accrual": ACCRUAL, "models": "beta-binomial", "looks": list(looks)}
    return accruing(**given | changes)


def trial(word="pending", **subtrials):
    """From each subtrial's responses, known outcomes and pending ones."""
    rows = [
        (name, value)
        for name, (responses, known, pending) in subtrials.items()
        for value in ["1"] * responses + ["0"] * (known - responses) + [word] * pending
    ]
    return pd.DataFrame(rows, columns=["subtrial", "efficacy"])


def analysed(patients, settings, **keywords):
    """The results by subtrial, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = biexnex.analyse(patients, settings=settings, precision="study", **keywords)
    return found.set_index("subtrial"), " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("word", "keywords"),
    [
        ("Pending", {}),
        ("ONGOING", {}),
        ("too early", {"pending": "too early"}),
        ("9", {"pending": 9}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_pending_patients_are_enrolled_and_neither_missing_nor_failures(word, keywords):
    patients = trial(word, lung=(2, 5, 9), colon=(1, 4, 0))
    read = biexnex.read_trial(patients, **ONE_ARM, **keywords)
    counts = ["patients", "efficacy_patients", "responses", "efficacy_pending"]
    assert read[counts].to_numpy().tolist() == [[14, 5, 2, 9], [4, 4, 1, 0]]
    pd.testing.assert_frame_equal(biexnex.read_trial(read, **ONE_ARM), read)


def test_a_pending_patient_is_no_non_response_whatever_is_said_of_the_not_evaluable():
    values = ["CR", "PD", "NE", "Pending", "ongoing", "SD"]
    patients = pd.DataFrame({"subtrial": "lung", "efficacy": values})
    keywords = ONE_ARM | {"response": "CR,PR", "not_evaluable": "no"}
    assert biexnex.read_trial(patients, **keywords).loc[0, "efficacy_patients"] == 4
    named = biexnex.read_trial(patients, **keywords, missing="pending", non_response="ongoing")
    assert named.loc[0, "efficacy_patients"] == 5 and "efficacy_pending" not in named
    with pytest.raises(biexnex.InputError, match="both --missing and --pending"):
        biexnex.read_trial(patients, **keywords, missing="ongoing", pending="ongoing")


def test_a_measurement_and_a_toxicity_may_be_pending():
    patients = pd.DataFrame({"subtrial": "lung", "efficacy": ["1.5", "2", "0.2", "pending"]})
    patients["toxicity"] = ["0", "pending", "1", "Ongoing"]
    (row,) = biexnex.read_trial(patients, reference_efficacy=0, reference_toxicity=0.3).itertuples()
    assert (row.patients, row.efficacy_pending, row.toxicity_pending) == (4, 1, 2)


def test_a_summary_must_say_whether_its_pending_patients_are_in_the_denominator():
    table = pd.DataFrame({"subtrial": NAMES, "patients": [14, 9, 7], "responses": [2, 1, 3]})
    with pytest.raises(biexnex.InputError, match=r"'Pending' counts.*efficacy_patients"):
        biexnex.read_trial(table.assign(Pending=[4, 3, 0]), **ONE_ARM)


@pytest.mark.parametrize("looks", [ON_COUNTS, ON_POSTERIOR])
def test_a_look_decides_only_the_subtrial_that_is_at_it(looks):
    patients = trial(colon=(0, 6, 4), lung=(1, 13, 6), skin=(0, 2, 1))
    found, warned = analysed(patients, design(looks), look=1)
    assert list(found["verdict"]) == ["Stop for futility", "Continue", "Continue"] and not warned


def test_a_count_that_met_the_rule_in_every_order_stops_a_subtrial_that_is_past_the_look():
    patients = trial(lung=(0, 9, 3), colon=(2, 6, 4), skin=(0, 2, 1))
    found, warned = analysed(patients, design(ON_COUNTS), look=1)
    assert list(found["verdict"]) == ["Stop for futility", "Continue", "Continue"]
    assert "'lung' has 9 patients who are known, not 6" in warned


def test_where_several_are_past_the_look_it_asks_whose_it_is():
    patients, settings = (
        trial(lung=(1, 13, 3), colon=(0, 7, 4), skin=(0, 2, 1)),
        design(ON_POSTERIOR),
    )
    with pytest.raises(biexnex.InputError, match=r"'lung', 'colon' have more.*--reached"):
        analysed(patients, settings, look=1)
    for keywords in ({"reached": "colon"}, {"stopped": "lung"}):
        found, _ = analysed(patients, settings, look=1, **keywords)
        assert found["verdict"].eq("Stop for futility").tolist() == [False, True, False]
    for keywords, message in (
        ({"reached": "colon"}, "needs --look"),
        ({"look": 1, "reached": "colom"}, "--reached: there is no subtrial"),
        ({"look": 1, "reached": "lung", "stopped": "lung"}, "which stopped or skips"),
    ):
        with pytest.raises(biexnex.InputError, match=message):
            analysed(patients, settings, **keywords)


def test_a_look_on_a_month_stops_no_subtrial_that_has_no_known_outcome():
    looks = [{"month": 12, "stop_below": 0.95}]
    for skin in ({"skin": (0, 0, 2)}, {}):
        found, _ = analysed(trial(lung=(1, 13, 3), colon=(6, 7, 4), **skin), design(looks), look=1)
        assert list(found["verdict"]) == ["Stop for futility", "Continue", "Continue"]


def test_only_sizes_that_the_accrual_makes_unlikely_draw_a_warning():
    study = study_from(design())
    fewest, most = schedule_of(study).likely_sizes(study.scenarios[0].size_array)
    for ours, level in ((fewest, 0.005), (most, 0.995)):
        assert list(ours) == list(poisson.ppf(level, [30, 15, 6]).clip(max=20))
    assert analysed(trial(skin=(1, 3, 0), lung=(5, 20, 0), colon=(2, 11, 0)), design())[1] == ""
    _, warned = analysed(trial(skin=(1, 3, 1), lung=(3, 7, 0), colon=(2, 21, 0)), design())
    assert "'lung' has 7 patients, and the planned accrual makes 17 to 20 likely" in warned
    assert "'colon' has 21" in warned and "skin" not in warned and "are pending" in warned


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_analyse_makes_the_simulations_decision_at_every_look_and_at_the_end():
    study = study_from(design(ON_POSTERIOR, models="EXNEX"))
    for replicate in range(1, 5):
        replay, stopped = Replay(study, "mixed", replicate), {}
        fits, patients = replay.fit("EXNEX"), replay.patients()
        closing = patients["subtrial"].map(dict(zip(NAMES, fits["closing_month"][0], strict=True)))
        patients = patients[patients["enrolled_month"] <= closing + 1e-5]
        steps = replay.look_by_look("EXNEX", study.decision)
        for (look, _), rows in steps.groupby(["look", "month"], sort=False):
            column = "end_month" if look == "end" else f"look_{look}_month"
            month = fits[column][0, NAMES.index(rows["subtrial"].iloc[0])] + 1e-5
            seen = patients[patients["enrolled_month"] <= month]
            outcomes = seen["efficacy"].astype(str).where(seen["known_month"] <= month, "pending")
            keywords = {"look": "final" if look == "end" else look, "stopped": list(stopped)}
            keywords |= {"reached": list(rows["subtrial"])} if look == "1" else {}
            found, _ = analysed(seen.assign(efficacy=outcomes), study, **keywords)
            said = found["verdict"].where(found["verdict"] != "", found["go_joint"].map(GO))
            assert list(said[rows["subtrial"]]) == list(rows["decision"])
            stopped |= dict.fromkeys(rows.loc[rows["decision"].str.startswith("Stop"), "subtrial"])


def test_the_command_shows_who_is_pending_and_why_a_subtrial_goes_on(tmp_path, capsys):
    trial("awaited", colon=(0, 6, 4), lung=(1, 13, 6)).to_csv(tmp_path / "t.csv", index=False)
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(design(ON_COUNTS)))
    flags = ["--settings", str(tmp_path / "s.yaml"), "--look", "1", "--pending", "awaited"]
    assert main(["analyse", str(tmp_path / "t.csv"), *flags]) == 0
    out, err = capsys.readouterr()
    assert "Efficacy pending" in out and "pending for 10 of 29" in err and "at random" not in err
    assert "'lung' has 13 known outcomes" in err and "no row is of 'skin'" in err


THREE_LOOKS = [*ON_POSTERIOR, {"patients": 12, "stop_below": 0.5}]


@pytest.mark.parametrize(
    ("flags", "behind"),
    [
        # Of skin, colon and lung, which have 2, 6 and 13 known outcomes.
        ({"look": 1}, ["colon lung", "", "lung"]),
        ({"look": 1, "reached": "skin"}, ["skin colon lung", "", "lung"]),
        ({"look": 2}, ["colon lung", "skin colon lung", "lung"]),
        ({"look": 3}, ["colon lung", "skin colon lung", "lung"]),
    ],
)
def test_a_look_is_behind_a_subtrial_by_its_own_outcomes_or_by_the_calendar(flags, behind):
    patients = trial(skin=(1, 2, 5), colon=(3, 6, 7), lung=(6, 13, 2))
    analysis = read_analysis(patients, design(THREE_LOOKS), None, flags)
    assert [" ".join(compress(analysis.names, row)) for row in looks_behind(analysis)] == behind


def test_a_look_that_is_behind_cannot_take_away_the_chance_of_a_final_go():
    """Lung and skin are both sure to fail the look's rule, but only skin has it still ahead."""
    looks = [{"patients": 6, "stop_below": [0.999, 0.01, 0.99999]}]
    settings = design(looks, worst_case=False, decision={"threshold": 0.85})
    patients = trial(lung=(5, 19, 1), colon=(2, 6, 0), skin=(1, 4, 0))
    chances = analysed(patients, biexnex.evaluate(settings).design, look=1)[0]["p_final_go"]
    # Lung has a Go only if its last patient responds, which Beta(6, 15) expects 6 times in 21.
    assert beta.sf(0.2, 1 + 5, 1 + 15) < 0.85 < beta.sf(0.2, 1 + 6, 1 + 14)
    assert [chances["lung"], chances["skin"]] == pytest.approx([6 / 21, 0])


@pytest.mark.parametrize(
    ("look", "rule", "warned_of"),
    [
        (1, {"stop_below": 0.1}, ""),
        (1, {"go_above": 0.99}, "'colon' has 6"),
        ("final", {"stop_below": 0.1}, "'colon' has 6, 'skin' has 2"),
    ],
)
def test_too_few_outcomes_are_warned_of_only_where_a_go_could_be_given(look, rule, warned_of):
    settings = design([{"patients": 6, **rule}], decision={"threshold": 0.9, "min_patients": 8})
    patients = trial(lung=(5, 20, 0), colon=(3, 6, 0), skin=(1, 2, 0))
    _, warned = analysed(patients, settings, look=look)
    assert warned.partition("a Go needs at least 8 known outcomes, and ")[2] == warned_of
