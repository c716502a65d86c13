import re

import pytest
from helpers.studies import DESIGN, FLAT, MIXED, study, study_in_file, write_study

from biexnex.model.families.exnex import PRESETS
from biexnex.resources import SHARE
from biexnex.study import load_analysis, load_study, study_from
from biexnex.study.notes import study_notes
from biexnex.support.errors import InputError

CALIBRATION = {"target": 0.05}


def shipped(name):
    return load_study(SHARE / "scenarios" / f"{name}.yaml")


def test_the_paper_study_has_its_million_fits():
    paper = shipped("paper")
    names = "global-null 1a 1b 1c 2a 2b 2c Ia Ib IIa IIb IIIa IIIb 1.1 1.2 1.3 1.4 2.1 2.2 2.3 2.4"
    assert [scenario.name for scenario in paper.scenarios] == names.split()
    assert len(paper.scenarios) * len(paper.models) * paper.replicates == 1_050_000
    assert [scenario.patients for scenario in paper.scenarios] == [116] * 13 + [58] * 8
    assert [*paper.calibration_scenarios.values()] == [paper.scenarios[:7]]
    assert paper.uncalibrated_scenarios == paper.scenarios[13:]


def test_the_quick_study_is_the_start_of_the_paper_study():
    quick, paper = shipped("quick").resolved(), shipped("paper").resolved()
    assert {key for key in paper if quick[key] != paper[key]} == {"name", "replicates", "audit"}


@pytest.mark.parametrize("name", ["paper", "example"])
def test_a_resolved_study_loads_again_unchanged(name):
    resolved = shipped(name).resolved()
    assert study_from(resolved).resolved() == resolved


def test_a_scenario_overrides_the_design_in_either_spelling():
    unequal = FLAT | {"name": "unequal", "treatment_patients": 20, "control_latent_mean": 0.8}
    found = study(scenarios=[FLAT, unequal])
    assert found.scenario("flat").arm_sizes == "10+10, 10+10, 6+6"
    assert found.scenario("unequal").arm_sizes == "10+20, 10+20, 6+20"
    assert found.scenario("unequal").control_toxicity == (0.5, 0.5, 0.5)
    assert [model.name for model in found.models] == list(PRESETS)


def test_a_count_of_subtrials_spreads_single_values(tmp_path):
    design = dict.fromkeys(["patients_per_arm", "control_efficacy", "efficacy_sd"], 2)
    design |= {"control_toxicity": 0.3, "subtrials": 4}
    (scenario,) = study_in_file(tmp_path, design=design, scenarios=[FLAT]).scenarios
    assert scenario.subtrials == ("1", "2", "3", "4")
    assert scenario.efficacy_effect == (0, 0, 0, 0)


def test_desirable_is_strictly_past_both_margins_in_the_direction_of_benefit():
    edge = FLAT | {"toxicity_effect": [0.4, 0.5, 0.4], "efficacy_effect": [-1.5, -1.5, -1]}
    decision = {"toxicity_margin": 0.5, "efficacy_margin": 1}
    lower = study(scenarios=[edge], decision=decision, lower_is_better=True)
    assert lower.desirable(lower.scenarios[0]) == (True, False, False)
    assert not any(study(scenarios=[edge], decision=decision).desirable(lower.scenarios[0]))


def test_shared_priors_hold_where_a_model_gives_none_of_its_own():
    variant = {"name": "wide", "preset": "BHM", "priors": {"toxicity_nex": {"sd": 9}}}
    priors = {"toxicity_nex": {"sd": 2}, "efficacy_variance_scale": 3}
    plain, wide = (model.priors for model in study(models=["SA", variant], priors=priors).models)
    assert (plain.toxicity_nex.sd, plain.efficacy_variance_scale) == ((2,), 3)
    assert (wide.toxicity_nex.sd, wide.efficacy_variance_scale) == ((9,), 3)


def test_clinical_units_stop_a_study_until_it_gives_a_scale_or_insists():
    pressure = DESIGN | {"control_efficacy": 140, "efficacy_sd": 15}
    with pytest.raises(InputError, match="'efficacy_centre: 140' and 'efficacy_scale: 15'"):
        study(design=pressure)
    assert study(design=pressure, efficacy_centre=140, efficacy_scale=15).efficacy_scale == 15
    assert study(design=pressure, allow_scale_conflict=True).efficacy_scale == 1


