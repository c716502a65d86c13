"""The proved worst case, and the thresholds that are calibrated exactly."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from helpers.exact import exact, random_design, source_of
from scipy import optimize, stats

import biexnex
from biexnex.design.proof import maximum as branching
from biexnex.design.proof.bernstein import Patch
from biexnex.design.proof.errors import RateRange, false_gos, prove
from biexnex.design.proof.maximum import Polynomial, maximum
from biexnex.design.proof.thresholds import critical_value, placed

FAULTS = Path(__file__).parents[2] / "data" / "faults"


def worst_by_subtrial(settings, lowest, highest):
    source = source_of(settings)
    study, design = source.study, source.study.scenarios[0]
    outcomes = source.outcomes(design, study.models[0].name)
    gos = study.rules[0].go(outcomes.decisive, study.decision)
    ranges = [RateRange(lowest, reference, highest) for reference in design.reference_efficacy]
    return [prove(outcomes, gos, [error]).value for error in false_gos(ranges, "subtrial")]


def test_an_independent_prototypes_values_under_exnex():
    settings = exact([12, 10, 8], 0.2, [[0.2, 0.5, 0.5]], decision={"threshold": 0.86066})
    run = biexnex.evaluate(settings | {"worst_case": {"treatment_efficacy": [0.02, 0.9]}})
    rates = run.table("go_rates")["go_rate"].tolist()
    assert rates == pytest.approx([0.19756, 0.82506, 0.77947], abs=5e-4)
    worst = worst_by_subtrial(settings, 0.02, 0.9)
    assert worst == pytest.approx([0.2040, 0.2217, 0.2030], abs=5e-4)
    rows = run.table("worst_case").set_index("error")
    assert rows["rate"].to_dict() == pytest.approx({"subtrial": 0.2217, "overall": 0.291}, abs=5e-4)
    at = json.loads(rows["treatment_efficacy"]["overall"])
    assert at == pytest.approx([0.2, 0.6, 0.2], abs=0.02)


def test_an_independent_prototypes_values_under_bhm():
    look = {"patients": [8, 8, "skip"], "stop_at_responses": [0, 1, "skip"]}
    references = [0.1, 0.2, 0.3]
    settings = exact([20, 15, 10], references, [references], models=["BHM"], looks=[look])
    run = biexnex.evaluate(settings)
    rates = run.table("go_rates")["go_rate"].tolist()
    assert rates == pytest.approx([0.04501, 0.05, 0.053], abs=5e-4)
    patients = run.table("enrolment")["expected_patients"].tolist()
    assert patients == pytest.approx([14.83439, 11.47678, 10], abs=1e-5)
    worst = worst_by_subtrial(settings, 0.02, 0.6)
    assert worst == pytest.approx([0.2588, 0.2883, 0.4471], abs=5e-4)


def errors_in(settings, scenarios):
    """The worst subtrial's error and the overall error, over these scenarios."""
    named = [{"name": f"s{i}"} | each for i, each in enumerate(scenarios)]
    run = biexnex.evaluate(settings | {"scenarios": named, "worst_case": False})
    return {
        "subtrial": run.table("go_rates").query("not desirable")["go_rate"].max(),
        "overall": run.table("trial_rates").query("measure == 'overall_error'")["value"].max(),
    }


@pytest.mark.parametrize("seed", range(10))
def test_no_scenario_exceeds_the_bound_and_one_attains_it(seed):
    settings, rng = random_design(seed), np.random.default_rng(seed)
    run = biexnex.evaluate(settings)
    lows, highs = np.transpose(run.study.search_range(run.study.scenarios[0])[0])
    margin = run.study.decision.bound(run.study.outcomes[0], run.study)
    anywhere = rng.uniform(lows, highs, (25, len(lows)))
    anywhere[rng.random(anywhere.shape) < 0.4] = margin
    for row in run.table("worst_case").itertuples():
        effects = json.loads(row.efficacy_effect)
        moves = rng.normal(0, 0.1, (15, len(lows))) * (rng.random((15, len(lows))) < 0.5)
        tried = np.vstack([anywhere, (effects + moves).clip(lows, highs)]).tolist()
        assert errors_in(settings, [{"efficacy_effect": e} for e in tried])[row.error] <= row.bound
        attained = errors_in(settings, [{"efficacy_effect": effects}])[row.error]
        assert row.rate - 1e-8 <= attained <= row.bound <= row.rate + 1.0001e-4
        assert row.bound <= row.bound_with_numerical_error < row.bound + 0.02


@pytest.mark.parametrize("kept_bytes", [0, 10**8])
@pytest.mark.parametrize("seed", range(3))
def test_a_maximum_inside_the_box_is_found_and_bounded(seed, kept_bytes, monkeypatch):
    monkeypatch.setattr(branching, "_KEPT_BYTES", kept_bytes)
    tensor, box = np.random.default_rng(seed).random((8, 6)), ((0.1, 0.9), (0.0, 0.7))

    def value(x, y):
        return stats.binom.pmf(range(8), 7, x) @ tensor @ stats.binom.pmf(range(6), 5, y).T

    grid = [np.linspace(*ends, 200) for ends in box]
    on_grid = value(grid[0][:, None], grid[1][:, None])
    i, j = np.unravel_index(on_grid.argmax(), on_grid.shape)
    best = -optimize.minimize(lambda p: -value(*p), [grid[0][i], grid[1][j]], bounds=box).fun
    found = maximum([Polynomial(lambda b: Patch.of(tensor, [np.eye(8), np.eye(6)], b), box)], 1e-6)
    assert found.value == pytest.approx(value(*found.point), abs=1e-12)
    assert best <= found.bound <= found.value + 1e-6


