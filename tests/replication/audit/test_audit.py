"""The audit passes correct engines, and fails a different prior, naming the replicate."""

from collections import Counter
from functools import partial

import numpy as np
import pytest
from helpers.workflow import run_stages

from biexnex.engines import fit_arms
from biexnex.engines.reference import engine as reference
from biexnex.model.priors import Priors
from biexnex.replication.audit.compare import (
    COLUMNS,
    compare,
    describe,
    disagreements,
    estimates,
    summarise,
)
from biexnex.replication.audit.sample import audit_jobs, audited_trials
from biexnex.resources import SHARE
from biexnex.simulation.fitting import fit_replicates
from biexnex.simulation.generator import engine_keys, simulate_arms
from biexnex.stages.replication import audit_check, audit_compare, audit_refit
from biexnex.study import load_study, study_from
from biexnex.support.errors import InputError
from biexnex.support.output import read_csv

STUDY = {
    "name": "audited",
    "seed": 3,
    "replicates": 20,
    "models": ["E-BiEXNEX"],
    "design": {
        "subtrials": ["=1+1", "NA", "007"],
        "patients_per_arm": [10, 10, 6],
        "control_toxicity": 0.4,
        "control_efficacy": 3,
        "efficacy_sd": 1,
        "latent_correlation": 0.8,
    },
    "scenarios": [{"name": "1.10", "toxicity_effect": -0.8, "efficacy_effect": [0.8, 0, 0.5]}],
}
PAPER = load_study(SHARE / "scenarios" / "paper.yaml")


def run_audit(folder, **changes):
    """Every job of the audit but the last, in this process."""
    study = study_from(STUDY | changes)
    run_stages(study, folder)
    refits = [str(folder / f"refits-{n + 1}.csv") for n in range(len(audit_jobs(study)))]
    for part, path in enumerate(refits, 1):
        audit_refit(folder / "study.json", part, path)
    audit_compare(folder, *refits)
    return study, folder / "tables" / "audit.csv"


def test_a_different_prior_in_one_engine_fails_and_names_the_replicate(tmp_path, monkeypatch):
    # Far enough from the default that the verdict does not hang on Monte Carlo error.
    sceptical = Priors(efficacy_ex_mean={"mean": -0.7, "sd": 0.3})
    fit = reference.fit

    def fit_sceptically(arms, model, *rest):
        return fit(arms, model.model_copy(update={"priors": sceptical}), *rest)

    monkeypatch.setattr(reference, "fit", fit_sceptically)
    study, table = run_audit(tmp_path)
    (trial,) = audited_trials(study)
    with pytest.raises(SystemExit, match=rf"'1\.10', replicate {trial.replicate}, model 'E-BiEX"):
        audit_check(table, tmp_path / "passed.txt")
    assert not (tmp_path / "passed.txt").exists()
    assert (tmp_path / "figures" / "audit.png").exists()


def test_an_unconverged_fit_is_counted_but_fails_nothing(tmp_path, monkeypatch):
    monkeypatch.setitem(reference.ATTEMPTS, "study", (reference.Attempt(20, 10, 0.8),))
    _, table = run_audit(tmp_path, audit=2)
    audit_check(table, tmp_path / "passed.txt")
    assert "could compare nothing" in (tmp_path / "passed.txt").read_text()
    assert summarise(read_csv(table)).loc[0, ["fits", "not_converged"]].tolist() == [2, 2]


def test_a_study_on_pymc_is_audited_by_the_fast_engine(tmp_path):
    study, table = run_audit(tmp_path, engine="pymc", replicates=1)
    rows = read_csv(table).query("quantity == 'p_joint'")
    fast = fit_replicates(study, "1.10", "E-BiEXNEX", [1], engine="fast")
    np.testing.assert_allclose(rows["fast"], fast["p_joint"][0], atol=1e-6)
    assert (rows["verdict"] == "agree").all() and (rows["difference"] != 0).all()
    assert rows["subtrial"].tolist() == STUDY["design"]["subtrials"]


def test_an_audit_that_is_off_says_so(tmp_path):
    _, table = run_audit(tmp_path, audit=False)
    assert list(read_csv(table)) == COLUMNS and summarise(read_csv(table)).empty
    audit_check(table, tmp_path / "passed.txt")
    assert "no audit" in (tmp_path / "passed.txt").read_text()


@pytest.mark.parametrize("content", ["", "a,b\n1,2\n"])
def test_damaged_refits_are_named(tmp_path, content):
    run_stages(study_from(STUDY), tmp_path)
    (tmp_path / "refits-1.csv").write_text(content)
    with pytest.raises(InputError, match=r"refits-1\.csv"):
        audit_compare(tmp_path, str(tmp_path / "refits-1.csv"))


def test_chance_does_not_fail_a_large_audit_but_one_wrong_fit_does():
    study = study_from(PAPER.resolved() | {"audit": 42})

    def refit(offset, scenario, model, replicates):
        cohort = study.stream(scenario)
        arms, keys = simulate_arms(cohort, replicates), engine_keys(cohort, replicates) + offset
        options = {"margins": study.decision.margins, "endpoint": study.endpoint}
        return fit_arms(arms, study.model(model), keys, **options)

    first, second = (estimates(study, audited_trials(study), partial(refit, n)) for n in (0, 1))
    assert not disagreements(compare(first, second))
    assert "agree within Monte Carlo error" in describe(compare(first, second))
    second.loc[100, "value"] += 0.1
    assert len(disagreements(compare(first, second))) == 1
    second.loc[100, "converged"] = False
    assert not disagreements(compare(first, second))
    assert "1 fit did not converge" in describe(compare(first, second))


def test_the_sample_is_seeded_distinct_and_spread_over_the_scenarios():
    def sample(**changes):
        return audited_trials(study_from(PAPER.resolved() | changes))

    assert len({trial.scenario for trial in sample()}) == 6
    assert sample() == sample(scenarios=PAPER.resolved()["scenarios"][::-1]) != sample(seed=2)
    assert set(Counter(trial.scenario for trial in sample(audit=50)).values()) == {2, 3}
    everything = sample(audit=1000, replicates=2)
    assert len(set(everything)) == len(everything) == 42
    assert {trial.replicate for trial in everything} == {1, 2}
