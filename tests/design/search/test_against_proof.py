"""The search against the proof, and against the study's own scenarios."""

import importlib
import json
import shutil
from pathlib import Path

import pytest
import yaml
from helpers.studies import responses
from helpers.workflow import ROOT, run_stages

import biexnex
from biexnex.design.search.climb import Climber
from biexnex.design.search.settings import scenarios_in_range
from biexnex.design.search.space import Shape
from biexnex.store.stored import StoredResults
from biexnex.study import study_from

FAULTS = ROOT / "tests" / "data" / "faults"


def fault(name, **changes):
    return yaml.safe_load((FAULTS / f"{name}.yaml").read_text()) | changes


def errors_in_scenarios(run, prefix=""):
    """By kind of error, the largest that the tables show in any scenario."""
    rates, trials = (run.table(prefix + name) for name in ("go_rates", "trial_rates"))
    return {
        "subtrial": rates.loc[~rates["desirable"], "go_rate"].max(),
        "overall": trials.loc[trials["measure"] == "overall_error", "value"].max(),
    }


# Each has its worst case in other null subtrials than a climb from one set reaches.
@pytest.mark.parametrize("seed", [1016, 1125, 7])
def test_on_a_seeded_design_the_search_comes_near_the_proof(seed, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    benchmark = importlib.import_module("search")
    settings = benchmark.seeded_design(seed)
    *_, rates = benchmark.search(settings)
    shortfalls = benchmark.shortfalls(settings, rates)
    assert set(shortfalls) == {"subtrial", "overall"}
    assert all(abs(each) < 3 for each in shortfalls.values())


def test_the_overall_error_is_found_where_two_subtrials_are_null():
    settings = fault("search-misses-overall", models=["EXNEX"], decision={"threshold": 0.86066})
    del settings["calibration"]
    (row,) = biexnex.evaluate(settings).table("worst_case").query("error == 'overall'").itertuples()
    assert row.rate == pytest.approx(0.291, abs=3 * row.mcse)
    assert json.loads(row.treatment_efficacy) == pytest.approx([0.2, 0.6, 0.2], abs=0.05)


def test_a_threshold_for_the_worst_case_holds_in_the_studys_own_scenarios():
    run = biexnex.evaluate(FAULTS / "search-misses.yaml")
    (row,) = run.table("calibration").itertuples()
    assert errors_in_scenarios(run, "calibrated_")["subtrial"] <= row.achieved_error
    at = {"threshold": row.threshold, "efficacy_margin": 0.2}
    exact = biexnex.evaluate(fault("search-misses", exact=True, decision=at, calibration=None))
    proved = exact.table("worst_case").set_index("error")["bound"]
    assert proved["subtrial"] < 0.12 + 3 * row.mcse


@pytest.mark.parametrize("is_stored", [False, True])
def test_no_scenario_shows_more_than_the_worst_error(tmp_path, is_stored):
    settings = fault("five-types", models=["SA"])
    settings["worst_case"]["replicates"] = judged = 500 if is_stored else 4000
    run = run_stages(study_from(settings), tmp_path) if is_stored else biexnex.evaluate(settings)
    for row in run.table("worst_case").itertuples():
        shown = errors_in_scenarios(run, "calibrated_" * row.calibrated)[row.error]
        assert row.rate >= shown
        assert row.replicates == (4000 if row.rate == shown else judged)


def test_a_scenario_that_the_climb_misses_still_sets_the_threshold(monkeypatch):
    def all_on_the_margin(self, goal, *_):
        return self.space.point(Shape((0,) * self.space.subtrials, (0,), (0,)))

    monkeypatch.setattr(Climber, "worst", all_on_the_margin)
    monkeypatch.setattr(Climber, "rivals", lambda *given: [all_on_the_margin(*given)])
    run = biexnex.evaluate(fault("search-misses", replicates=4000))
    (row,) = run.table("calibration").itertuples()
    assert 0.08 < errors_in_scenarios(run, "calibrated_")["subtrial"] < 0.12 + 3 * row.total_mcse


def test_only_scenarios_of_the_design_and_inside_the_range_count():
    scenarios = [
        {"name": "inside", "treatment_efficacy": [0.2, 0.5]},
        {"name": "at the ends", "treatment_efficacy": [0.05, 0.6]},
        {"name": "outside", "treatment_efficacy": [0.2, 0.61]},
        {"name": "other reference", "treatment_efficacy": 0.3, "reference_efficacy": 0.3},
        {"name": "other size", "treatment_efficacy": 0.2, "patients": [10, 10]},
    ]
    worst_case = {"treatment_efficacy": [0.05, 0.6]}
    study = study_from(responses(scenarios=scenarios, worst_case=worst_case))
    found = scenarios_in_range(study, study.scenarios[0])
    assert [each.name for each in found] == ["inside", "at the ends"]


def test_a_released_run_still_finds_its_searches(tmp_path):
    released = Path("promises") / "87b2ce8" / "folder" / "results" / "one-arm"
    results = StoredResults(shutil.copytree(ROOT / "tests" / released, tmp_path / "one-arm"))
    study, table = results.study, results.table("range_worst_case")
    (design,) = study.design_scenarios.values()
    for model in study.models:
        found = results.evaluation.search(design, model.name).worst
        stored = table.loc[table["model"] == model.name, "rate"]
        assert sorted(each.rate for each in found if each.source == "worst_case") == pytest.approx(
            sorted(stored), abs=1e-6
        )
