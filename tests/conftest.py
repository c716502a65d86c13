import os

import pytest
from filelock import FileLock
from support.workflow import TINY_STUDY, snakemake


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
