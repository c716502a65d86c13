import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from biexnex.resources import PACKAGE
from biexnex.stages import WORKERS_VARIABLE, workers

JOB = """
import os, pathlib, sys, time

def main(what, *words):
    print(os.getpid(), os.environ["OPENBLAS_NUM_THREADS"], *map(ascii, words), file=sys.stderr)
    print("done")
    if what == "meet":
        pathlib.Path(words[0]).touch()
        while not pathlib.Path(words[1]).exists():
            time.sleep(0.01)
    elif what == "refuse":
        sys.exit(2)
    elif what == "crash":
        raise ValueError("the cause")
    elif what == "die":
        if not os.fork():  # a child that outlives the job
            while not pathlib.Path("the end").exists():
                time.sleep(0.01)
            os._exit(0)
        os.kill(os.getpid(), 9)
"""
# Lets every interpreter find the job above among the stages.
SITE = "import biexnex.stages, os; biexnex.stages.__path__.append(os.path.dirname(__file__))"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the job above, and give its status, its process and the rest of its log."""
    (tmp_path / "job.py").write_text(JOB)
    (tmp_path / "sitecustomize.py").write_text(SITE)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(PACKAGE.parent), str(tmp_path)]))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    # On Linux a process starts with its parent's peak, and pytest's can be large.
    monkeypatch.setattr(workers, "MOST_MEGABYTES", 10**6)
    monkeypatch.setattr(workers, "IDLE_SECONDS", 600)
    pool = workers.Workers()
    monkeypatch.setenv(WORKERS_VARIABLE, pool.server_address)

    def run(*arguments, log="a log"):
        command = [sys.executable, "-m", "biexnex.stages", "job.main", *arguments]
        with (tmp_path / log).open("w") as file:
            status = subprocess.call(command, cwd=tmp_path, stdout=file, stderr=file)
        process, rest = (tmp_path / log).read_text().split(" ", 1)
        return status, int(process), rest

    yield run
    pool.shutdown()
    pool.server_close()
    (tmp_path / "the end").touch()


def has_ended(process):
    for _ in range(6000):
        try:
            os.kill(process, 0)
        except ProcessLookupError:
            return True
        time.sleep(0.01)
    return False


def test_jobs_share_an_interpreter_but_no_arguments_or_log(run):
    words = ["$(touch made)", "a\nb 'c'", "肺癌"]
    status, first, log = run("pass", *words)
    assert (status, log) == (0, f"1 {' '.join(map(ascii, words))}\ndone\n")
    assert run("pass") == (0, first, "1\ndone\n")


@pytest.mark.parametrize(("what", "status"), [("refuse", 2), ("crash", 1), ("die", 137)])
def test_a_failure_gives_its_status_and_the_next_job_starts_afresh(run, what, status):
    found, failed, log = run(what)
    assert found == status and ("ValueError: the cause" in log) == (what == "crash")
    after, process, _ = run("pass")
    assert after == 0 and process != failed


def test_jobs_at_once_get_a_worker_each(run):
    with ThreadPoolExecutor(2) as threads:
        one, two = threads.map(lambda names: run("meet", *names, log=f"{names}.log"), ["ab", "ba"])
    assert one[0] == two[0] == 0 and one[1] != two[1]


def test_a_worker_killed_while_idle_fails_no_job(run):
    _, process, _ = run("pass")
    os.kill(process, signal.SIGKILL)
    if hasattr(os, "waitid"):  # macOS has it from Python 3.13
        os.waitid(os.P_PID, process, os.WEXITED | os.WNOWAIT)
    else:
        time.sleep(1)
    assert run("pass")[0] == 0


@pytest.mark.parametrize("limit", ["IDLE_SECONDS", "MOST_MEGABYTES"])
def test_an_idle_or_a_large_worker_ends(run, monkeypatch, limit):
    monkeypatch.setattr(workers, limit, 0)
    status, process, _ = run("pass")
    assert status == 0 and has_ended(process)


def test_a_command_that_finds_no_workers_does_the_job_itself(run, monkeypatch):
    monkeypatch.delenv(WORKERS_VARIABLE)
    assert run("pass", "a")[::2] == (0, "8 'a'\ndone\n")
    monkeypatch.setenv(WORKERS_VARIABLE, "a run that has ended")
    assert run("refuse")[0] == 2


@pytest.mark.parametrize("ending", ["pass", "os.kill(os.getpid(), 9)"])
def test_no_worker_outlives_its_run(run, ending):
    script = f"""
import os, subprocess, sys
from biexnex.stages import workers
workers.IDLE_SECONDS = 600
workers.offer_workers()
subprocess.run([sys.executable, "-m", "biexnex.stages", "job.main", "pass"], check=True)
{ending}
"""
    # This waits for the pipes, which a worker holds for as long as it lives.
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert done.stderr.split()[1] == b"1" and done.stdout == b"done\n"
