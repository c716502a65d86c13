import numpy as np
import pandas as pd
import pytest
from helpers.studies import DESIGN, FLAT, MIXED, study
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from biexnex.resources import SHARE
from biexnex.simulation.generator import engine_keys, simulate_arms, simulate_patients
from biexnex.study import load_study

PAPER = load_study(SHARE / "scenarios" / "paper.yaml")

# Supplement B of the paper: each subtrial's toxicity rate, then its mean efficacy.
CONTROL = [0.34, 0.24, 0.41, 0.46, 0.40, 0.43], [3.20, 3.50, 3.02, 2.88, 3.05, 2.96]
TREATMENT = {
    "Ia": ([0.19, 0.14, 0.26, 0.29, 0.20, 0.24], [3.96, 4.32, 3.71, 3.60, 3.80, 3.62]),
    "Ib": ([0.17, 0.12, 0.19, 0.52, 0.11, 0.09], [3.97, 4.23, 3.82, 4.68, 2.59, 1.76]),
    "IIa": ([0.11, 0.56, 0.63, 0.09, 0.43, 0.26], [1.43, 3.55, 3.70, 4.68, 2.59, 5.08]),
    "IIb": ([0.11, 0.56, 0.23, 0.09, 0.44, 0.63], [4.63, 1.84, 4.10, 4.34, 3.03, 1.12]),
    "IIIa": ([0.10, 0.77, 0.63, 0.34, 0.03, 0.98], [4.20, 4.50, 4.02, 3.88, 4.05, 3.96]),
    "IIIb": ([0.14, 0.09, 0.17, 0.21, 0.17, 0.19], [1.93, 6.98, 5.80, 2.86, 4.20, 2.84]),
}


@pytest.mark.parametrize("name", TREATMENT)
def test_simulated_patients_reproduce_supplement_b(name):
    # A million patients an arm: the printed rates are themselves off by up to 0.009.
    scenario = PAPER.scenario(name).model_copy(
        update=dict.fromkeys(["control_patients", "treatment_patients"], (10_000,) * 6)
    )
    arms = simulate_arms(PAPER.stream(scenario), range(1, 101))
    rates, means = arms["toxicities"].mean(axis=0) / 10_000, arms["efficacy_mean"].mean(axis=0)
    for arm, (printed_rates, printed_means) in enumerate([CONTROL, TREATMENT[name]]):
        assert rates[:, arm] == pytest.approx(printed_rates, abs=0.011)
        assert means[:, arm] == pytest.approx(printed_means, abs=0.011)


def test_a_patients_outcomes_are_correlated_as_in_section_3_1():
    patients = pd.DataFrame(simulate_patients(PAPER.stream("IIb"), range(1, 4001)))
    scenario = PAPER.scenario("IIb")
    rates = {"control": scenario.control_toxicity, "treatment": scenario.treatment_toxicity}
    found = {}
    for (subtrial, arm), group in patients.groupby(["subtrial", "arm"]):
        rate = rates[arm][int(subtrial) - 1]
        exact = -0.8 * stats.norm.pdf(stats.norm.ppf(rate)) / np.sqrt(rate * (1 - rate))
        found[subtrial, arm] = group.toxicity.corr(group.efficacy)
        assert found[subtrial, arm] == pytest.approx(exact, abs=0.012)
    assert found["1", "control"] == pytest.approx(-0.62, abs=0.012)


def test_arm_summaries_follow_their_sampling_distributions_independently():
    design = DESIGN | {"efficacy_sd": 2, "treatment_efficacy_sd": 0.5}
    arms = simulate_arms(study(design=design).stream("flat"), range(1, 20_001))
    for arm, sd in enumerate([2, 0.5]):
        standard = (arms["efficacy_mean"][:, 0, arm] - 3.2) * np.sqrt(10) / sd
        assert stats.kstest(standard, "norm").pvalue > 0.001
        squares = arms["efficacy_sum_squares"][:, 0, arm] / sd**2
        assert stats.kstest(squares, stats.chi2(9).cdf).pvalue > 0.001
        assert arms["toxicities"][:, 0, arm].var() == pytest.approx(10 * 0.34 * 0.66, rel=0.04)
    means = arms["efficacy_mean"].reshape(-1, 6)
    with_the_next_trial = np.corrcoef(np.hstack([means[:-1], means[1:]]).T)
    assert np.abs(with_the_next_trial - np.eye(12)).max() < 4 / np.sqrt(20_000)


def test_summaries_are_those_of_the_patients():
    unequal = MIXED | {"treatment_patients": [20, 1, 7], "subtrials": ["c", "b", "a"]}
    cohort = study(scenarios=[unequal]).stream("mixed")
    arms = simulate_arms(cohort, [9, 2])
    groups = pd.DataFrame(simulate_patients(cohort, [9, 2])).groupby(
        ["replicate", "subtrial", "arm"], sort=False
    )
    assert groups.size().tolist() == arms["efficacy_patients"].ravel().tolist()
    assert groups.toxicity.sum().tolist() == arms["toxicities"].ravel().tolist()
    assert groups.efficacy.mean().to_numpy() == pytest.approx(arms["efficacy_mean"].ravel())
    squares = groups.efficacy.var(ddof=0) * groups.size()
    assert squares.to_numpy() == pytest.approx(arms["efficacy_sum_squares"].ravel())


WHOLE = simulate_arms(study().stream("mixed"), range(1, 5001))


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(st.lists(st.integers(1, 5000), min_size=1, max_size=40))
def test_a_replicate_is_the_same_in_any_batch_and_beside_any_scenario(numbers):
    part = simulate_arms(study(scenarios=[MIXED]).stream("mixed"), numbers)
    for name, values in part.statistics.items():
        assert np.array_equal(values, WHOLE[name][np.array(numbers) - 1])


def test_seed_scenario_and_purpose_each_have_a_stream_of_their_own():
    twins = study(scenarios=[FLAT, FLAT | {"name": "twin"}])
    cohorts = [twins.stream("flat"), twins.stream("twin"), twins.stream("flat", "calibration")]
    cohorts.append(study(seed=2).stream("flat"))
    means = [simulate_arms(cohort, range(1, 101))["efficacy_mean"] for cohort in cohorts]
    assert len(np.unique(means)) == 4 * 100 * 6
    assert len(np.unique([engine_keys(cohort, range(1, 101)) for cohort in cohorts])) == 400


def test_extreme_effects_give_all_or_no_toxicity():
    extreme = FLAT | {"toxicity_effect": [50, -50, 0]}
    arms = simulate_arms(study(scenarios=[extreme]).stream("flat"), range(1, 101))
    assert (arms["toxicities"][:, :2, 1] == [10, 0]).all()
