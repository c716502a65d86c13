"""Go, Consider or Stop: the rule, its rates against independent sums, and assurance."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers.exact import exact
from helpers.studies import responses
from scipy.stats import beta, binom, chi2, norm, t

import biexnex
from biexnex.model.decisions import Decision
from biexnex.model.outcomes import PAPER_OUTCOMES
from biexnex.model.rules import rules_of
from biexnex.simulation.fitting import Method
from biexnex.support.errors import InputError

RATES = ["go_rate", "consider_rate", "stop_rate"]
SIZES, REFERENCES, TARGETS = [18, 11], [0.2, 0.3], [0.4, 0.45]
THRESHOLDS = {"threshold": [0.9, 0.95], "target_threshold": [0.5, 0.3]}
TRUTHS, WEIGHTS = [REFERENCES, TARGETS, [0.2, 0.6]], [1, 3, 0.5]
UNIFORM = {"preset": "beta-binomial", "beta_prior": [1, 1]}


def three_way(**changes):
    study = exact(SIZES, REFERENCES, TRUTHS, models=[UNIFORM], decision=THRESHOLDS) | changes
    return study | {"target_efficacy": TARGETS}


def by_binomial_sums(k, rate):
    """Go, Consider and Stop, with a look at 6 patients that may stop or give a Go."""
    n, found = SIZES[k], np.zeros(3)
    for first, later in product(range(7), range(n - 5)):
        end = beta(1 + first + later, 1 + n - first - later)
        is_significant = end.sf(REFERENCES[k]) > THRESHOLDS["threshold"][k]
        is_relevant = end.sf(TARGETS[k]) > THRESHOLDS["target_threshold"][k]
        verdict = 2 - int(is_significant) - int(is_relevant)
        if beta.sf(REFERENCES[k], 1 + first, 7 - first) > 0.99:
            verdict = 0
        found[2 if first == 0 else verdict] += binom.pmf([first, later], [6, n - 6], rate).prod()
    return found


@pytest.fixture(scope="module")
def weighted():
    study = three_way(looks=[{"patients": 6, "stop_at_responses": 0, "go_above": 0.99}])
    for scenario, weight in zip(study["scenarios"], WEIGHTS, strict=True):
        scenario["weight"] = weight
    return biexnex.evaluate(study)


def test_the_three_rates_are_binomial_sums(weighted):
    expected = [by_binomial_sums(k, rate) for truth in TRUTHS for k, rate in enumerate(truth)]
    found = weighted.table("go_rates")[RATES].to_numpy()
    assert found.min() > 0.001
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)


def test_so_are_the_curves_and_the_two_errors(weighted):
    curves = weighted.table("verdict_curves")
    points = curves[["subtrial", "treatment_efficacy"]].to_numpy()[::5]
    expected = [by_binomial_sums(int(name) - 1, rate) for name, rate in points]
    np.testing.assert_allclose(curves[RATES].to_numpy()[::5], expected, rtol=0, atol=1e-7)
    for row in weighted.table("verdict_errors").itertuples():
        k = int(row.subtrial) - 1
        at_reference, at_target = (by_binomial_sums(k, each[k]) for each in (REFERENCES, TARGETS))
        found = row.false_go_rate, row.reference_consider_rate
        found += row.target_consider_rate, row.false_stop_rate
        assert found == pytest.approx([*at_reference[:2], *at_target[1:]], abs=1e-8)


def test_so_is_the_assurance(weighted):
    gos = np.array([[by_binomial_sums(k, r)[0] for k, r in enumerate(truth)] for truth in TRUTHS])
    correct = gos * (np.array(TRUTHS) > REFERENCES)
    any_go, any_correct = (1 - (1 - each).prod(axis=1) for each in (gos, correct))
    found = weighted.table("assurance")
    assert found["measure"].tolist() == ["subtrial", "subtrial", "any_go", "any_correct_go"]
    expected = np.average(np.column_stack([gos, any_go, any_correct]), 0, WEIGHTS)
    assert found["go_rate"].tolist() == pytest.approx(expected, abs=1e-8)
    expected = np.average(correct, 0, WEIGHTS)
    assert found["correct_go_rate"][:2].tolist() == pytest.approx(expected, abs=1e-8)


def test_borrowing_moves_both_errors_with_the_other_subtrials():
    errors = biexnex.evaluate(three_way(models=["pooled"])).table("verdict_errors")
    apart = errors.pivot(index="subtrial", columns="others")
    for error, others in (("false_go_rate", "targets"), ("false_stop_rate", "references")):
        assert (apart[error].idxmax(axis=1) == f"at their {others}").all()


@pytest.mark.parametrize(("kind", "sign"), [("normal", 1), ("estimate", -1)])
def test_the_rates_of_a_mean_agree_with_its_sampling_distribution(kind, sign):
    """Under a flat prior, each criterion is a one-sided t test, or a z test for an estimate."""
    n, sd, truth, targets = 12, 2.0, 1.0, np.array([1.2, 0.4])
    design = {"patients": [n, n], "reference_efficacy": 0, "efficacy_sd": sd}
    study = responses(
        efficacy_type=kind,
        lower_is_better=sign < 0,
        replicates=1500,
        models=[{"preset": "SA", "priors": {"efficacy_nex": {"mean": 0, "sd": 100}}}],
        design=design | {"target_effect": (sign * targets).tolist()},
        scenarios=[{"name": "between", "efficacy_effect": sign * truth}],
        decision={"threshold": 0.9, "target_threshold": 0.6},
    )
    run = biexnex.evaluate(study)
    found = biexnex.summarise(run.study, run.fits("between", "SA"))
    spreads, test = np.sqrt(chi2.ppf(np.arange(0.5, 500) / 500, n - 1) / (n - 1)), t(n - 1)
    if kind == "estimate":
        spreads, test = np.ones(1), norm
    for k, target in enumerate(targets):
        se = sd / np.sqrt(n)
        cuts = np.array([test.ppf(0.9) * se * spreads, target + test.ppf(0.6) * se * spreads])
        go, stop = norm.sf(cuts.max(0), truth, se).mean(), norm.cdf(cuts.min(0), truth, se).mean()
        expected = np.array([go, 1 - go - stop, stop])
        errors = np.sqrt(expected * (1 - expected) / 1500)
        assert (abs(found[RATES].to_numpy()[k] - expected) < 3.5 * errors).all()


@pytest.mark.parametrize("is_exact", [True, False])
def test_calibration_holds_significance_as_it_would_without_a_target(is_exact):
    settings = {"exact": is_exact, "replicates": 600, "models": ["CPP"]}
    settings |= {"calibration": {"target": 0.15, "over": "both"}}
    settings |= {"sample_size": {"multiples": [1, 1.5], "power": 0.5}}
    plain = biexnex.evaluate(three_way(decision={"threshold": 0.9}, **settings))
    run = biexnex.evaluate(
        three_way(decision={"threshold": 0.9, "target_threshold": 0.8}, **settings)
    )
    for name in ("calibration", "range_calibration"):
        same = ["threshold", "achieved_error", "worst_error"]
        pd.testing.assert_frame_equal(run.table(name)[same], plain.table(name)[same])
        assert (run.table(name).eval("0 < false_go_rate < achieved_error")).all()
    rates, without = (each.table("calibrated_go_rates") for each in (run, plain))
    assert rates["significant_rate"].tolist() == pytest.approx(without["go_rate"].tolist())
    assert (rates["go_rate"] < without["go_rate"]).all()
    assert rates[RATES].sum(axis=1).tolist() == pytest.approx([1] * len(rates))
    sizes, without = (each.table("sample_size_power") for each in (run, plain))
    assert sizes["threshold"].equals(without["threshold"])
    assert (sizes["power"] < without["power"]).all()
    (design,) = run.designs
    assert "P(better than target) > 0.8; Consider" in design.rule_statement
    assert design.error_control.startswith("The chance of a falsely significant result")


def test_safety_and_too_few_outcomes_overrule_the_two_criteria():
    decision = Decision(threshold=0.9, toxicity_threshold=0.5, target_threshold=0.6, min_patients=5)
    cases = pd.DataFrame(
        [
            (0.6, 0.95, 0.7, 5, 0, False, "Go"),
            (0.6, 0.95, 0.6, 5, 0, False, "Consider"),
            (0.6, 0.85, 0.7, 5, 0, False, "Consider"),
            (0.6, 0.85, 0.5, 5, 0, False, "Stop"),
            (0.5, 0.95, 0.7, 5, 0, False, "Stop"),
            (0.6, 0.95, 0.7, 4, 0, False, "Consider"),
            (0.6, 0.95, 0.7, 5, 1, False, "Stop"),
            (0.4, 0.85, 0.1, 5, 1, True, "Go"),
        ],
        columns=[
            "p_safe",
            "p_effective",
            "p_target",
            "known_outcomes",
            "stopped_at",
            "early_go",
            "expected",
        ],
    )
    (rule,) = rules_of(PAPER_OUTCOMES, decision)
    assert rule.in_words(cases, decision).tolist() == cases["expected"].tolist()
    assert ((rule.evidence(cases) > 0.55) == rule.go(cases, decision.at(0.55))).all()
    guard = decision.model_copy(update={"go_on": "efficacy"})
    assert rules_of(PAPER_OUTCOMES, guard)[0].in_words(cases, guard)[4] == "Go"


def test_a_new_threshold_changes_no_fit():
    studies = [three_way(), three_way(decision={"threshold": 0.8, "target_threshold": 0.2})]
    studies += [three_way(decision={}), exact(SIZES, REFERENCES, TRUTHS, models=[UNIFORM])]
    first, second, target_alone, plain = (
        Method.of(study, study.models[0]) for study in map(biexnex.load_study, studies)
    )
    assert first == second != target_alone == plain


def test_a_target_threshold_without_a_target_is_refused():
    with pytest.raises(InputError, match=r"decision\.target_threshold: there is no target"):
        biexnex.load_study(responses(decision={"target_threshold": 0.5}))


def test_a_guard_has_its_chance_of_stopping_at_each_true_rate():
    design = {"patients": [12, 12], "reference_efficacy": 0.2, "reference_toxicity": 0.3}
    study = responses(
        toxicity_type="binary",
        replicates=200,
        models=["SA"],
        design=design,
        scenarios=[{"name": "good", "treatment_efficacy": 0.5, "treatment_toxicity": 0.2}],
        decision={"go_on": "efficacy"},
        looks=[{"patients": 8, "stop_at_toxicities": [4, 5]}],
    )
    found = biexnex.evaluate(study).table("toxicity_stopping")
    expected = binom.sf(found["subtrial"].astype(int) + 2, 8, found["treatment_toxicity"])
    assert len(found) == 14
    assert (abs(found["rate"] - expected) < 4 * np.sqrt(expected / 200) + 0.005).all()


@pytest.mark.parametrize("is_exact", [True, False])
def test_the_boundaries_follow_each_subtrials_own_target(is_exact, monkeypatch):
    monkeypatch.setattr("biexnex.design.boundaries.listing.MOST_OUTCOMES", 0)
    decision = {"threshold": 0.8, "target_threshold": 0.5, "min_patients": 2}
    study = exact([14, 14], 0.2, [0.2], models=[UNIFORM], decision=decision, exact=is_exact)
    found = biexnex.evaluate(study | {"target_efficacy": [0.35, 0.6]}).table("boundaries")
    counts = np.arange(15)
    fewest = [np.argmax(beta.sf(each, 1 + counts, 15 - counts) > 0.5) for each in (0.35, 0.6)]
    assert found["go_possible_at"].tolist() == found["go_certain_at"].tolist() == fewest


def test_a_choice_limits_significance_and_compares_gos():
    settings = {"models": [UNIFORM, "CPP"], "choose": {"measure": "mean_power"}}
    settings |= {"calibration": {"target": 0.1, "worst_case_target": 0.2}}
    run, plain = (
        biexnex.evaluate(three_way(decision=decision, **settings))
        for decision in ({"target_threshold": 0.8}, {})
    )
    found, without = run.table("choice"), plain.table("choice")
    held = ["threshold", "achieved_error", "worst_error"]
    pd.testing.assert_frame_equal(found[held], without[held])
    assert (found["value"] < without["value"]).all()
    assert len(run.figure("verdicts").axes) == len(SIZES)
