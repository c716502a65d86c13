import io
import os
import shutil
from functools import partial
from typing import NamedTuple

import pandas as pd
import pytest
from filelock import FileLock
from helpers.plates import AWKWARD, paper_settings, small_study
from helpers.workflow import TINY_STUDY, run_stages, snakemake

from biexnex.cli import main
from biexnex.simulation.results import Results


def made_once(tmp_path_factory, name, make):
    """A folder that the first worker to ask fills, for all of them."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    with FileLock(shared / f"{name}.lock"):
        if not (shared / f"{name}.done").exists():
            (shared / name).mkdir(exist_ok=True)
            make(shared / name)
            (shared / f"{name}.done").touch()
    return shared / name


@pytest.fixture(scope="session")
def tiny_results(tmp_path_factory):
    """The results folder of a small study, run up to `tables`.

    Do not write to it. To build on it, copy `tiny_results.parents[1]`, which holds study.yaml.
    """

    def make(directory):
        (directory / "study.yaml").write_text(TINY_STUDY)
        snakemake(directory, "tables", cores=2)  # runs on one core are compared with it

    return made_once(tmp_path_factory, "tiny-study", make) / "results" / "tiny"


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    return run_stages(small_study(**AWKWARD), tmp_path_factory.mktemp("awkward"))


@pytest.fixture(scope="session")
def paper_run(tmp_path_factory):
    study = small_study(**paper_settings() | {"replicates": 32, "audit": False})
    made = made_once(tmp_path_factory, "paper", partial(run_stages, study))
    return Results(shutil.copytree(made, tmp_path_factory.mktemp("paper") / "run"))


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
