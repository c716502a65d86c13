import numpy as np
import pytest
from helpers.studies import FLAT, MIXED, responses, study
from helpers.workflow import run_stages
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from biexnex.design.evaluation import Evaluation
from biexnex.design.evidence import SimulatedEvidence, calibrated
from biexnex.design.least_strict import least_strict
from biexnex.metrics.rates import Measure
from biexnex.simulation.source import SimulatedSource
from biexnex.study import study_from
from biexnex.study.sections import Calibration


def in_null_subtrials(series, target):
    nulls = SimulatedEvidence(series.T, [False] * len(series))
    return calibrated([nulls], Calibration(target=target), is_sampled=False)


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(st.integers(0, 999), st.integers(1, 400), st.floats(0.001, 0.5), st.integers(1, 7))
def test_the_threshold_holds_the_target_and_no_lower_one_does(seed, trials, target, decimals):
    series = np.random.default_rng(seed).random((3, trials)).round(decimals).astype(np.float32)
    threshold = in_null_subtrials(series, target).value

    def worst(at):
        return (series.astype(float) > at).mean(axis=1).max()

    assert worst(threshold) <= target + 1e-9
    # Above a value that many trials share, it leaves a little room.
    assert worst(threshold - 1.01e-6 - (0.002 if decimals < 6 else 0)) > target


@pytest.mark.parametrize("target", [0.04, 0.05, 0.07, 0.1, 0.14])
def test_a_threshold_from_noisy_fits_of_counts_holds_for_precise_ones(target):
    random, counts = np.random.default_rng(4), np.arange(26)
    precise, chance = (
        stats.beta.cdf(0.4, counts + 0.5, 25.5 - counts),
        stats.binom.pmf(counts, 25, 0.4),
    )
    drawn = random.choice(precise, 20_000, p=chance)
    noisy = special.expit(special.logit(drawn) + random.normal(0, 0.03, drawn.shape))
    naive, clear = (least_strict(noisy, target, is_sampled).value for is_sampled in (False, True))
    error = chance[precise > clear].sum()
    assert error == max(step for step in chance.cumsum() if step <= target)
    assert (noisy > clear).mean() == pytest.approx(error, abs=0.004)
    assert (noisy > naive).mean() > error + 0.004


def test_a_threshold_from_pymc_does_not_split_trials_with_the_same_counts():
    """The fast engine integrates this model, but PyMC samples it."""
    keys = responses(
        models=["SA"],
        engine="pymc",
        design={"patients": [25], "reference_efficacy": 0.4},
        scenarios=[{"name": "null", "treatment_efficacy": 0.4}],
        calibration={"target": 0.1},
    )
    precise = SimulatedSource(study_from(keys | {"engine": "fast"}))

    class NoisySource(SimulatedSource):
        def fits(self, trials, model, columns):
            fits = precise.fits(trials, model, columns)
            noise = np.random.default_rng(1).normal(0, 0.03, fits["p_joint"].shape)
            return {name: special.expit(special.logit(p) + noise) for name, p in fits.items()}

    noisy = NoisySource(study_from(keys))
    (scenario,), (rule,) = noisy.study.scenarios, noisy.study.rules
    threshold = Evaluation(noisy).threshold_in_scenarios(scenario, "SA", rule).value
    (trials,) = noisy.sets.calibration(scenario)
    gos = [source.decisive(trials, "SA")["p_joint"] > threshold for source in (noisy, precise)]
    assert 0.05 < gos[1].mean() <= 0.1
    assert (gos[0] != gos[1]).mean() < 0.002


def test_smooth_evidence_is_not_taken_for_a_pile():
    for seed, trials in enumerate([20, 200, 2000, 20_000] * 20):
        series = np.random.default_rng(seed).random(trials)
        assert least_strict(series, 0.05, True).value == least_strict(series, 0.05).value


def test_the_errors_of_threshold_and_power_match_their_spread_over_studies():
    random = np.random.default_rng(3)
    rows = []
    for _ in range(250):
        threshold = in_null_subtrials(random.random((2, 1000)), 0.05)
        evidence = stats.norm.cdf(random.normal(2, 1, (1000, 1)))
        gos = SimulatedEvidence(evidence, [True]).decisions_at(threshold)
        row = gos.estimate(Measure("subtrial", (0,)), "power")
        rows.append([threshold.value, row["power"], np.std(threshold.redrawn), row["total_mcse"]])
    rows = np.array(rows)
    assert rows[:, 2:].mean(axis=0) == pytest.approx(rows[:, :2].std(axis=0), rel=0.17)


def test_calibration_uses_its_own_trials_its_own_sizes_and_only_false_gos(tmp_path):
    small_null = FLAT | {"name": "small null", "patients_per_arm": 5}
    other_size = MIXED | {"name": "other size", "patients_per_arm": 7}
    section = {"target": 0.1, "error": "overall", "scenarios": ["mixed", "small null"]}
    scenarios = [FLAT, MIXED, small_null, other_size]
    results = run_stages(
        study(
            models=["BHM"],
            replicates=200,
            scenarios=scenarios,
            calibration=section,
            worst_case=False,
        ),
        tmp_path,
    )
    large, small = results.table("calibration").query("rule == 'joint'").itertuples()
    assert (large.patients, small.patients) == (52, 30)

    (need,) = results.plan.calibration(results.study.scenario("mixed"))
    calibrating = results.source.fits(need, "BHM", ["p_joint"])["p_joint"]
    evaluating = results.fits("mixed", "BHM")["p_joint"]
    assert not np.array_equal(calibrating, evaluating)
    assert (calibrating[:, 1:] > large.threshold).any(axis=1).mean() == 0.1
    assert large.achieved_error == (evaluating[:, 1:] > large.threshold).any(axis=1).mean()
    assert not large.enough_replicates
    assert "too few" in large.note and "other size" in large.note

    rates = results.table("calibrated_go_rates").query("rule == 'joint'")
    assert dict(zip(rates.scenario, rates.threshold, strict=True)) == {
        "flat": large.threshold,
        "mixed": large.threshold,
        "small null": small.threshold,
    }
    found = rates.query("scenario == 'mixed'").go_rate.tolist()
    assert found == (evaluating > large.threshold).mean(axis=0).tolist()
    curve = results.table("power_curves").query("rule == 'joint' and threshold == 0.5").iloc[0]
    assert curve.mean_power == (evaluating[:, 0] > 0.5).mean()
    assert curve.type_one_error == (evaluating[:, 1:] > 0.5).any(axis=1).mean()
