"""What a design says of its errors."""

import pytest
from helpers.exact import exact

import biexnex

ABOVE = "can be estimated above its limit"


def evaluated(**keys):
    return biexnex.evaluate(exact([12, 15], 0.2, [0.2, 0.5], **{"models": ["CPP"]} | keys))


@pytest.mark.parametrize("given", [{}, {"treatment_efficacy": [0.05, 0.6]}])
def test_a_default_range_says_that_it_is_one(given):
    (design,) = evaluated(
        worst_case=given, calibration={"target": 0.1, "over": "worst_case"}
    ).designs
    for sentence in (design.error_control, design.error_statement):
        assert ("% (the default range)" in sentence) == (not given)
    assert "standard error" not in design.error_statement


@pytest.mark.parametrize("over", ["scenarios", "worst_case"])
def test_a_simulated_error_has_its_standard_error_and_an_excess_is_explained(over):
    excesses = set()
    for seed in range(6):
        keys = {"exact": False, "replicates": 300, "seed": seed}
        run = evaluated(calibration={"target": 0.1, "over": over}, **keys)
        statement, (row,) = run.designs[0].error_statement, run.table("calibration").itertuples()
        top = run.table("calibrated_go_rates").query("not desirable").nlargest(1, "go_rate").iloc[0]
        assert f"at {top.go_rate:.1%} (standard error {top.mcse:.1%})" in statement
        assert f"{row.worst_error:.1%} (standard error {row.worst_error_mcse:.1%});" in statement
        assert (ABOVE in statement) == (row.achieved_error > 0.1)
        excesses.add(ABOVE in statement)
    assert excesses == {False, True}


def test_a_sample_size_with_nothing_to_compare_says_what_to_add():
    run = evaluated(calibration={"target": 0.1}, sample_size={"multiples": [1, 2]})
    assert "add SA to the study's models" in run.table("sample_size")["note"].item()
