"""The choice against published values, a plain search, and trials that it has not seen."""

from functools import reduce
from itertools import product

import numpy as np
import pytest
from helpers.exact import exact
from scipy import stats

import biexnex

SIZES, REFERENCE = np.array([6, 8, 11]), 0.2
RATES = [[0.2, 0.2, 0.2], [0.55, 0.55, 0.55], [0.55, 0.2, 0.55], [0.2, 0.55, 0.2]]
WEIGHTS = [1, 3, 0.5, 1]
GRID = {"a": [0, 3, 5], "b": [0.5, 1.5]}
RESPONSES = np.stack(np.meshgrid(*(np.arange(n + 1) for n in SIZES), indexing="ij"), axis=-1)


def small(**changes):
    models = ["beta-binomial", {"preset": "CPP", "tune": GRID}]
    own = {"models": models, "worst_case": {"treatment_efficacy": [0.05, 0.7]}, "choose": {}}
    own["calibration"] = {"target": 0.1, "worst_case_target": 0.2}
    settings = exact(SIZES.tolist(), REFERENCE, RATES, **own | changes)
    for scenario, weight in zip(settings["scenarios"], WEIGHTS, strict=True):
        scenario["weight"] = weight
    return settings


def power_prior(a, b):
    """P(effective) in every outcome, from the formula."""
    rates = RESPONSES / SIZES
    gaps = np.maximum.outer(SIZES, SIZES) ** 0.25 * abs(rates[..., None] - rates[..., None, :])
    weights = np.eye(3) if a is None else 1 / (1 + np.exp(a) * gaps**b)
    shapes = (1 + (weights * x[..., None, :]).sum(-1) for x in (RESPONSES, SIZES - RESPONSES))
    return stats.beta.sf(REFERENCE, *shapes).round(10)


def chance(event, *rates):
    """At every combination of each subtrial's rates."""
    pmfs = [
        stats.binom.pmf(range(n + 1), n, np.c_[p])
        for n, p in zip(SIZES, map(np.atleast_1d, rates), strict=True)
    ]
    return np.einsum("ijk,ai,bj,ck->abc", event * 1.0, *pmfs, optimize=True)


def error_of(gos, kind, null, effective):
    """The largest, with any of the subtrials at the `null` rates and the rest `effective`."""
    patterns = [
        p for p in product((True, False), repeat=3) if any(p) and (all(p) or len(effective))
    ]
    return max(
        chance(event, *(null if is_null else effective for is_null in pattern)).max()
        for pattern in patterns
        for own in [[gos[..., k] for k in range(3) if pattern[k]]]
        for event in ([reduce(np.logical_or, own)] if kind == "overall" else own)
    )


