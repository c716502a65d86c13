import io
import os
import shutil
from functools import partial
from typing import NamedTuple

import pandas as pd
import pytest
from filelock import FileLock
from helpers.figures import AWKWARD, paper_settings, small_study
from helpers.workflow import TINY_STUDY, run_stages, snakemake

from biexnex.cli import main
from biexnex.stages import collect_garbage_seldom
from biexnex.stages.workers import ONE_THREAD
from biexnex.store.stored import StoredResults

NEED_PYMC = ("engines/reference/", "replication/audit/", "workflow/test_wheel")
LONG = ("workflow/", "documents/", "promises/", "docs/")


def pytest_configure():
    """Every core already has a worker."""
    os.environ.update(ONE_THREAD)


def pytest_xdist_auto_num_workers():
    """One more than the cores, as the tests of SLURM and of interrupted runs often just wait."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_modifyitems(items):
    """One worker compiles PyMC, which takes minutes, while the next has the other long tests.

    Each worker starts with an equal stretch of the list.
    """
    compiling = [item for item in items if any(part in item.nodeid for part in NEED_PYMC)]
    long = [item for item in items if any(part in item.nodeid for part in LONG)]
    long = [item for item in long if item not in compiling]
    rest = [item for item in items if item not in compiling and item not in long]
    middle = max(len(items) // 2 - len(compiling), 0)
    items[:] = [*compiling, *rest[:middle], *long, *rest[middle:]]


def pytest_collection_finish():
    collect_garbage_seldom()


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
    return StoredResults(shutil.copytree(made, tmp_path_factory.mktemp("paper") / "run"))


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
