"""The accruing schedule, trial for trial: against the fixed one, and against a plain simulator."""

import numpy as np
import pandas as pd
import pytest
from helpers.accrual import ACCRUAL, LOOKS, PlainTrial, accruing
from helpers.studies import settings

import biexnex
from biexnex.simulation.fitting import Method
from biexnex.simulation.generator import simulate_running
from biexnex.simulation.schedules import TrialBatch, schedule_of
from biexnex.simulation.schedules import accruing as schedule
from biexnex.study import study_from
from biexnex.support.errors import InputError

RANDOMISED = {"control_patients": [5, 8, 12], "treatment_patients": [10, 8, 6]}
RANDOMISED_RESPONSES = {"design": RANDOMISED | {"control_efficacy": 0.2}}
ON_COUNTS = [
    {"patients": [5, 6, 9], "stop_at_responses": 0},
    {"fraction": ["skip", 0.75, 0.7], "stop_at_responses": 1},
]
ESTIMATES = {"efficacy_type": "estimate", "design": RANDOMISED | {"efficacy_sd": 1}}
ESTIMATES |= {"scenarios": [{"name": "mixed", "efficacy_effect": [0, 1, 1]}]}


def fits_of(given):
    return biexnex.evaluate(given).fits("mixed")


@pytest.mark.parametrize(
    "given",
    [
        accruing(looks=ON_COUNTS),
        accruing(looks=ON_COUNTS, stopped_subtrials="drop", models="CPP"),
        accruing(looks=ON_COUNTS, replicates=60, **RANDOMISED_RESPONSES),
        accruing(looks=[], replicates=60, **ESTIMATES),
        settings(models="BiEXNEX", looks=[{"fraction": 0.5, "stop_at_toxicities": 2}]),
    ],
    ids=["one arm", "dropped", "randomised", "estimate", "two outcomes"],
)
def test_with_no_delay_and_no_deadline_rules_on_counts_decide_as_the_fixed_schedule(given):
    fixed = fits_of(given | {"accrual": None})
    ours = fits_of(given | {"accrual": {"per_month": [0.3, 1, 4]}})
    same = fixed.columns.intersection(["go_joint", "stopped_at", "patients", "patients_treated"])
    pd.testing.assert_frame_equal(ours[same], fixed[same])
    finished = ours["stopped_at"] == 0
    assert 0 < ours["go_joint"].mean() < 1 and finished.all() == (not given["looks"])
    assert np.allclose(ours["p_joint"][finished], fixed["p_joint"][finished], atol=1e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"stopped_subtrials": "drop", "accrual": ACCRUAL | {"pause_at_looks": True}},
        {"accrual": {"per_month": [0.1, 0.6, 9], "outcome_months": 5, "max_months": 9}},
        {"accrual": {"per_month": 3, "max_patients": 25}, "models": "pooled"},
        {"looks": [LOOKS[0], {"month": 5, "stop_below": 0.45}], **RANDOMISED_RESPONSES},
    ],
    ids=["both limits", "paused and dropped", "late looks", "no delay", "randomised"],
)
def test_a_plain_simulator_makes_the_same_decisions_on_the_same_arrivals(changes):
    study = study_from(accruing(**changes, replicates=40))
    plain = pd.DataFrame([row for n in range(1, 41) for row in PlainTrial(study, n).run()])
    pd.testing.assert_frame_equal(fits_of(study)[plain.columns], plain, check_dtype=False)
    assert plain["stopped_at"].nunique() > 1 and plain["go_joint"].nunique() == 2