def plain_search(evidence, kind, measure, target, worst_target):
    """The Gos at the least strict attainable threshold that holds both limits, and their value."""
    anywhere = np.linspace(0.05, 0.2, 4), np.linspace(0.2, 0.7, 51)
    values = np.unique(evidence)
    low, high = 0, len(values) - 1
    while low < high:
        gos = evidence > values[middle := (low + high) // 2]
        holds = error_of(gos, kind, 0.2, []) <= target
        holds = holds and error_of(gos, kind, *anywhere) <= worst_target
        low, high = (low, middle) if holds else (middle + 1, high)
    gos, found, weights = evidence > values[low], [], []
    for rates, weight in zip(RATES, WEIGHTS, strict=True):
        good = np.array(rates) > REFERENCE
        go = np.array([chance(gos[..., k], *rates).item() for k in range(3)])
        if good.any() or measure == "correct_decisions":
            by_measure = {
                "mean_power": go[good].sum() / max(good.sum(), 1),
                "weakest_power": go[good].min(initial=1),
                "any_correct_go": chance(gos[..., good].any(-1), *rates).item(),
                "correct_decisions": np.where(good, go, 1 - go).sum(),
            }
            found.append(by_measure[measure])
            weights.append(weight)
    return gos, np.average(found, weights=weights)


@pytest.mark.parametrize(
    ("kind", "measure"),
    [
        ("subtrial", "mean_power"),
        ("subtrial", "weakest_power"),
        ("overall", "any_correct_go"),
        ("overall", "correct_decisions"),
    ],
)
def test_a_plain_search_makes_the_same_choice(kind, measure):
    limits = {"target": 0.1, "worst_case_target": 0.2}
    run = biexnex.evaluate(small(calibration=limits | {"error": kind}, choose={"measure": measure}))
    table, values = run.table("choice"), []
    for row, keys in zip(table.itertuples(), [(None, None), *product(*GRID.values())], strict=True):
        evidence = power_prior(*keys)
        gos, value = plain_search(evidence, kind, measure, *limits.values())
        if row.holds_limits is False:
            assert evidence[~gos].max() > 0.9999
            values.append(0)
            continue
        assert ((evidence > row.threshold) == gos).all(), row.model
        assert row.value == pytest.approx(value, abs=1e-7)
        assert row.achieved_error == pytest.approx(error_of(gos, kind, 0.2, []), abs=1e-7)
        values.append(value)
    assert table["chosen"].tolist() == [n == np.argmax(values) for n in range(len(values))]
    assert table["worst_error_bound"].max() <= 0.2
    binds = table["value"] < table["value_at_target_alone"]
    assert binds.any() and not binds.all()
    assert (table["worst_error_at_target_alone"][binds] > 0.2).all()


def test_the_tuning_of_the_calibrated_power_prior_reproduces():
    """The set-up of Baumann, Sauer and Kieser, with the neighbours of the best candidate."""
    rates = [[0.4] * n + [0.15] * (4 - n) for n in range(5)]
    rates += [[0.4, 0.4, 0.3, 0.5], [0.15, 0.25, 0.35, 0.45]]
    tuned = {"preset": "CPP", "tune": {"a": [1.5, 2, 2.5], "b": [1.5, 2]}}
    keys = {"models": ["beta-binomial", tuned], "decision": {"threshold": 0.984}}
    keys |= {"calibration": {"target": 0.05, "error": "overall"}, "worst_case": False}
    run = biexnex.evaluate(
        exact([20] * 4, 0.15, rates, choose={"measure": "correct_decisions"}, **keys)
    )
    best, table = "CPP (a = 2, b = 1.5)", run.table("choice").set_index("model")
    assert run.choice.design.model.name == best and table["achieved_error"][best] <= 0.05
    assert 0.983 < table["threshold"][best] <= 0.984 and table["value"][best] >= 3.561190
    assert table["value"]["beta-binomial"] == pytest.approx(2.898439, abs=5e-7)
    keys = {"models": [{"preset": "CPP", "a": 2, "b": 1.5}], "decision": {"threshold": 0.984}}
    at_three_decimals = biexnex.evaluate(
        exact([20] * 4, 0.15, rates, choose={"model": "CPP"}, **keys)
    )
    correct = at_three_decimals.table("trial_rates").query("measure == 'correct_decisions'")
    assert correct["value"].mean() == pytest.approx(3.561190, abs=5e-7)


def test_each_subtrial_s_threshold_is_the_stricter_of_those_for_each_limit():
    def thresholds(**calibration):
        settings = small(
            models=[{"preset": "CPP", "a": 3, "b": 0.5}],
            calibration=calibration | {"per_subtrial": True},
        )
        return biexnex.evaluate(settings).table("calibration")["threshold"].to_numpy()

    alone, worst = thresholds(target=0.1), thresholds(target=0.2, over="worst_case")
    assert (alone < worst).any() and (alone > worst).any()
    assert (thresholds(target=0.1, worst_case_target=0.2) == np.maximum(alone, worst)).all()


def test_no_borrowing_gets_the_binomial_test_of_each_subtrial():
    run = biexnex.evaluate(small(models=["CPP"], choose=None))
    needed = stats.binom.ppf(0.9, SIZES, REFERENCE)
    rates = run.table("no_borrowing_go_rates")
    expected = stats.binom.sf(needed, SIZES, RATES)
    assert rates["go_rate"].to_numpy() == pytest.approx(expected.ravel(), abs=1e-7)
    assert rates["threshold"].nunique() == 3 and "choice" not in run.tables
    powers = [
        row[np.array(own) > REFERENCE].mean()
        for row, own in zip(expected[1:], RATES[1:], strict=True)
    ]
    assert f"mean power is {np.average(powers, weights=WEIGHTS[1:]):.1%}" in run.choice.comparison
    assert run.choice.reason == "CPP is the study's only model."


@pytest.mark.parametrize("target", [0.05, 0.1, 0.2])
def test_no_borrowing_holds_an_overall_error_and_loses_nothing_to_one_threshold(target):
    calibration = {"target": target, "error": "overall"}
    run = biexnex.evaluate(small(models=["beta-binomial"], calibration=calibration))
    fair, common = run.table("no_borrowing").iloc[0], run.table("choice").iloc[0]
    null = run.table("no_borrowing_go_rates").query("scenario == 's0'")["go_rate"]
    assert fair["achieved_error"] == pytest.approx(1 - (1 - null).prod(), abs=1e-6)
    assert fair["worst_error"] <= target and fair["value"] >= common["value"]


def test_exact_ties_go_to_the_first_listed():
    twins = [{"name": name, "preset": "CPP", "a": 4} for name in ("b", "a")]
    run = biexnex.evaluate(small(models=["beta-binomial", *twins]))
    assert run.table("choice")["tied"].tolist() == [False, True, True]
    assert run.choice.model == "b" and "b and a tie, exactly," in run.choice.reason


def test_where_none_holds_the_limits_the_run_says_which_limit_would_do():
    def run(limit):
        calibration = {"target": 0.1, "worst_case_target": limit}
        return biexnex.evaluate(small(models=["pooled"], calibration=calibration))

    failed = run(0.2)
    row = failed.table("choice").iloc[0]
    assert not row["chosen"] and not row["holds_limits"] and failed.designs == []
    assert "No threshold up to 0.9999 holds both limits" in row["note"]
    needed = float(failed.choice.reason.split("at least ")[1].split(",")[0])
    assert run(needed).designs and not run(needed - 0.002).designs


def test_a_simulated_choice_holds_both_limits_and_is_reported_on_fresh_trials():
    run = biexnex.evaluate(
        small(
            exact=False,
            replicates=4000,
            seed=5,
            models=[{"preset": "CPP", "tune": {"a": [1, 3.5, 3.6]}}, "beta-binomial"],
        )
    )
    table, (design,) = run.table("choice"), run.designs
    (row,) = table[table["chosen"]].itertuples()
    tied = table["shortfall"] <= 2 * table["shortfall_mcse"]
    assert table["tied"].equals(tied) and 1 < tied.sum() < len(table)
    assert row.worst_error == table["worst_error"][tied].min()
    assert all(name in run.choice.reason for name in table["model"][tied])
    fresh = run.table("calibrated_trial_rates").query(
        "measure == 'mean_power' and model == @row.model"
    )
    assert row.value == pytest.approx(np.average(fresh["value"], weights=WEIGHTS[1:]), abs=1e-7)
    assert row.value != row.selection_value

    keys = {"models": [design.model.model_dump()], "decision": {"threshold": row.threshold}}
    for changes in ({"exact": False, "replicates": 4000, "seed": 6}, {}):
        again = biexnex.evaluate(small(calibration=None, choose=None, **keys | changes))
        null = again.table("go_rates").query("scenario == 's0'")["go_rate"].max()
        for error, limit in ((null, 0.1), (again.designs[0].thresholds.worst_error, 0.2)):
            assert error <= limit + 3 * np.sqrt(2 * limit * (1 - limit) / 4000)


def test_the_sample_size_is_that_of_the_chosen_design():
    grid = {"sample_size": {"multiples": [1, 1.5], "power": 0.8, "scenarios": "s1"}}
    run = biexnex.evaluate(small(**grid))
    named = biexnex.evaluate(
        small(models=[run.designs[0].model.model_dump(), "beta-binomial"], choose=None, **grid)
    )
    assert run.table("sample_size").astype(object).fillna("").values.tolist() == [
        [*named.table("sample_size").astype(object).fillna("").iloc[0]]
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"calibration": None}, "choose: a model can owe its power to a higher error"),
        (
            {"choose": {"model": "CPP (a = 3, b = 1.6)"}},
            r"choose.model: .*did you mean 'CPP \(a = 3, b = 1.5\)'",
        ),
        ({"choose": {"rule": "separate"}}, "choose.rule: there is no rule 'separate'"),
        ({"choose": {"measure": "power"}}, "choose.measure: must be 'mean_power'"),
        ({"worst_case": False}, "calibration.worst_case_target: this needs the search"),
        (
            {"calibration": {"target": 0.1, "over": "both", "worst_case_target": 0.2}},
            "leave out either",
        ),
    ],
)
def test_a_choice_that_cannot_be_made_is_refused(changes, message):
    with pytest.raises(biexnex.InputError, match=message):
        biexnex.load_study(small(**changes))


def test_with_several_sizes_the_design_has_those_under_design():
    settings = small(models=["CPP"])
    larger = [
        each | {"name": f"large {each['name']}", "patients": 12} for each in settings["scenarios"]
    ]
    resolved = biexnex.load_study(
        settings | {"scenarios": larger + settings["scenarios"]}
    ).resolved()
    run = biexnex.evaluate(resolved)
    assert run.table("choice").equals(biexnex.evaluate(settings).table("choice"))
    del resolved["arm_sizes"]
    with pytest.raises(biexnex.InputError, match="choose: the scenarios have several arm sizes"):
        biexnex.load_study(resolved)
    assert "several arm sizes" in biexnex.evaluate(resolved | {"choose": None}).choice.reason
