"""Single arms, other kinds of outcome, looks and ranges, as a study file gives them."""

import math
import re

import pytest
from helpers.studies import DESIGN, FLAT, responses, settings

import biexnex
from biexnex import InputError
from biexnex.study import Analysis, study_from, validated
from biexnex.study.notes import study_notes

CLUSTERS = {"preset": "EXNEX", "clusters": [{"weight": 0.25}] * 2}


def look(**keys):
    return {"looks": [{"patients": 6, "stop_below": 0.1} | keys]}


REFUSED = {
    "belongs to a single arm": responses(design={"patients": 9, "control_efficacy": 0.2}),
    "reference_efficacy is required": responses(design={"patients": 9}),
    "strictly between 0 and 1": responses(design={"patients": 9, "reference_efficacy": 15}),
    "reference_toxicity has no meaning": responses(reference_toxicity=0.3),
    "efficacy_sd has no meaning": settings(efficacy_type="binary"),
    "toxicity_margin has no meaning": responses(decision={"toxicity_margin": 0.5}),
    "there is one rule": responses(decision={"joint_threshold": 0.9, "efficacy_threshold": 0.8}),
    "joint_threshold has 3 values": responses(decision={"threshold": [0.9] * 3}),
    "either efficacy_effect or treatment_efficacy": settings(
        scenarios=[FLAT | {"treatment_efficacy": 3}]
    ),
    "EXNEX and its clusters are for one outcome": settings(models="EXNEX"),
    "use the engine pymc": responses(
        models=[CLUSTERS],
        design={"subtrials": 11, "patients": 9, "reference_efficacy": 0.2},
        scenarios=[{"name": "null", "efficacy_effect": 0}],
    ),
    "a look comes before the end": responses(**look(patients=12)),
    "too early to fit": settings(**look(patients=3)),
    "put looks in order": responses(looks=look()["looks"] * 2),
    "could both stop and get a Go": responses(**look(go_above=0.05)),
    "would always stop it": responses(**look(stop_at_responses=6)),
    "stop_at_responses needs efficacy_type: binary": settings(**look(stop_at_responses=1)),
    "stop_toxic_above needs toxicity_type": responses(**look(stop_toxic_above=0.9)),
    "a look needs a rule": responses(**look(stop_below=None)),
    "either patients or fraction": responses(**look(fraction=0.5)),
    "limit of 10": responses(looks=look()["looks"] * 11),
    "at 0.4 times the size": responses(
        **look(), calibration={"target": 0.1, "over": "worst_case"}, sample_size={"multiples": 0.4}
    ),
    "[lowest, highest]": settings(worst_case={"efficacy_effect": [1, -1]}),
    "widen the range": responses(worst_case={"treatment_efficacy": [0.3, 0.6]}),
    "'worst_case: false' turns off": settings(
        calibration={"target": 0.1, "over": "worst_case"}, worst_case=False
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_run_is_refused_by_name(message):
    with pytest.raises(InputError, match=re.escape(message)):
        study_from(REFUSED[message])


@pytest.mark.parametrize(
    "given",
    [
        responses(**look(patients=[6, "skip"]), decision={"efficacy_threshold": [0.8, 0.9]}),
        responses(
            efficacy_type="estimate",
            design={"patients": 9, "efficacy_sd": 1},
            scenarios=[{"name": "a", "efficacy_effect": 1}],
        ),
        settings(calibration={"target": 0.1}, worst_case="false"),
        settings(calibration={"target": 0.1, "over": "both"}),
    ],
)
def test_a_resolved_study_is_the_same_study(given):
    study = study_from(given)
    assert study_from(study.resolved()).resolved() == study.resolved()
    assert study_from(study.resolved()).scenarios == study.scenarios


def test_true_rates_and_means_stand_for_effects_and_land_on_the_margins():
    (scenario,) = (study := study_from(responses())).scenarios
    assert scenario.efficacy_effect == (pytest.approx(math.log(4)), 0)
    assert study.desirable(scenario) == (True, False)
    mean = {"name": "a", "toxicity_effect": -1, "treatment_efficacy": [3.5, 3.8, 3.19]}
    study = study_from(settings(scenarios=[mean], decision={"efficacy_margin": 0.3}))
    assert study.desirable(study.scenarios[0]) == (False, False, True)


def test_a_settings_file_takes_its_references_from_a_design():
    given = {"efficacy_type": "binary", "design": {"reference_efficacy": 0.2}}
    assert validated(Analysis, given, "settings").reference_efficacy == (0.2,)


def test_the_default_range_is_the_scenarios_widened_around_each_margin():
    changes = {"design": DESIGN | {"efficacy_sd": 1.5}, "decision": {"efficacy_margin": 0.25}}
    study = study_from(settings(**changes, calibration={"target": 0.05}))
    toxicity, efficacy = study.search_range(study.scenarios[0])
    assert (set(toxicity), set(efficacy)) == ({(-1.2, 1)}, {(-1.25, 1.75)})


def test_notes_warn_of_calibrating_off_the_margins_and_of_no_power():
    def notes(toxicity, efficacy):
        scenario = {"name": "a", "toxicity_effect": toxicity, "efficacy_effect": efficacy}
        given = settings(scenarios=[scenario], calibration={"target": 0.05}, replicates=1000)
        return " ".join(study_notes(study_from(given)))

    assert "lies on a margin" in notes(1, 0) and "lies on a margin" not in notes(0, 1)
    assert "logarithm" in notes(0.5, 1)
    assert not study_notes(study_from(settings()))


@pytest.mark.parametrize("correlation", [0, 0.6, -0.6])
def test_two_binary_outcomes_keep_their_latent_correlation(correlation):
    design = {"patients": 4000, "reference_efficacy": 0.5, "reference_toxicity": 0.5}
    changes = {"toxicity_type": "binary", "design": design | {"latent_correlation": correlation}}
    study = study_from(responses(**changes, scenarios=[FLAT], replicates=10))
    patients = biexnex.simulate(study, patients=True)
    both = (patients["toxicity"] & patients["efficacy"]).mean()
    assert both == pytest.approx(0.25 + math.asin(correlation) / (2 * math.pi), abs=0.007)
    assert "arm" not in patients


def test_an_estimate_is_the_difference_in_means_with_its_known_error():
    normal, estimate = (study_from(settings(efficacy_type=kind)) for kind in ("normal", "estimate"))
    means = biexnex.simulate(normal)["efficacy_mean"].to_numpy().reshape(-1, 2)
    rows = biexnex.simulate(estimate).query("arm == 'treatment'")
    assert list(rows["estimate"]) == pytest.approx(means[:, 1] - means[:, 0])
    assert list(rows["se"]) == pytest.approx(list((2 / rows["patients"]) ** 0.5))