@pytest.mark.parametrize(("look", "k"), [(1, 0), (2, 1), (3, 2)])
def test_a_looks_decision_does_not_change_when_outcomes_not_yet_known_do(monkeypatch, look, k):
    study = study_from(accruing())
    method, batch = (
        Method.of(study, study.models[0]),
        TrialBatch([study.stream("mixed")], range(1, 301)),
    )
    before = method.fit(batch)
    month = before[f"look_{look}_month"][:, k]
    patients = biexnex.simulate(study, patients=True)
    is_known = patients["known_month"] <= month[patients["replicate"] - 1] + 1e-9
    patients["efficacy"] = patients["efficacy"].where(is_known, 1 - patients["efficacy"])

    def with_unknown_outcomes_reversed(streams, replicates):
        running = simulate_running(streams, replicates)
        for name, own in patients.groupby("subtrial"):
            so_far = own["efficacy"].to_numpy().reshape(300, -1).cumsum(axis=1)
            running.statistics["responses"][:, int(name) - 1, 0, 1 : so_far.shape[1] + 1] = so_far
        return running

    monkeypatch.setattr(schedule, "simulate_running", with_unknown_outcomes_reversed)
    after, taken = method.fit(batch), ~np.isnan(month)
    stopped = before["stopped_at"][:, k] == look
    assert 10 < stopped.sum() < taken.sum() - 10
    assert (stopped == (after["stopped_at"][:, k] == look))[taken].all()
    assert (before["p_joint"] == after["p_joint"])[stopped, k].all()
    assert (before["p_joint"] != after["p_joint"])[taken & ~stopped].mean() > 0.3


def test_accrual_changes_no_patient_and_no_date_depends_on_the_true_rates():
    fixed = biexnex.simulate(study_from(accruing(accrual=None, looks=[])), patients=True)
    dated = biexnex.simulate(study_from(accruing(looks=[])), patients=True)
    pd.testing.assert_frame_equal(dated[fixed.columns], fixed)
    other = accruing(looks=[], scenarios=[{"name": "mixed", "treatment_efficacy": 0.9}])
    assert biexnex.simulate(study_from(other), patients=True)["known_month"].equals(
        dated["known_month"]
    )
    assert dated.dropna().groupby("replicate").size().max() == ACCRUAL["max_patients"]


def test_a_subtrial_with_no_known_outcome_is_never_stopped_and_gets_no_go():
    accrual = {"per_month": [0.1, 3, 3], "outcome_months": 2, "max_months": 8}
    scenarios = [{"name": "mixed", "treatment_efficacy": 0.8}]
    given = accruing(accrual=accrual, scenarios=scenarios, models="pooled")
    fits = fits_of(given | {"looks": []}).query("patients == 0")
    assert len(fits) > 50 and (fits["p_joint"] > 0.9).all() and not fits["go_joint"].any()
    study = study_from(accruing(accrual=accrual, looks=[{"month": 5, "stop_below": 1}]))
    first = biexnex.simulate(study, patients=True).groupby(["replicate", "subtrial"])["known_month"]
    assert list(fits_of(study)["stopped_at"] == 1) == list(first.min() <= 5)


def test_arms_of_none_or_one_can_be_fitted_for_every_kind_of_trial():
    slow = {"accrual": {"per_month": 0.3, "outcome_months": 1, "max_months": 8}, "replicates": 25}
    slow |= {"looks": [{"month": 5, "stop_below": 0.1}]}
    normal = {"efficacy_type": "normal", "scenarios": ESTIMATES["scenarios"]}
    normal |= {"design": {"patients": 9, "reference_efficacy": 0, "efficacy_sd": 1}}
    for given in (settings(models="E-BiEXNEX"), accruing(**ESTIMATES), accruing(**normal)):
        fits = fits_of(given | slow)
        assert {0, 1, 2, 3} <= set(fits["patients"]) and fits["p_joint"].between(0, 1).all()
        assert not fits.query("patients_treated == 0")["go_joint"].any()


def test_a_trial_does_not_depend_on_its_batch(monkeypatch):
    study = study_from(accruing())
    method, stream = Method.of(study, study.models[0]), study.stream("mixed")
    other = stream.model_copy(update={"scenario": stream.scenario.with_effects([[0.0] * 3])})
    together = method.fit(TrialBatch([other, stream], range(1, 31)))
    monkeypatch.setattr(schedule, "PATIENTS_AT_ONCE", 400)
    for name, values in method.fit(TrialBatch([stream], range(11, 31))).items():
        assert np.array_equal(values, together[name][40:], equal_nan=True), name


