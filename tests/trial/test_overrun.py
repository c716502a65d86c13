"""A subtrial that stopped at a look, but enrolled a few more patients before it closed."""

import warnings
from itertools import combinations

import pytest
from helpers.studies import responses
from helpers.trials import frame

import biexnex

DESIGN = {"subtrials": ["Lung", "Breast", "Colon"], "patients": 12, "reference_efficacy": 0.15}
LOOK = {"patients": 6, "stop_at_responses": 1}


def study(look=LOOK):
    scenarios = [{"name": "inactive", "treatment_efficacy": 0.15}]
    return responses(design=DESIGN, looks=[look], models="SA", scenarios=scenarios)


def trial(patients, responders, others="Breast,12,7\nColon,12,6"):
    return frame(f"subtrial,patients,responses\nLung,{patients},{responders}\n{others}")


def is_asked(table, settings):
    try:
        biexnex.analyse(table, settings=settings)
    except biexnex.InputError as error:
        assert "'Lung' may have stopped at look 1" in str(error)
        return True
    return False


@pytest.mark.filterwarnings("ignore:.*should have stopped")
@pytest.mark.parametrize("patients", [7, 9, 11, 12])
def test_it_is_asked_about_if_some_order_of_its_patients_meets_the_rule(patients):
    for responders in range(patients + 1):
        outcomes = [1] * responders + [0] * (patients - responders)
        could_stop = any(sum(first) <= 1 for first in combinations(outcomes, 6))
        assert is_asked(trial(patients, responders), study()) == (could_stop and patients < 12)


def test_rules_on_toxicity_and_on_the_posterior_and_looks_without_a_design():
    assert is_asked(trial(8, 3), study({"fraction": 0.5, "stop_below": 0.5}))
    bare = {"toxicity_type": "none", "efficacy_type": "binary", "reference_efficacy": 0.15}
    assert is_asked(trial(7, 1), bare | {"looks": [LOOK], "models": "SA"})
    both = bare | {"toxicity_type": "binary", "reference_toxicity": 0.3, "precision": "study"}
    both |= {"looks": [{"patients": 6, "stop_at_toxicities": 3}], "models": "SA"}
    assert is_asked(trial(8, 5).assign(toxicities=3), both)
    assert not is_asked(trial(8, 5).assign(toxicities=2), both)


@pytest.mark.filterwarnings("ignore:.*should have stopped")
@pytest.mark.parametrize("answer", [{"stopped": "Lung"}, {"look": "final"}])
def test_one_answer_holds_for_every_subtrial(answer):
    got = biexnex.analyse(trial(7, 1, "Breast,11,5\nColon,6,4"), settings=study(), **answer)
    assert got.verdict.tolist() == ["Stopped earlier" * ("stopped" in answer), "", ""]


def warnings_of(table, settings, **flags):
    with warnings.catch_warnings(record=True, action="always") as caught:
        biexnex.analyse(table, "beta-binomial", settings=settings, **flags)
    return " ".join(str(each.message) for each in caught)


def test_a_full_subtrial_that_its_look_must_have_stopped_draws_a_warning():
    overridden = "look 1 should have stopped 'Lung' without a Go"
    for responders in range(4):
        assert (overridden in warnings_of(trial(12, responders), study())) == (responders <= 1)
    assert overridden not in warnings_of(trial(12, 1), study(), stopped="Lung")
    with_go = study(LOOK | {"go_above": 0.99})
    assert overridden in warnings_of(trial(6, 1), with_go, stopped_with_go="Lung")
    assert overridden not in warnings_of(trial(6, 5), with_go, stopped_with_go="Lung")


def test_a_guard_on_toxicity_that_was_not_applied_draws_a_warning():
    guard = {"efficacy_type": "binary", "reference_efficacy": 0.15, "reference_toxicity": 0.3}
    guard |= {"looks": [{"patients": 6, "stop_at_toxicities": 3}], "precision": "study"}
    table = trial(12, 7).assign(toxicities=[9, 8, 0])
    with pytest.warns(UserWarning, match="look 1 should have stopped 'Lung' without a Go"):
        biexnex.analyse(table, "SA", settings=guard, go_on="efficacy")


def test_min_patients_suits_a_trial_whose_subtrials_all_stopped_and_left_the_model():
    settings = {"toxicity_type": "none", "efficacy_type": "binary", "reference_efficacy": 0.15}
    settings |= {"looks": [LOOK], "stopped_subtrials": "drop", "models": "CPP"}
    table = trial(6, 1, "Breast,6,0")
    got = biexnex.analyse(table, settings=settings, min_patients=5, stopped=["Lung", "Breast"])
    assert got.verdict.tolist() == ["Stopped earlier"] * 2
