import subprocess
import time

import pytest
from helpers.reruns import prepare, tables
from helpers.slurm import running_cluster
from helpers.workflow import ROOT

PROFILE = ["--profile", ROOT / "profiles" / "slurm"]
IMPATIENT = ["--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1"]


@pytest.fixture
def cluster(tmp_path_factory):
    # Not tmp_path: a socket's path has to be short.
    with running_cluster(tmp_path_factory.mktemp("slurm")) as running:
        yield running


def cancel_a_running_fit(cluster, run):
    while run.poll() is None:
        for job in cluster.jobs():
            if job["state"] == "RUNNING" and "fit" in job["comment"]:
                cluster.output("scancel", job["id"])
                return job
        time.sleep(0.5)
    return None


def test_a_study_with_a_cancelled_job_gives_the_local_tables(cluster, tiny_results, tmp_path):
    folder, log = tmp_path / "my study", tmp_path / "snakemake.log"
    command = [*prepare(folder), *PROFILE, *IMPATIENT]
    with log.open("w") as output:
        run = cluster.start(*command, cwd=folder, stdout=output, stderr=subprocess.STDOUT)
    try:
        cancelled = cancel_a_running_fit(cluster, run)
        assert run.wait(timeout=1200) == 0, log.read_text()
    finally:
        run.kill()
        run.wait()
    assert tables(folder / "results" / "tiny") == tables(tiny_results)

    # This cluster ends any job that passes its memory, so no other failure means that all fitted.
    jobs = cluster.jobs()
    assert [job["id"] for job in jobs if job["state"] != "COMPLETED"] == [cancelled["id"]]
    fits = [job for job in jobs if "fit" in job["comment"] and job["state"] == "COMPLETED"]
    assert len(fits) < len(list(tiny_results.glob("fits/*/*"))), "short jobs were not grouped"
    retry = max(fits, key=lambda job: job["megabytes"])
    assert retry["megabytes"] == 2 * cancelled["megabytes"]
    assert retry["minutes"] > cancelled["minutes"]