def test_counts_that_repeat_are_fitted_once_and_quantiles_only_where_they_are_kept(monkeypatch):
    calls, fit_once = [], Method.fit_once

    def counted(method, arms, keys, precision, summaries):
        rows = np.hstack([*arms.statistics.values()]).reshape(arms.trials, -1)
        calls.append((len(rows), len(np.unique(rows, axis=0)), summaries))
        return fit_once(method, arms, keys, precision, summaries)

    monkeypatch.setattr(Method, "fit_once", counted)
    fits = fits_of(accruing(looks=[{"patients": 2, "stop_below": 0.15}], replicates=1000))
    assert len(calls) <= 7 and all(rows == distinct for rows, distinct, _ in calls)
    assert sum(rows for rows, _, whole in calls if whole) <= 1000 + (fits["stopped_at"] > 0).sum()


def test_an_audit_stops_each_subtrial_where_the_study_did_and_so_sees_the_same_patients():
    study = study_from(accruing(models=["EXNEX", "pooled"]))
    batch = TrialBatch([study.stream("mixed")], range(1, 101))
    own, other = (Method.of(study, model) for model in study.models)
    ours = own.fit(batch)
    forced = other.fit(batch, stops=ours["stopped_at"])
    assert (other.fit(batch)["stopped_at"] != ours["stopped_at"]).any()
    for name in ("stopped_at", "patients", "known_outcomes", "end_month"):
        assert np.array_equal(forced[name], ours[name])


def test_the_verbs_give_the_runs_fits_and_refuse_rows_that_were_changed():
    study = study_from(accruing(replicates=30))
    trials = biexnex.simulate(study)
    fits = biexnex.decide(study, biexnex.fit(study, trials))
    pd.testing.assert_frame_equal(fits, fits_of(study), check_dtype=False, atol=1e-6)
    with pytest.raises(InputError, match="only the rows that `simulate` gave"):
        biexnex.fit(study, trials.assign(responses=0))


def test_a_part_run_trial_is_carried_on_through_the_looks_that_each_subtrial_has_left():
    looks = [{"patients": 4, "stop_at_responses": 0}, {"patients": 8, "stop_below": 0.4}]
    fixed = study_from(accruing(looks=looks, accrual=None))
    batch = TrialBatch([fixed.stream("mixed")], range(1, 301))
    stages = schedule_of(fixed).stages(batch)
    whole = Method.of(fixed, fixed.models[0]).fit(batch, summaries=False)
    method = Method.of(study_from(accruing(looks=looks)), fixed.models[0])
    first = whole["stopped_at"] == 1
    some = np.flatnonzero(first[:, 1] & ~first[:, 0])
    ways = [stage.select(some) for stage in stages], batch.keys[some]
    carried = method.carry_on(*ways, np.array([[1, 1, 0], [0, 0, 0]], bool), np.array([0, 1, 0]))
    assert len(some) > 50 and set(carried["stopped_at"][:, 2]) == {0, 1, 2}
    for name in ("stopped_at", "p_joint"):
        assert np.array_equal(carried[name], whole[name][some])
    skipped = method.carry_on(*ways, np.ones((2, 3), bool), np.array([0, 1, 0]))
    assert (skipped["stopped_at"] == [0, 1, 0]).all()


def test_the_sizes_ahead_are_the_looks_or_those_expected_and_never_under_those_known():
    study = study_from(accruing())
    ahead = schedule_of(study).sizes_ahead(study.scenarios[0].size_array, np.array([[2], [7], [0]]))
    assert ahead[..., 0].tolist() == [[4, 7, 6], [4, 9, 18], [4, 10, 12], [12, 16, 18]]
