"""Toxicity as a guard, the cause of a stop, and the fewest outcomes for a Go."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers.studies import responses
from scipy.stats import binom

import biexnex
from biexnex.cli import main
from biexnex.study.notes import study_notes
from biexnex.support.errors import InputError

FAULTS = Path(__file__).parents[1] / "data" / "faults"
INTERIM = FAULTS / "with-toxicity-interim.csv"
READING = {"look": 1, "response": "CR,PR", "not_evaluable": "no", "missing": "Pending"}
ALONE = {"toxicity_type": "none", "efficacy_type": "binary", "reference_efficacy": 0.2}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def with_toxicity(**changes):
    return yaml.safe_load((FAULTS / "with-toxicity.yaml").read_text()) | changes


def at_the_look(settings, **keywords):
    found = biexnex.analyse(INTERIM, settings=settings, precision="study", **READING, **keywords)
    return found.set_index("subtrial")


def test_a_stop_on_the_joint_probability_names_the_outcome_that_failed(capsys):
    found = at_the_look(with_toxicity(looks={"patients": [5, 10, 12, 12, 15], "stop_below": 0.2}))
    gastric = found.loc["gastric"]
    assert gastric["p_effective"] > 0.9 and gastric["p_safe"] < 0.15
    assert (gastric["verdict"], gastric["failed_outcome"]) == ("Stop for toxicity", "toxicity")
    assert set(found.query("verdict == 'Continue'")["failed_outcome"]) == {""}

    flags = ["--look", "1", "--response", "CR,PR", "--not-evaluable", "no", "--missing", "Pending"]
    main(["analyse", str(INTERIM), "--settings", str(FAULTS / "with-toxicity.yaml"), *flags])
    printed = capsys.readouterr().out
    assert any("gastric" in line and "Stop for toxicity" in line for line in printed.splitlines())
    assert "P(safe) < P(effective)" in printed


def test_as_a_guard_toxicity_stops_only_by_its_own_rule():
    look = {"patients": [5, 10, 12, 12, 15], "stop_below": 0.2, "go_above": 0.8}
    settings = with_toxicity(looks=look | {"stop_toxic_above": 0.99})
    assert at_the_look(settings).loc["gastric", "verdict"] == "Stop for toxicity"
    assert at_the_look(settings, go_on="efficacy").loc["gastric", "verdict"] == "Go"
    too_few = at_the_look(settings, go_on="efficacy", min_patients=13)
    assert too_few.loc["gastric", "verdict"] == "Continue"


def test_stop_efficacy_below_ignores_toxicity():
    look = {"patients": [5, 10, 12, 12, 15], "stop_efficacy_below": 0.8}
    found = at_the_look(with_toxicity(looks=look))
    stops = found["verdict"] == "Stop for futility"
    assert stops.any() and not stops["gastric"]
    assert (stops == (found["p_effective"] < 0.8)).all()


def test_stopping_splits_futility_by_the_outcome_that_failed():
    scenarios = [
        {"name": "useless", "treatment_efficacy": 0.01, "treatment_toxicity": 0.02},
        {"name": "toxic", "treatment_efficacy": 0.9, "treatment_toxicity": 0.6},
    ]
    run = biexnex.evaluate(with_toxicity(replicates=100, scenarios=scenarios))
    stops = run.table("stopping")
    assert set(stops["reason"]) == {"futility", "toxicity", "go"}
    futile = stops.query("reason == 'futility' and subtrial == 'gastric'")
    rates = futile.set_index(["scenario", "failed_outcome"])["rate"]
    assert rates["useless", "efficacy"] > 0.5 and rates["useless", "toxicity"] == 0
    assert rates["toxic", "toxicity"] > 0 and rates["toxic", "efficacy"] == 0
    totals = stops.groupby(["scenario", "subtrial"], sort=False)["rate"].sum()
    assert totals.tolist() == pytest.approx(run.table("enrolment")["early_stop_rate"].tolist())


def guarded(**changes):
    design = {"patients": [20, 12], "reference_efficacy": 0.2, "reference_toxicity": 0.3}
    scenario = {"name": "toxic", "treatment_efficacy": [0.5, 0.2], "treatment_toxicity": 0.5}
    own = {"toxicity_type": "binary", "models": ["SA"], "design": design, "scenarios": [scenario]}
    own |= {"decision": {"threshold": 0.9, "go_on": "efficacy"}, "replicates": 400}
    return responses(**own | {"looks": [{"patients": 8, "stop_at_toxicities": 6}]} | changes)


def test_as_a_guard_the_go_and_its_errors_are_about_efficacy():
    run = biexnex.evaluate(guarded())
    rates, fits = run.table("go_rates"), run.fits("toxic", "SA")
    assert rates["desirable"].tolist() == [True, False]
    assert (fits["go_joint"] == (fits["stopped_at"] == 0) & (fits["p_effective"] > 0.9)).all()
    assert rates["go_rate"][0] > 0.6
    stops = run.table("stopping").query("reason == 'toxicity'")
    assert (abs(stops["rate"] - binom.sf(5, 8, 0.5)) < 4 * stops["mcse"]).all()
    assert "toxicity only stops a subtrial at a look" in str(run.designs[0])


@pytest.mark.parametrize("looks", [[], [{"patients": 8, "stop_below": 0.1}]])
def test_toxicity_that_nothing_monitors_is_refused(looks):
    with pytest.raises(InputError, match=r"decision\.go_on.*only a look can stop for toxicity"):
        biexnex.load_study(guarded(looks=looks))


def test_a_subtrial_that_skips_the_monitoring_draws_a_note():
    study = biexnex.load_study(guarded(looks=[{"patients": 8, "stop_at_toxicities": [6, "skip"]}]))
    assert "Toxicity is no part of the Go, and no look monitors it in '2'." in study_notes(study)


def counts(patients, responded):
    names = list("abcde")[: len(patients)]
    return pd.DataFrame({"subtrial": names, "patients": patients, "responses": responded})


def test_a_subtrial_with_too_few_outcomes_gets_no_go():
    trial = counts([20, 20, 4], [12, 12, 3])
    assert biexnex.analyse(trial, "BHM", **ALONE)["go_joint"].all()
    with pytest.warns(UserWarning, match="at least 5 known outcomes, and 'c' has 4"):
        found = biexnex.analyse(trial, "BHM", min_patients=5, **ALONE)
    assert found["go_joint"].tolist() == [True, True, False]


def test_estimates_without_patients_get_a_go_and_refuse_min_patients():
    trial = pd.DataFrame({"subtrial": ["a", "b"], "estimate": [2.0, 1.8], "se": 0.3})
    kinds = {"toxicity_type": "none", "efficacy_type": "estimate"}
    assert biexnex.analyse(trial, **kinds)["go_joint"].all()
    with pytest.raises(InputError, match="min_patients needs each subtrial's patients"):
        biexnex.analyse(trial, min_patients=2, **kinds)


def test_an_empty_subtrial_gets_no_go_on_borrowed_evidence():
    response = np.append(np.tile([1, 1, 1, 0], 10), [np.nan, np.nan])
    trial = pd.DataFrame({"subtrial": np.repeat(list("abc"), [20, 20, 2]), "response": response})
    found = biexnex.analyse(trial, "BHM", threshold=0.8, blank_efficacy="missing", **ALONE)
    assert found["p_effective"].min() > 0.8
    assert found["go_joint"].tolist() == [True, True, False]


def test_min_patients_holds_in_simulation_at_a_look_and_at_the_end():
    scenarios = [{"name": "good", "treatment_efficacy": 0.7}]
    looks = [{"patients": [15, 6], "go_above": 0.9}]
    study = responses(models=["SA"], replicates=200, scenarios=scenarios, looks=looks)
    assert biexnex.evaluate(study).table("enrolment")["early_go_rate"].min() > 0.8
    run = biexnex.evaluate(study | {"decision": {"threshold": 0.9, "min_patients": 13}})
    first, second = run.table("go_rates")["go_rate"]
    assert first > 0.9 and second == 0
