import pytest
from helpers.studies import FLAT, study, write_study
from helpers.workflow import run_stages

import biexnex
from biexnex.cli import main
from biexnex.store.plan import Plan
from biexnex.store.record import record

KEPT = {"scenarios": [FLAT], "models": ["SA"], "shard_size": 20}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A run that has since lost a scenario, a model and half of its replicates."""
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "results" / "demo"
    run_stages(study(models=["SA", "BHM"], shard_size=20), folder)
    run_stages(study(**KEPT, replicates=20), folder)
    return folder


def files(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def test_it_lists_first_and_deletes_only_that_when_told(folder, tmp_path, capsys):
    own = next((folder / "fits").iterdir()) / "mine.parquet"
    own.write_text("a user's own")
    before, fits = files(folder), biexnex.open_run(folder).fits("flat")
    assert main(["prune"]) == 0
    listed = {tmp_path / line for line in capsys.readouterr().out.splitlines()}
    assert files(folder) == before
    kinds = [path.relative_to(folder).parts[0] for path in listed]
    assert [kinds.count(kind) for kind in ("data", "fits", "decisions")] == [3, 3, 2]

    assert main(["prune", str(write_study(tmp_path)), "--delete"]) == 0
    assert files(folder) == before - listed
    assert own.exists()
    assert biexnex.open_run(folder).fits("flat").equals(fits)


def test_it_leaves_a_run_that_has_started_on_other_settings(folder, capsys):
    record(Plan(study(models=["BHM"]), folder))
    before = files(folder)
    assert main(["prune", str(folder), "--delete"]) == 2
    assert "has not finished" in capsys.readouterr().err
    assert files(folder) == before
