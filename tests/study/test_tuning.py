import pytest
from helpers.studies import FLAT, MIXED, responses, study, study_in_file

from biexnex.replication.audit.sample import audited_models
from biexnex.simulation.fitting import Method
from biexnex.store.plan import Plan
from biexnex.study import study_from
from biexnex.support.errors import InputError


def test_every_combination_is_a_named_candidate_that_a_resolved_study_keeps(tmp_path):
    tune = {"exchangeability": [0.1, [0.5, 0.5, 0]], "correlated": [True, False]}
    found = study_in_file(tmp_path, models=["SA", {"preset": "BiEXNEX", "tune": tune}, "BHM"])
    assert [(model.name, model.tuned_from) for model in found.models] == [
        ("SA", None),
        ("BiEXNEX (exchangeability = 0.1, correlated = true)", "BiEXNEX"),
        ("BiEXNEX (exchangeability = 0.1, correlated = false)", "BiEXNEX"),
        ("BiEXNEX (exchangeability = [0.5, 0.5, 0], correlated = true)", "BiEXNEX"),
        ("BiEXNEX (exchangeability = [0.5, 0.5, 0], correlated = false)", "BiEXNEX"),
        ("BHM", None),
    ]
    assert (found.models[4].exchangeability, found.models[4].correlated) == ((0.5, 0.5, 0), False)
    assert study_from(found.resolved()).resolved() == found.resolved()


@pytest.mark.parametrize(
    "tune",
    [
        {"priors": {"efficacy_heterogeneity": {"df": [3, 7]}}},
        {"priors.efficacy_heterogeneity.df": [3, 7]},
        {"efficacy_heterogeneity.df": [3, 7]},
    ],
)
def test_a_tuned_prior_keeps_its_shared_keys_and_fits_as_if_written_out(tune):
    between = {"family": "half-t", "df": 1, "applies_to": "sd"}
    shared = {"efficacy_heterogeneity": between, "efficacy_nex": {"sd": 2}}
    plain = {"preset": "BHM", "priors": {"efficacy_heterogeneity": between | {"df": 7}}}
    found = study(priors=shared, models=[{"name": "mine", "preset": "BHM", "tune": tune}, plain])
    assert found.models[1].name == "mine (efficacy_heterogeneity.df = 7)"
    first, second, written = (Method.of(found, model) for model in found.models)
    assert first != second == written


def test_the_audit_takes_the_ends_of_a_grid():
    tuned = {"preset": "BiEXNEX", "tune": {"exchangeability": [0.1, 0.2, 0.3, 0.4]}}
    found = study(models=["SA", tuned])
    assert audited_models(found) == [found.models[n] for n in (0, 1, 4)]


def test_a_number_picks_a_cluster():
    clusters = [{"weight": 0.3}, {"weight": 0.3, "mean": 1}]
    entry = {"preset": "EXNEX", "clusters": clusters, "tune": {"clusters.2.mean": [2, 3]}}
    models = study_from(responses(models=[entry])).models
    assert [[cluster.mean for cluster in model.clusters] for model in models] == [[0, 2], [0, 3]]


@pytest.mark.parametrize(
    ("tune", "message"),
    [
        ({"exchangability": [0.1]}, r"line \d+, models\[item 2\].*did you mean 'exchangeability'"),
        ({"exchangeability": [0.1, 1.5]}, r"models\[item 2\].exchangeability.*not 1.5"),
        ({"exchangeability": []}, "exchangeability has no values to try"),
        ({"exchangeability": [1, 1.0]}, "exchangeability lists a value twice"),
        (
            {"exchangeability": [0.1, [0.1, 0.2]]},
            r"exchangeability = \[0.1, 0.2\]\)'.* 3 subtrials",
        ),
        ({"efficacy_nex.sd": [1], "priors": {"efficacy_nex": [{"sd": 2}]}}, "tuned twice"),
        ({"name": ["a", "b"]}, "name is a label"),
        ([0.1, 0.2], "give keys with values to try"),
        (
            {
                f"{role}_nex.{key}": [*range(1, 101)]
                for role in ("toxicity", "efficacy")
                for key in ("mean", "sd")
            },
            "100,000,000 candidates, and a study has at most 100 models",
        ),
    ],
)
def test_a_bad_grid_is_refused(tmp_path, tune, message):
    with pytest.raises(InputError, match=message):
        study_in_file(tmp_path, models=["SA", {"preset": "BiEXNEX", "tune": tune}])


def test_a_weight_changes_no_stored_key(tmp_path):
    def keys(*scenarios):
        plan = Plan(study(scenarios=scenarios, calibration={"target": 0.1}), tmp_path)
        decisions = [plan.decisions_path(each) for each in plan.study.scenarios]
        return [*plan.trial_sets], plan.methods, [*plan.searches], decisions

    assert keys(FLAT | {"weight": 0}, MIXED | {"weight": 2.5}) == keys(FLAT, MIXED)
    weighted = study_from(study(scenarios=[FLAT, MIXED | {"weight": 2.5}]).resolved())
    assert [each.relative_weight for each in weighted.scenarios] == [1, 2.5]


@pytest.mark.parametrize(
    ("weights", "message"),
    [((1, -1), r"scenarios\['mixed'\].weight: must be greater"), ((0, 0), "every weight is 0")],
)
def test_negative_or_all_zero_weights_are_refused(weights, message):
    with pytest.raises(InputError, match=message):
        study(scenarios=[FLAT | {"weight": weights[0]}, MIXED | {"weight": weights[1]}])
