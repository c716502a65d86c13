"""The tables of a study with accrual, against Poisson and gamma sums."""

from itertools import product

import numpy as np
import pytest
from helpers.accrual import accruing
from scipy.integrate import quad
from scipy.stats import beta, binom, gamma, nbinom, poisson

import biexnex
from biexnex.model.arms import Arms
from biexnex.simulation.fitting import Method

RATES, SIZES, TRUTH, DELAY = np.array([0.5, 1.5]), np.array([10, 14]), [0.4, 0.2], 3


def run_of(accrual, **changes):
    given = {"design": {"patients": SIZES.tolist(), "reference_efficacy": 0.2}, "looks": []}
    given |= {"scenarios": [{"name": "mixed", "treatment_efficacy": TRUTH}], "replicates": 20_000}
    given |= {"accrual": {"per_month": RATES.tolist(), "outcome_months": DELAY} | accrual}
    return biexnex.evaluate(accruing(**given | {"models": "beta-binomial"} | changes))


def assert_near(rows, column, expected, error="mcse"):
    errors = rows[error if error in rows else f"{column}_mcse"]
    assert len(rows) and (abs(rows[column] - expected) <= 4 * errors + 1e-4).all(), expected


def capped(distribution, most):
    """The chances of 0 to `most`, for the smaller of a count and `most`."""
    return np.append(distribution.pmf(range(most)), distribution.sf(most - 1))


def months_of(run):
    return run.table("trial_enrolment").query("measure == 'months'")


@pytest.mark.parametrize("model", ["beta-binomial", "EXNEX"])
def test_sizes_and_go_rates_at_a_deadline(model):
    run = run_of({"max_months": 8}, models=model)
    chances = [capped(poisson(8 * rate), size) for rate, size in zip(RATES, SIZES, strict=True)]
    means, squares = (np.array([p @ np.arange(len(p)) ** n for p in chances]) for n in (1, 2))
    enrolment, sizes = run.table("enrolment"), run.table("subtrial_sizes")
    assert_near(enrolment, "expected_patients", means)
    assert_near(enrolment, "patients_sd", np.sqrt(squares - means**2))
    assert_near(enrolment, "full_rate", [p[-1] for p in chances])
    assert_near(sizes.query("subtrial == '1'"), "rate", chances[0])

    own = [[(n, r) for n in range(size + 1) for r in range(n + 1)] for size in SIZES]
    n, r = np.moveaxis(np.array(list(product(*own))), -1, 0)
    weights = (binom.pmf(r, n, TRUTH) * np.transpose([chances[k][n[:, k]] for k in (0, 1)])).prod(1)
    effective = beta.sf(0.2, 1 + r, 1 + n - r)
    if model == "EXNEX":
        study, scenario = run.study, run.study.scenarios[0]
        arms = Arms.of(scenario.outcomes, (n[..., None], r[..., None]), **scenario.references)
        fit_once = Method.of(study, study.models[0]).fit_once
        effective = fit_once(arms, np.zeros(len(n), np.uint64), summaries=False)["p_joint"]
    gos = (effective > 0.9) & (n > 0)
    assert_near(run.table("go_rates"), "go_rate", weights @ gos)
    by_size = run.table("power_by_size").query("subtrial == '1' and replicates > 500")
    exact = [np.average(gos[:, 0], weights=weights * (n[:, 0] == m)) for m in by_size["patients"]]
    assert_near(by_size, "go_rate", exact)
    full = weights * (n == SIZES).all(axis=1)
    compared = run.table("without_accrual").dropna(subset="subtrial")
    assert_near(compared, "without_accrual", full @ gos / full.sum(), "without_accrual_mcse")


def test_the_duration_is_that_of_the_slowest_subtrial_or_of_the_trials_limit():
    longest = quad(lambda t: 1 - gamma.cdf(t, SIZES, scale=1 / RATES).prod(), 0, 200)[0]
    assert_near(months_of(run_of({})), "value", longest + DELAY)
    run = run_of({"max_patients": 10})
    assert_near(months_of(run), "value", 10 / RATES.sum() + DELAY)
    assert_near(months_of(run), "sd", 10**0.5 / RATES.sum(), "sd_mcse")
    assert_near(run.table("enrolment"), "expected_patients", 10 * RATES / RATES.sum())


def test_a_trial_that_does_not_fill_lasts_until_its_deadline_and_its_last_outcome():
    run = run_of({"max_months": 6, "per_month": 0.15})
    assert_near(months_of(run), "value", 6 + DELAY - (1 - np.exp(-0.3 * DELAY)) / 0.3)


@pytest.mark.parametrize("pause", [False, True])
def test_the_month_of_a_look_the_overrun_and_the_go_rate_behind_it(pause):
    run = run_of({"pause_at_looks": pause}, looks=[{"patients": 5, "stop_at_responses": 1}])
    stops, left = binom.cdf(1, 5, TRUTH), SIZES - 5
    pairs = zip(RATES * DELAY * (not pause), left, strict=True)
    overrun = stops * [capped(poisson(mean), most) @ range(most + 1) for mean, most in pairs]
    enrolment, timeline = run.table("enrolment"), run.table("timeline")
    assert_near(enrolment, "expected_overrun", overrun)
    assert_near(enrolment, "expected_patients", 5 + (1 - stops) * left + overrun)
    looks = timeline.query("event == 'look 1'")
    assert_near(looks, "month", 5 / RATES + DELAY)
    assert np.allclose(looks["month_95"], gamma.ppf(0.95, 5, DELAY, 1 / RATES), rtol=0.03)
    if pause:
        closing = (5 + (1 - stops) * left) / RATES + DELAY
        assert_near(timeline.query("event == 'enrolment ends'"), "month", closing)
    first, later = np.arange(2, 6)[:, None, None], np.arange(15)[:, None]
    is_go = beta.sf(0.2, 1 + first + later, 1 + np.maximum(SIZES - first - later, 0)) > 0.9
    chances = binom.pmf(first, 5, TRUTH) * binom.pmf(later, left, TRUTH)
    assert_near(run.table("go_rates"), "go_rate", (chances * is_go).sum(axis=(0, 1)))


def test_a_look_borrows_what_the_other_subtrial_knows_on_that_day():
    """While one subtrial takes 4 patients, the other takes a negative binomial number."""
    run = run_of({}, models="pooled", looks=[{"patients": [4, "skip"], "stop_below": 0.6}])
    others = capped(nbinom(4, RATES[0] / RATES.sum()), SIZES[1])
    own, n, r = np.ogrid[:5, :15, :15]
    stops = beta.sf(0.2, 1 + own + r, 1 + np.maximum(4 + n - own - r, 0)) < 0.6
    chances = binom.pmf(own, 4, TRUTH[0]) * others[n] * binom.pmf(r, n, TRUTH[1])
    assert_near(run.table("enrolment")[:1], "early_stop_rate", (chances * stops).sum())
