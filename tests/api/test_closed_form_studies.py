"""Studies of the families with a closed form."""

import numpy as np
import pytest
from helpers.studies import responses
from scipy import stats

import biexnex
from biexnex.replication.audit.compare import describe
from biexnex.stages.trials import fit, simulate
from biexnex.store.plan import Plan
from biexnex.store.record import record
from biexnex.store.stored import StoredResults
from biexnex.support.errors import InputError

DESIGN = {"subtrials": ["007", "b"], "patients": [20, 12], "reference_efficacy": 0.2}


def test_a_stand_alone_go_rate_is_a_binomial_sum_and_weights_name_their_lender():
    run = biexnex.evaluate(responses(models=["beta-binomial", "BMA"], design=DESIGN, audit=True))
    rates = run.table("go_rates").query("model == 'beta-binomial'")
    for n, rate, row in zip((20, 12), (0.5, 0.2), rates.itertuples(), strict=True):
        r = np.arange(n + 1)
        expected = stats.binom.pmf(r, n, rate) @ (stats.beta.sf(0.2, 1 + r, 1 + n - r) > 0.9)
        assert row.go_rate == pytest.approx(expected, abs=4 * row.mcse)
    weights = run.table("weights").set_index(["subtrial", "component"])
    assert weights.loc[("007", "b"), "prior_weight"] == pytest.approx(1 / (1 + np.e))
    first = run.fits("mixed", "BMA").query("subtrial == '007'")
    assert weights.loc[("007", "b"), "weight"] == pytest.approx(first["w_2"].mean())
    assert "weight-matrices" in run.figures and "weights" not in run.figures
    assert run.figure("weight-matrices").axes[0].images[0].get_array().shape == (2, 2)
    assert "audit does not apply" in describe(run.table("audit"), run.study)


def test_families_with_other_columns_share_a_stored_file(tmp_path):
    looks = [{"patients": 6, "stop_below": 0.3}]
    given = responses(models=["pooled", "SA", "CPP"], looks=looks, replicates=50)
    study = biexnex.load_study(given | {"stopped_subtrials": "drop"})
    plan = Plan(study, tmp_path)
    record(plan)
    (path,) = plan.fit_files(*plan.evaluation_sets())
    simulate(tmp_path, path.replace("/fits/", "/data/").split(".fast.")[0] + ".parquet")
    fit(tmp_path, path)
    for model in ("pooled", "SA", "CPP"):
        stored = StoredResults(tmp_path, study).fits("mixed", model)
        expected = biexnex.evaluate(study).fits("mixed", model)
        assert stored.keys() == set(expected.columns[4:]) - {"go_joint"}
        for name, values in stored.items():
            assert values.ravel().tolist() == expected[name].tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"design": {"patients_per_arm": 9, "control_efficacy": 0.2}}, "cannot use a control arm"),
        ({"design": {"patients": [9] * 11, "reference_efficacy": 0.2}}, "BMA takes up to 10 sub"),
        ({"priors": {"efficacy_nex": {"sd": 2}}}, "priors: none of the models uses these"),
    ],
)
def test_a_study_that_they_do_not_serve_is_refused_by_name(changes, message):
    scenarios = [{"name": "all work", "treatment_efficacy": 0.4}]
    with pytest.raises(InputError, match=message):
        biexnex.load_study(responses(models="BMA", scenarios=scenarios, **changes))
