"""What a study file may say of accrual."""

import pytest
from helpers.accrual import ACCRUAL, accruing

from biexnex.simulation.schedules import schedule_of
from biexnex.simulation.trial_sets import TrialSets
from biexnex.study import study_from
from biexnex.study.notes import study_notes
from biexnex.support.errors import InputError

PLANNED = {"name": "planned", "treatment_efficacy": [0.45, 0.2, 0.2]}
SLOW = PLANNED | {"name": "slow", "accrual": {"per_month": [0.05, 1, 1]}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"accrual": {"per_month": [1, 0, 1]}},
            r"accrual.per_month\[item 2\].*greater.* 0.000001",
        ),
        (
            {"accrual": {"per_month": -1}},
            "accrual.per_month.*greater.* 0.000001",
        ),
        ({"accrual": {"per_month": [1, 2]}}, "accrual.*per_month has 2 values.*3 subtrials"),
        ({"accrual": {"outcome_months": 2}}, "accrual.per_month: this is required"),
        ({"accrual": ACCRUAL | {"outcome_months": -1}}, "accrual.outcome_months"),
        ({"accrual": ACCRUAL | {"max_months": 2}}, "max_months is 2, before the first.*month 3"),
        ({"looks": [{"month": 30, "stop_below": 0.1}]}, "max_months is 20, before.*month 30"),
        ({"looks": [{"month": 9, "patients": 5, "stop_below": 0.1}]}, "both patients and month"),
        ({"looks": [{"month": 9, "stop_at_responses": 0}]}, "stop_at_responses.*look on a month"),
        ({"looks": [{"month": [9, 9, 12], "stop_below": 0.1}]}, "month: expected a number"),
        ({"accrual": None}, r"looks\[item 2\]: a look on a month needs 'accrual'"),
        ({"exact": True}, "exact: with 'accrual'"),
        ({"accrual": None, "looks": [], "scenarios": [SLOW]}, "'slow'.*at the top level too"),
        ({"scenarios": [SLOW | {"accrual": {"max_months": 1}}]}, r"\['slow'\].accrual: max_months"),
        ({"scenarios": [SLOW | {"accrual": {"max_months": None}}]}, "cannot remove.*max_months"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        study_from(accruing(**changes))


def test_a_scenario_keeps_the_keys_that_it_leaves_out_and_the_planned_one_is_the_design():
    study = study_from(accruing(scenarios=[SLOW, PLANNED], worst_case=True))
    slow, planned = study.scenarios
    assert slow.accrual == planned.accrual.model_copy(update={"per_month": (0.05, 1, 1)})
    assert list(study.design_scenarios.values()) == [planned]
    assert study_from(study.resolved()).scenarios == study.scenarios


def test_another_size_scales_the_patients_but_not_the_rates_or_the_deadline():
    scaled = study_from(accruing()).scenarios[0].scaled(1.5)
    assert scaled.treatment_patients == (18, 24, 27)
    assert scaled.accrual == study_from(accruing(accrual=ACCRUAL | {"max_patients": 54})).accrual


def test_notes():
    assert study_notes(study_from(accruing())) == []
    accrual = {"per_month": 1, "outcome_months": 4, "max_months": 20}
    looks = [{"month": 3, "stop_below": 0.1}]
    notes = study_notes(
        study_from(accruing(scenarios=[PLANNED, SLOW], accrual=accrual, looks=looks))
    )
    assert notes[0].startswith("Look 1 can stop nothing")
    assert notes[1].startswith("In 'slow': Subtrial '1' will be empty in about 37% of trials")
    capped = accruing(accrual={"per_month": [0.1, 1, 1], "max_patients": 21}, looks=[])
    assert "empty in about 37%" in study_notes(study_from(capped))[0]


def test_without_accrual_a_look_on_a_month_comes_at_the_share_expected_by_then():
    study = study_from(accruing())
    first, second, third = TrialSets(study).study_without_accrual().looks
    assert (first, second) == (study.looks[0], study.looks[2])
    assert third.month is None and third.fraction == pytest.approx([3.5 * 9 / 46] * 3, abs=1e-6)


def test_the_schedule_states_itself():
    study = study_from(accruing(accrual=ACCRUAL | {"pause_at_looks": True}))
    statement = schedule_of(study).statement(["lung", "colon", "skin"])
    parts = (
        "0.5 in lung, 1 in colon and 2 in skin",
        "3 months after",
        "month 20 or once it has 36",
    )
    assert all(part in statement for part in (*parts, "pauses", "look on a month"))
