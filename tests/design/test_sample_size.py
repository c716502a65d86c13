import numpy as np
import pytest
from helpers.studies import study
from helpers.workflow import run_stages
from scipy import optimize, stats

from biexnex.design.sample_size import PowerCurve, required_size

TARGET, POWER, REPLICATES = 0.05, 0.8, 6000
CONTROL_RATE, LOG_ODDS_RATIO, DIFFERENCE = 0.4, -0.7, 0.35


def normal_power(per_arm):
    """Two independent one-sided z tests: the separate rule under flat priors, in large arms."""
    rate = stats.logistic.cdf(stats.logistic.ppf(CONTROL_RATE) + LOG_ODDS_RATIO)
    variance = sum(1 / (per_arm * p * (1 - p)) for p in (CONTROL_RATE, rate))
    scores = np.array([-LOG_ODDS_RATIO / np.sqrt(variance), DIFFERENCE / np.sqrt(2 / per_arm)])
    return stats.norm.cdf(scores - stats.norm.isf(TARGET)).prod()


@pytest.fixture(scope="module")
def large_arms(tmp_path_factory):
    design = {"patients_per_arm": 100, "control_toxicity": CONTROL_RATE}
    scenarios = [
        {"name": "only safer", "toxicity_effect": -2, "efficacy_effect": 0},
        {"name": "neither", "toxicity_effect": 0, "efficacy_effect": 0},
        {"name": "both", "toxicity_effect": LOG_ODDS_RATIO, "efficacy_effect": DIFFERENCE},
    ]
    settings = study(
        models=["SA"],
        replicates=REPLICATES,
        design=design | {"control_efficacy": 0, "efficacy_sd": 1},
        scenarios=scenarios,
        calibration={"target": TARGET, "scenarios": ["only safer"]},
        sample_size={"multiples": [1, 1.3, 1.8], "power": POWER},
    )
    return run_stages(settings, tmp_path_factory.mktemp("large-arms"))


def test_stand_alone_analysis_of_large_arms_agrees_with_the_normal_approximation(large_arms):
    # Where safety is beyond doubt, the evidence under no efficacy is uniform, by either rule.
    error = np.sqrt(TARGET * (1 - TARGET) / REPLICATES)
    for row in large_arms.table("calibration").itertuples():
        assert row.threshold == pytest.approx(1 - TARGET, abs=3 * error)
        assert row.threshold_mcse == pytest.approx(error, rel=0.4)
        assert abs(row.achieved_error - TARGET) < 3 * row.total_mcse

    powers = large_arms.table("sample_size_power").query("rule == 'separate'")
    for row in powers.itertuples():
        assert row.power == pytest.approx(normal_power(row.patients / 2), abs=3 * row.total_mcse)

    needed = 2 * optimize.brentq(lambda per_arm: normal_power(per_arm) - POWER, 10, 1000)
    (row,) = large_arms.table("sample_size").query("rule == 'separate'").itertuples()
    assert row.patients == min(size for size in (200, 260, 360) if size >= needed)
    assert row.interpolated_patients == pytest.approx(needed, abs=3 * row.interpolated_mcse)
    assert row.interpolated_mcse < 0.04 * needed


def curve(*powers):
    rows = [
        {"patients": size, "multiple": size / 100, "arm_sizes": "", "power": p, "total_mcse": 0.01}
        for size, p in zip((100, 400, 900), powers, strict=True)
    ]
    return PowerCurve(rows, np.add.outer(powers, [-0.01, 0.01]))


def test_the_size_comes_with_its_interval_and_its_saving():
    row = required_size(curve(0.5, 0.81, 0.95), curve(0.4, 0.7, 0.9), 0.8)
    assert (row["patients"], row["patients_lower"], row["patients_upper"]) == (400, 400, 900)
    assert row["interpolated_patients"] == pytest.approx((10 + 10 * 0.3 / 0.31) ** 2)
    assert row["patients_saved"] == 500
    assert row["interpolated_saved"] == pytest.approx(25**2 - row["interpolated_patients"])


def test_a_grid_that_is_too_small_or_too_large_says_so():
    short = required_size(curve(0.2, 0.4, 0.6), None, 0.8)
    assert not short["reached"] and "patients" not in short
    assert short["note"].startswith("No size in the grid reaches a power of 0.8")
    ample = required_size(curve(0.9, 0.95, 1), curve(0.2, 0.4, 0.6), 0.8)
    assert np.isnan(ample["interpolated_patients"]) and "patients_saved" not in ample
    assert "a smaller one may too" in ample["note"] and "SA does not reach" in ample["note"]
