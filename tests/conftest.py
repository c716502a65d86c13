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

# The slow tests, by their folders, in three queues that start at once. The first compiles PyMC.
SLOW = (
    ("workflow/test_wheel", "engines/reference/", "replication/audit/"),
    ("workflow/cluster/",),
    ("documents/", "workflow/", "promises/", "docs/"),
)


def pytest_configure():
    """Every core already has a worker."""
    os.environ.update(ONE_THREAD)


def pytest_xdist_auto_num_workers():
    """One more than the cores, as the tests of SLURM and of interrupted runs often just wait."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_modifyitems(items):
    """Start the slow tests first, so that none is left to run alone at the end.

    Each worker starts with an equal stretch of the list, and an idle one takes from others' ends.
    """
    stretch = len(items) // int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    rest, queues = list(items), []
    for folders in SLOW:
        queue = [
            item for each in folders for item in rest if item.nodeid.startswith(f"tests/{each}")
        ]
        queues.append(queue)
        rest = [item for item in rest if item not in queue]
    ordered = []
    for queue in queues:
        room = max(stretch - len(queue), 0)
        ordered, rest = [*ordered, *queue, *rest[:room]], rest[room:]
    items[:] = [*ordered, *rest]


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
