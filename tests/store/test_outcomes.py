"""An exact study's outcomes, stored in shards."""

import shutil

import pandas as pd
import pytest
import yaml
from helpers.exact import exact
from helpers.workflow import job_counts, run_stages, snakemake

import biexnex
from biexnex.simulation.enumeration import fitting
from biexnex.store.unused import unused_files
from biexnex.study import study_from
from biexnex.support.errors import InputError

SETTINGS = exact(
    [8, 7, 5],
    [0.2, 0.3, 0.3],
    [[0.2, 0.3, 0.3], [0.5, 0.5, 0.3]],
    looks=[{"patients": 3, "stop_below": 0.2}],
    calibration={"target": 0.1, "over": "both"},
    sample_size={"multiples": [1, 1.5]},
)


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "OUTCOMES_IN_A_SHARD", 700)
    return run_stages(study_from(SETTINGS), tmp_path / "run")


def test_stored_tables_are_those_in_memory(stored):
    assert len(stored.plan.outcome_files()) > 2 * len(stored.plan.enumerations)
    in_memory = biexnex.evaluate(SETTINGS)
    for name in stored.table_names:
        pd.testing.assert_frame_equal(stored.table(name), in_memory.table(name), atol=1e-9)


def test_a_changed_shard_is_refused(stored):
    first, second, *_ = stored.plan.outcome_files()
    shutil.copy(second, first)
    with pytest.raises(InputError, match="does not belong here"):
        run_stages(stored.study, stored.folder)


def test_prune_keeps_the_outcomes_in_use_and_lists_the_others(stored):
    assert unused_files(stored.plan) == []
    before = set(stored.plan.outcome_files())
    smaller = run_stages(study_from(SETTINGS | {"sample_size": None}), stored.folder)
    listed = {str(path) for path in unused_files(smaller.plan) if "outcomes" in path.parts}
    assert listed == before - set(smaller.plan.outcome_files()) != set()


def test_the_workflow_resumes_and_refits_nothing_for_a_new_scenario_or_threshold(tmp_path):
    def planned(settings, *flags):
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(settings))
        return snakemake(tmp_path, "tables", *flags)

    settings = SETTINGS | {"sample_size": None}
    first = planned(settings)
    # The look and the end, with and without borrowing, and the end with no looks.
    assert job_counts(first)["enumerate_outcomes"] == 5
    assert "proved" in first.stderr
    scenarios = [*settings["scenarios"], {"name": "new", "treatment_efficacy": 0.4}]
    changed = settings | {"scenarios": scenarios, "decision": {"threshold": 0.8}}
    assert "enumerate_outcomes" not in job_counts(planned(changed, "-n"))
    next(tmp_path.glob("results/demo/outcomes/*/*.stage2.parquet")).unlink()
    assert job_counts(planned(changed, "-n"))["enumerate_outcomes"] == 1
