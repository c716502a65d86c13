"""Exact operating characteristics under pairwise weights, to the digits that others print.

The values are from baskexact 1.0.2 and basksim 2.1.0, but for unequal sizes and the worst case,
which come from a separate enumeration.
"""

import pytest
import yaml
from helpers.exact import exact
from helpers.studies import responses

import biexnex
from biexnex.design.simon.table import CRITERIA, lines_to_paste

CPP = {"preset": "CPP", "a": 2, "b": 1.5}


def fujikawa(**keys):
    return {"preset": "Fujikawa", **keys}


def evaluated(model, patients, reference, threshold, rates, **changes):
    given = {"models": [model], "decision": {"threshold": threshold}} | changes
    return biexnex.evaluate(exact(patients, reference, [rates], **given))


def printed(figures):
    """One figure may stand for every subtrial."""
    values = list(map(float, figures.split()))
    digits = len(figures.split()[0].split(".")[1])
    return pytest.approx(values if values[1:] else values[0], abs=0.51 * 10**-digits)


@pytest.mark.parametrize(
    ("design", "go_rates", "measures"),
    [
        ((fujikawa(), [24] * 3, 0.2, 0.99, 0.2), "0.02158174", {"overall_error": "0.03600149"}),
        (
            (fujikawa(tau=0.5), [24] * 3, 0.2, 0.99, 0.2),
            "0.03239555",
            {"overall_error": "0.06315308"},
        ),
        (
            (fujikawa(tau=0.3), 20, 0.2, 0.975, [0.2, 0.35, 0.5]),
            "0.244429 0.653759 0.928660",
            {"correct_decisions": "2.337990"},
        ),
        (
            (fujikawa(epsilon=1.5, log_base=2), [15, 20, 25], 0.2, 0.95, [0.2, 0.5, 0.5]),
            "0.415880 0.978788 0.986543",
            {},
        ),
        ((CPP | {"b": 2}, [15] * 3, 0.2, 0.99, 0.2), "0.01401416", {"overall_error": "0.02676826"}),
        (
            (CPP, 20, 0.15, 0.98, [0.15, 0.15, 0.4, 0.4]),
            "0.186449 0.186449 0.863998 0.863998",
            {"overall_error": "0.288477"},
        ),
        (
            (CPP | {"limited": True}, [10, 20, 30], 0.2, 0.95, [0.2, 0.4, 0.4]),
            "0.242652 0.831445 0.903306",
            {},
        ),
    ],
)
def test_go_rates(design, go_rates, measures):
    run = evaluated(*design)
    assert run.table("go_rates")["go_rate"].to_numpy() == printed(go_rates)
    found = run.table("trial_rates").set_index("measure")["value"]
    for measure, value in measures.items():
        assert found[measure] == printed(value)


def test_a_look_on_the_posterior():
    looks = [{"patients": 8, "stop_below": 0.3, "go_above": 0.995}]
    run = evaluated(CPP | {"a": 1.5, "b": 2}, 16, 0.25, 0.95, [0.25, 0.4, 0.55], looks=looks)
    assert list(run.table("go_rates")["go_rate"]) == printed("0.272730 0.616567 0.866527")
    patients = run.table("enrolment")["expected_patients"]
    assert list(patients) == printed("14.980757 14.589801 13.739801")


def test_the_worst_error_of_the_tuned_design():
    whole_range = {"treatment_efficacy": [1e-9, 1 - 1e-9]}
    run = evaluated(CPP, [20] * 4, 0.15, 0.984, 0.15, worst_case=whole_range)
    rates = run.table("trial_rates").set_index("measure")["value"]
    assert rates["overall_error"] == printed("0.047590")
    at_the_corner = evaluated(CPP, 20, 0.15, 0.984, [0.15, *[0.999999] * 3])
    attained = at_the_corner.table("go_rates")["go_rate"][0]
    assert attained == printed("0.3523")
    worst = run.table("worst_case").set_index("error").loc["subtrial"]
    assert worst["rate"] <= attained <= worst["bound"] <= worst["rate"] + 1e-4


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize(
    ("references", "targets", "changes"),
    [
        ([0.2, 0.1, 0.15], [0.4, 0.3, 0.45], {}),
        ([0.6, 0.5], [0.3, 0.15], {"lower_is_better": True, "decision": {"efficacy_margin": 0.2}}),
    ],
)
def test_the_lines_to_paste_give_simons_error_and_power(criterion, references, targets, changes):
    design = {"patients": 10, "reference_efficacy": references, "target_efficacy": targets}
    margin = -changes.get("decision", {}).get("efficacy_margin", 0)
    scenarios = [
        {"name": "null", "efficacy_effect": margin},
        {"name": "target", "treatment_efficacy": targets},
    ]
    given = responses(design=design, scenarios=scenarios, simon={"error": 0.05}, **changes)
    study = biexnex.load_study(given)
    simon = biexnex.evaluate(study).table("simon").query("design == @criterion")
    pasted = yaml.safe_load(lines_to_paste(study, criterion))
    run = biexnex.evaluate(given | pasted | {"exact": True, "replicates": 10})
    found = run.table("go_rates")["go_rate"]
    assert list(found) == pytest.approx([*simon["error"], *simon["power"]], abs=2e-8)
    enrolment = run.table("enrolment").query("scenario == 'null'")
    assert list(enrolment["expected_patients"]) == pytest.approx(list(simon["expected_patients"]))
    assert list(enrolment["early_stop_rate"]) == pytest.approx(list(simon["stop_rate"]))
