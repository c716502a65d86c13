"""A design with accrual: its stored tables, its calibration and its size."""

import numpy as np
import pandas as pd
import pytest
from helpers.accrual import ACCRUAL, accruing
from helpers.workflow import run_stages

import biexnex
from biexnex.simulation.replay import Replay
from biexnex.store.record import RecordedPlan
from biexnex.store.unused import unused_files
from biexnex.study import study_from

NULL = {"name": "null", "treatment_efficacy": 0.2}
MIXED = {"name": "mixed", "treatment_efficacy": [0.45, 0.45, 0.2]}
SLOW = MIXED | {"name": "slow", "accrual": {"per_month": 0.25}}


def tables(results):
    return {path.name: path.read_bytes() for path in (results.folder / "tables").iterdir()}


def test_tables_depend_on_no_shard_and_a_replay_tells_the_stored_story(tmp_path):
    given = accruing(scenarios=[MIXED, SLOW], replicates=60)
    whole, parts = (
        run_stages(study_from(given | {"shard_size": size}), tmp_path / str(size))
        for size in (60, 23)
    )
    assert tables(whole) == tables(parts) and "boundaries" not in whole.table_names
    assert unused_files(RecordedPlan(whole.study, whole.folder)) == []
    in_memory = biexnex.evaluate(given)
    for name in whole.table_names:
        pd.testing.assert_frame_equal(whole.table(name), in_memory.table(name))
    for replicate, own in in_memory.fits("mixed", replicates=10).groupby("replicate"):
        looks = Replay(whole.study, "mixed", replicate).look_by_look("EXNEX", whole.study.decision)
        last = looks.groupby("subtrial").last()
        assert list(last["look"]) == [str(at or "end") for at in own["stopped_at"]]
        assert list(last["decision"] == "Go") == list(own["go_joint"])
        assert list(last["enrolled"]) == list(own["patients"])
        assert looks["month"].is_monotonic_increasing


def test_calibration_the_worst_case_and_the_sample_size_hold_under_accrual():
    changes = {"models": "CPP", "replicates": 3000, "scenarios": [NULL, MIXED, SLOW]}
    changes |= {"calibration": {"target": 0.1}, "looks": [{"patients": 5, "stop_below": 0.3}]}
    changes |= {"sample_size": {"multiples": [1, 2], "power": 0.5, "scenarios": ["mixed"]}}
    run = biexnex.evaluate(accruing(**changes, worst_case={"replicates": 500}))
    (held,) = run.table("calibration").itertuples()
    assert held.achieved_error == pytest.approx(0.1, abs=3 * held.total_mcse)
    rates = run.table("calibrated_go_rates")
    by_scenario = rates.query("subtrial == '2'").set_index("scenario")["go_rate"]
    assert by_scenario["slow"] < by_scenario["mixed"] - 0.1
    errors = rates.query("scenario == 'mixed' and not desirable")["go_rate"]
    assert held.worst_error > errors.max() - 3 * held.worst_error_mcse

    by_size = run.table("power_by_size").query("calibrated")
    gos = (by_size["go_rate"] * by_size["replicates"]).groupby([by_size.scenario, by_size.subtrial])
    expected = rates.set_index(["scenario", "subtrial"])["go_rate"].sort_index()
    assert np.allclose(gos.sum() / 3000, expected, atol=1e-5)

    doubled = accruing(**changes | {"sample_size": None, "worst_case": False})
    doubled["design"] = doubled["design"] | {"patients": [24, 32, 36]}
    doubled = biexnex.evaluate(doubled | {"accrual": ACCRUAL | {"max_patients": 72}})
    own = "scenario == 'mixed' and measure == 'mean_power'"
    power = run.table("sample_size_power").query(f"{own} and multiple == 2")["power"]
    assert list(power) == list(doubled.table("calibrated_trial_rates").query(own)["value"])


def test_the_search_follows_the_subtrial_that_accrues_least_and_a_choice_holds_its_limit():
    changes = {"models": [{"preset": "CPP", "tune": {"a": [0, 4]}}], "scenarios": [NULL, MIXED]}
    changes |= {"accrual": {"per_month": [3, 3, 0.2], "max_months": 20}, "looks": []}
    changes |= {"calibration": {"target": 0.1, "worst_case_target": 0.15}, "replicates": 1000}
    run = biexnex.evaluate(accruing(**changes, choose={"measure": "mean_power"}))
    assert set(run.table("worst_case_curves")["subtrial"]) == {"3"}
    (chosen,) = run.table("choice").query("chosen").itertuples()
    assert chosen.worst_error < 0.15 + 3 * (0.15 * 0.85 / 1000) ** 0.5
    assert "planned sizes and accrual" in str(run.designs[0])


def test_the_design_without_accrual_is_the_one_that_leaves_the_key_out():
    given = accruing(looks=[{"patients": 5, "stop_below": 0.3}])
    compared = biexnex.evaluate(given).table("without_accrual").dropna(subset="subtrial")
    for column, accrual in (("with_accrual", ACCRUAL), ("without_accrual", None)):
        rates = biexnex.evaluate(given | {"accrual": accrual}).table("go_rates")["go_rate"]
        assert list(compared[column]) == list(rates)
