import math

import pandas as pd
import pytest
from helpers.studies import DESIGN, responses, settings

import biexnex
from biexnex.api.inputs import read_analysis
from biexnex.store.plan import Plan
from biexnex.study import study_from
from biexnex.support.errors import InputError

TRIAL = pd.DataFrame({"subtrial": ["b", "a"], "patients": [12, 20], "responses": [5, 6]})


def with_target(design=(), **changes):
    given = responses(**changes)
    return given | {"design": given["design"] | dict(design)}


def test_a_target_is_an_effect_by_subtrial_and_survives_being_stored():
    study = study_from(with_target({"target_efficacy": [0.5, 0.8]}))
    for each in (study, study_from(study.resolved())):
        assert each.targets(each.scenarios[0]) == pytest.approx([math.log(4), math.log(16)])
    randomised = study_from(settings(design=DESIGN | {"target_effect": -2}, lower_is_better=True))
    assert randomised.targets(randomised.scenarios[0]) == (-2, -2, -2)


def test_a_target_alone_changes_no_stored_key_and_no_result(tmp_path):
    plain, hoping = study_from(responses()), study_from(with_target({"target_efficacy": 0.4}))
    assert plain.targets(plain.scenarios[0]) is None
    plans = [Plan(study, tmp_path) for study in (plain, hoping)]
    first, second = (
        [*plan.fit_files(*plan.evaluation_sets()), plan.decisions_path(plain.scenarios[0])]
        for plan in plans
    )
    assert first == second
    assert biexnex.analyse(TRIAL, "SA", settings=plain).equals(
        biexnex.analyse(TRIAL, "SA", settings=hoping)
    )


def test_a_trial_takes_its_targets_by_name_and_a_keyword_overrules_them():
    given = with_target({"subtrials": ["a", "b"], "target_efficacy": [0.5, 0.8]})
    found = read_analysis(TRIAL, given, None, {}).targets(["b", "a"])
    assert found == pytest.approx([math.log(16), math.log(4)])
    assert read_analysis(TRIAL, given, None, {"target_effect": 1}).targets(["a"]) == [1]
    with pytest.raises(InputError, match=r"target_efficacy is 0.1 in subtrial 'b'"):
        biexnex.analyse(TRIAL, settings=given, target_efficacy=0.1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (with_target({"target_efficacy": [0.4, 0.2]}), "'2', which is not better than the refer"),
        (with_target({"target_efficacy": 0.4}, lower_is_better=True), "as lower is better"),
        (with_target({"target_effect": 0.3}, decision={"efficacy_margin": 0.3}), "by the margin"),
        (with_target({"target_efficacy": 40}), "target_efficacy: a rate lies strictly between"),
        (with_target({"target_efficacy": [0.4] * 3}), "target_efficacy has 3 values"),
        (with_target({"target_efficacy": 0.4, "target_effect": 1}), "not both"),
        (settings(design=DESIGN | {"target_efficacy": 4}), "hope for as target_effect"),
        (settings(design=DESIGN | {"target_effect": 0}), "target_effect is 0 .* the control"),
    ],
)
def test_a_target_that_makes_no_sense_is_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        study_from(given)