@pytest.mark.parametrize(
    ("given", "trials"), [(False, 0), (3, 3), ({"trials": 2}, 2), (True, None)]
)
def test_the_audit_takes_a_switch_or_a_count(tmp_path, given, trials):
    assert study_in_file(tmp_path, audit=given).audit.trials == trials


def test_an_analysis_is_read_from_its_own_keys_or_from_a_study(tmp_path):
    path = write_study(tmp_path, decision={"joint_threshold": 0.8})
    assert load_analysis(path).decision.joint_threshold == 0.8
    path.write_text("lower_is_better: yes\nmodels: bhm\n")
    analysis = load_analysis(path)
    assert (analysis.endpoint.direction, analysis.models[0].name) == (-1, "BHM")


def test_a_scaled_design_keeps_its_proportions_to_the_nearest_patient():
    assert study().scenarios[0].scaled(0.25).arm_sizes == "3+3, 3+3, 2+2"


def test_notes_say_what_calibration_cannot_give():
    small = MIXED | {"name": "small", "patients_per_arm": 3}
    few, sizes = study_notes(study(calibration=CALIBRATION, scenarios=[FLAT, small]))
    assert "40 replicates are too few" in few and "at least 1,000" in few
    assert sizes.endswith("arm sizes: small.")
    assert study_notes(study(calibration=CALIBRATION | {"replicates": 1000})) == []


def sized(**section):
    return {"calibration": CALIBRATION, "sample_size": {"multiples": [1, 2]} | section}


ONE_VALUE_EACH = dict.fromkeys(DESIGN, 0.5) | {"patients_per_arm": 5}
REFUSED = {
    "did you mean 'replicates'?": {"replicate": 5},
    "it belongs under 'decision'": {"joint_threshold": 0.9},
    "it belongs at the top level": {"design": DESIGN | {"lower_is_better": True}},
    "reads format 1, not 2": {"format": 2},
    "cannot name a results folder": {"name": "../up"},
    "kept for the snapshot": {"name": "Published"},
    "replicates: must be greater than or equal to 1": {"replicates": 0},
    "for the two multiplied": {"replicates": 10_000_000},
    "joint_threshold: must be less than 1": {"decision": {"joint_threshold": 95}},
    "0.3 for 30%": {"design": DESIGN | {"control_toxicity": 30}},
    "must be a finite number": {"design": DESIGN | {"control_efficacy": "1e999"}},
    "patients_per_arm[item 2]: expected a whole": {
        "design": DESIGN | {"patients_per_arm": [1, 1.5]}
    },
    "not both": {"design": DESIGN | {"control_latent_mean": 1}},
    "1 to 200 subtrials": {"design": DESIGN | {"subtrials": 10**9}},
    "2 subtrials are called 'a'": {"design": DESIGN | {"subtrials": ["a", "b", "a"]}},
    "patients_per_arm (or control_patients) is required": {"design": {"efficacy_sd": 1}},
    "say 'subtrials: 3' under design": {"design": ONE_VALUE_EACH},
    "scenarios['flat']: efficacy_effect has 2 values, but there are 3": {
        "scenarios": [FLAT | {"efficacy_effect": [0, 1]}]
    },
    "2 scenarios are called 'flat'": {"scenarios": [FLAT, FLAT]},
    "control character": {"scenarios": [FLAT | {"name": "two\nlines"}]},
    "scenarios: the list is empty": {"scenarios": []},
    "did you mean 'BiEXNEX'?": {"models": ["BiEXNX"]},
    "2 models are called 'SA'": {"models": ["SA", "sa"]},
    "add up to 0.9": {"models": [{"preset": "E-BiEXNEX", "weights": [0.3, 0.3, 0.3, 0]}]},
    "exchangeability has 2 values": {"models": [{"preset": "BiEXNEX", "exchangeability": [0, 1]}]},
    "did you mean 'flat'?": {"calibration": CALIBRATION | {"scenarios": ["flt"]}},
    "every scenario has a desirable": {"calibration": CALIBRATION, "scenarios": [MIXED]},
    "add 'calibration:": {"sample_size": {"multiples": [1]}},
    "it has no power": sized(scenarios=["flat"]),
    "an arm of 0 patients": sized(multiples=[0.01]),
    "give the same arms": sized(multiples=[1, 1.01]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_wrong_setting_is_refused_with_its_line_and_cause(tmp_path, message):
    with pytest.raises(InputError, match=rf"study\.yaml, line \d+.*{re.escape(message)}"):
        study_in_file(tmp_path, **REFUSED[message])