@pytest.mark.parametrize("seed", range(5))
def test_the_critical_value_is_that_of_a_sort(seed):
    rng = np.random.default_rng(seed)
    evidence = np.append(rng.beta(8, 1, 3000).round(2 + seed), [0, 0, 2])
    chances = rng.dirichlet(np.ones(len(evidence)))
    holding = [v for v in np.unique(evidence) if chances[evidence > v].sum() <= 0.1]
    assert critical_value(evidence, chances, 0.1) == min(holding)


def test_a_threshold_keeps_the_digits_that_hold_it_between_two_values():
    assert placed(0.91, [np.array([0.5, 0.91, 0.99, 2])], 1e-9) == 0.912
    close = np.array([0.9, 0.9001000003, 0.9001000004])
    assert 0.9001 < placed(0.9, [close], 0.0001) < 0.9001000003
    assert placed(0.99999, [close], 0.0001) == placed(2, [close], 0.0001) == 1


CALIBRATIONS = [
    {"over": over} | more
    for over in ("scenarios", "worst_case")
    for more in ({}, {"error": "overall"}, {"per_subtrial": True})
]


@pytest.mark.parametrize("section", CALIBRATIONS, ids=str)
def test_the_threshold_is_the_least_strict_that_holds_despite_the_numerical_error(section):
    references, look = [0.2, 0.3, 0.25], {"patients": 4, "stop_below": 0.15, "go_above": 0.9995}
    settings = exact([10, 9, 7], references, [references, 0.5], looks=[look])
    settings |= {"worst_case": {"treatment_efficacy": [0.02, 0.8]}}
    run = biexnex.evaluate(settings | {"calibration": {"target": 0.15} | section})
    thresholds = run.table("calibration")["threshold"].to_numpy()
    error, kind = (
        run.table("diagnostics")["numerical_error"].max(),
        section.get("error", "subtrial"),
    )
    source = source_of(settings)
    outcomes = source.outcomes(source.study.scenarios[0], "EXNEX")
    evidence = outcomes.evidence(source.study.rules[0])
    ranges = [RateRange(0.02, reference, 0.8) for reference in references]
    each = false_gos(ranges, kind)
    if section["over"] == "scenarios":  # a box that is one point
        each = [
            e._replace(box=tuple((r, r) for r in references))
            for e in each[: 1 if kind == "overall" else 3]
        ]
    assert 0 < error < 0.001
    assert len(thresholds) == (3 if section.get("per_subtrial") else 1)
    for k, threshold in enumerate(thresholds):
        errors, own = ([each[k]], evidence[:, k]) if len(thresholds) > 1 else (each, evidence)
        assert prove(outcomes, evidence > threshold - error, errors, 0.15).bound <= 0.15
        # Were one more value a Go, the numerical error could let in more than the target allows.
        laxer = own[own < threshold].max() - 1e-11
        assert prove(outcomes, evidence > laxer - error, errors, 0.15).value > 0.15
    if section["over"] == "worst_case":
        (row,) = run.table("worst_case").query("calibrated and error == @kind").itertuples()
        assert row.rate <= row.bound <= row.bound_with_numerical_error <= 0.15


def test_the_study_that_a_search_got_wrong_holds_its_target_in_its_own_scenarios():
    settings = yaml.safe_load((FAULTS / "search-misses.yaml").read_text())
    run = biexnex.evaluate(settings | {"exact": True, "replicates": 20})
    (row,) = run.table("calibration").itertuples()
    listed = run.table("calibrated_go_rates").query("not desirable")["go_rate"].max()
    assert 0.11 < listed <= row.worst_error_bound <= 0.12
    assert "is proved to be at most 12.00%" in row.note


def test_the_overall_error_is_never_reported_below_a_subtrials():
    range_ = {"treatment_efficacy": [1e-9, 1 - 1e-9]}
    run = biexnex.evaluate(exact([10] * 4, 0.2, [0.2], models=["BHM"], worst_case=range_))
    rates = run.table("worst_case").set_index("error")["rate"]
    assert rates["subtrial"] <= rates["overall"] < rates["subtrial"] + 0.001


def test_early_gos_that_pass_the_target_leave_no_threshold():
    looks = [{"patients": 3, "go_above": 0.6}]
    settings = exact([8, 6], 0.3, [0.3], looks=looks, calibration={"target": 0.05, "over": "both"})
    run = biexnex.evaluate(settings)
    for table in ("calibration", "range_calibration"):
        assert "Early Gos alone" in run.table(table)["note"][0]
    assert run.table("range_calibration")["threshold"].isna().all()


def test_the_sample_size_is_that_of_the_binomial_test():
    def power(n):
        return stats.binom.sf(stats.binom.isf(0.1, n, 0.2), n, 0.45)

    sections = {"calibration": {"target": 0.1}, "sample_size": {"multiples": [1, 1.5, 2, 3]}}
    run = biexnex.evaluate(exact([10, 10], 0.2, [0.2, 0.45], models=["SA"], **sections))
    powers = run.table("sample_size_power").query("measure == 'mean_power'")["power"].tolist()
    assert powers == pytest.approx([power(n) for n in (10, 15, 20, 30)], abs=1e-7)
    (row,) = run.table("sample_size").itertuples()
    needed = 2 * next(n for n in (10, 15, 20, 30) if power(n) >= 0.8)
    assert (row.patients, row.patients_lower, row.patients_upper) == (needed,) * 3
    curve = run.table("power_curves").set_index("threshold")
    assert curve["mean_power"][0.9] == run.table("go_rates")["go_rate"].iloc[-1]
    assert curve["type_one_error"][0.9] == run.table("go_rates")["go_rate"].iloc[0]
