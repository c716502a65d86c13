import hashlib
import json
import subprocess
import sys

import numba
import pytest

from biexnex import __version__
from biexnex.resources import PACKAGE
from biexnex.study import load_study, study_from
from biexnex.support import provenance


@pytest.fixture
def manifest(tiny_results):
    return json.loads((tiny_results / "manifest.json").read_bytes())


def test_the_tables_target_records_a_checksum_of_every_table(manifest, tiny_results):
    tables = (tiny_results / "tables").iterdir()
    assert manifest["tables"] == {
        t.name: hashlib.sha256(t.read_bytes()).hexdigest() for t in tables
    }
    assert "go_rates.csv" in manifest["tables"]


def test_the_recorded_study_is_whole_and_loads_again(manifest, tiny_results):
    assert manifest["seed"] == 7
    assert manifest["study"]["decision"]["joint_threshold"] == 0.95  # not in the study file
    given = load_study(tiny_results.parents[1] / "study.yaml")
    assert study_from(manifest["study"]).resolved() == given.resolved()


def test_the_software_is_described_without_the_machine(manifest, tiny_results):
    assert manifest["format_version"] == 1
    assert manifest["code"]["version"] == __version__
    assert manifest["packages"]["numba"] == numba.__version__
    assert manifest["cpu"]["model"]
    for path in (tiny_results.parents[1], PACKAGE.parents[1], sys.prefix):
        assert str(path) not in json.dumps(manifest)


def test_the_code_version_follows_commits_and_edits(tmp_path, monkeypatch):
    def git(*arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        command = ["git", *identity, "-c", "commit.gpgsign=false", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip()

    module = tmp_path / "src" / "biexnex" / "model.py"
    module.parent.mkdir(parents=True)
    module.write_text("weight = 0.5\n")
    monkeypatch.setattr(provenance, "PACKAGE", module.parent)
    monkeypatch.setattr(provenance, "SHARE", tmp_path)
    unversioned = provenance.describe_software()["code"]
    assert unversioned["commit"] is None

    git("init", "--quiet")
    git("add", ".")
    git("commit", "--quiet", "--message", "Start")
    (tmp_path / "notes.txt").write_text("not code")
    committed = provenance.describe_software()["code"]
    assert committed == unversioned | {"commit": git("rev-parse", "HEAD"), "modified": False}

    module.write_text("weight = 0.6\n")
    edited = provenance.describe_software()["code"]
    assert edited["modified"] is True
    assert edited["source_sha256"] != committed["source_sha256"]
