import subprocess
import time
from contextlib import contextmanager

import pytest
from helpers.reruns import prepare, tables
from helpers.slurm import running_cluster
from helpers.workflow import ROOT, TINY_STUDY, run_stages

from biexnex import load_study

PROFILE = ["--profile", ROOT / "profiles" / "slurm"]
IMPATIENT = ["--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1"]

SINGLE_ARM = """\
seed: 3
audit: false
efficacy_type: binary
toxicity_type: none
design: {patients: [12, 10], reference_efficacy: 0.2}
scenarios: [{name: one works, treatment_efficacy: [0.2, 0.5]}]
looks: [{patients: 6, stop_at_responses: 0}]
"""
EXACT = f"""{SINGLE_ARM}
name: exact
exact: true
replicates: 50
models: [EXNEX]
calibration: {{target: 0.2, over: worst_case}}
"""
ACCRUAL = f"""{SINGLE_ARM}
name: accrual
replicates: 200
models: [SA, EXNEX]
accrual: {{per_month: [2, 0.7], outcome_months: 2, max_months: 12}}
"""


@pytest.fixture
def cluster(tmp_path_factory):
    # Not tmp_path: a socket's path has to be short.
    with running_cluster(tmp_path_factory.mktemp("slurm")) as running:
        yield running


@contextmanager
def submitted(cluster, folder, study, target="tables"):
    """Snakemake runs while the block does, and must then succeed."""
    command = [*prepare(folder, study, target), *PROFILE, *IMPATIENT]
    log = folder.with_suffix(".log")
    with log.open("w") as output:
        run = cluster.start(*command, cwd=folder, stdout=output, stderr=subprocess.STDOUT)
    try:
        yield run
        assert run.wait(timeout=1200) == 0, log.read_text()
    finally:
        run.kill()
        run.wait()


def cancel_a_running_fit(cluster, run):
    while run.poll() is None:
        for job in cluster.jobs():
            if job["state"] == "RUNNING" and "fit" in job["comment"]:
                cluster.output("scancel", job["id"])
                return job
        time.sleep(0.5)
    return None


def test_a_study_with_a_cancelled_job_gives_the_local_tables(cluster, tiny_results, tmp_path):
    folder = tmp_path / "my study"
    with submitted(cluster, folder, TINY_STUDY) as run:
        cancelled = cancel_a_running_fit(cluster, run)
    assert tables(folder / "results" / "tiny") == tables(tiny_results)

    # This cluster ends any job that passes its memory, so no other failure means that all fitted.
    jobs = cluster.jobs()
    assert [job["id"] for job in jobs if job["state"] != "COMPLETED"] == [cancelled["id"]]
    fits = [job for job in jobs if "fit" in job["comment"] and job["state"] == "COMPLETED"]
    assert len(fits) < len(list(tiny_results.glob("fits/*/*"))), "short jobs were not grouped"
    retry = max(fits, key=lambda job: job["megabytes"])
    assert retry["megabytes"] == 2 * cancelled["megabytes"]
    assert retry["minutes"] > cancelled["minutes"]


def test_an_exact_study_and_one_with_accrual_give_the_local_tables(cluster, tmp_path):
    exact, accrual = tmp_path / "exact", tmp_path / "accrual"
    with submitted(cluster, exact, EXACT, "protocol"), submitted(cluster, accrual, ACCRUAL):
        for folder in (exact, accrual):
            run_stages(load_study(folder / "study.yaml"), folder / "local")
    for folder in (exact, accrual):
        found = tables(folder / "results" / folder.name)
        found.pop("audit.csv", None)  # a protocol waits for the audit, and the tables do not
        assert found == tables(folder / "local")
    assert "proved" in (exact / "results" / "exact" / "design.yaml").read_text()
    assert (exact / "results" / "exact" / "protocol.docx").is_file()

    jobs = cluster.jobs()
    assert {job["state"] for job in jobs} == {"COMPLETED"}
    for rule in ("enumerate_outcomes", "worst_case", "write_protocol", "accrual"):
        assert any(f"rule_{rule}" in job["comment"] for job in jobs), rule
