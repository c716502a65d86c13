import io
import os
from typing import NamedTuple

import pandas as pd
import pytest
from filelock import FileLock
from helpers.plates import AWKWARD, paper_settings, small_study
from helpers.workflow import TINY_STUDY, run_stages, snakemake

from biexnex.cli import main


@pytest.fixture(scope="session")
def tiny_results(tmp_path_factory):
    """The results folder of a small study, run up to `tables` once for all workers.

    Do not write to it. To build on it, copy `tiny_results.parents[1]`, which holds study.yaml.
    """
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    directory = shared / "tiny-study"
    with FileLock(shared / "tiny-study.lock"):
        if not (shared / "tiny-study.done").exists():
            directory.mkdir(exist_ok=True)
            (directory / "study.yaml").write_text(TINY_STUDY)
            snakemake(directory, "tables", cores=2)  # runs on one core are compared with it
            (shared / "tiny-study.done").touch()
    return directory / "results" / "tiny"


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    return run_stages(small_study(**AWKWARD), tmp_path_factory.mktemp("awkward"))


@pytest.fixture(scope="session")
def paper_run(tmp_path_factory):
    study = small_study(**paper_settings() | {"replicates": 32, "audit": False})
    return run_stages(study, tmp_path_factory.mktemp("paper"))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out), dtype={"subtrial": str}, keep_default_na=False)


@pytest.fixture
def analyse(capsys):
    """Run `biexnex analyse` in this process."""

    def run(*arguments):
        status = main(["analyse", *map(str, arguments)])
        return Outcome(status, *capsys.readouterr())

    return run
