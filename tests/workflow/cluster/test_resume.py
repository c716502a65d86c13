"""One run, stopped in turn in every way and at every stage, and resumed as the docs say."""

import os
import resource
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import yaml
from helpers.reruns import prepare, tables
from helpers.workflow import TINY_STUDY, run_stages, snakemake

from biexnex import load_study

STUDY = yaml.safe_load(TINY_STUDY) | {
    "models": ["BHM", "SA"],
    "looks": [{"fraction": 0.5, "stop_below": 0.2, "go_above": 0.999}],
    "calibration": {"target": 0.1, "over": "worst_case"},
    "sample_size": None,
}


class Study:
    def __init__(self, folder):
        self.command = [*prepare(folder, yaml.safe_dump(STUDY)), "--cores", "1"]
        self.folder = folder
        self.results = folder / "results" / "tiny"
        self.log = folder.parent / "snakemake.log"
        self.finished = {}

    def files(self, pattern):
        return sorted(self.results.glob(pattern))

    def run(self, *arguments, largest_file=None):
        with self._started(*arguments, largest_file=largest_file) as process:
            return process.wait(timeout=900)

    def stop_with(self, signal_number, *arguments, when):
        """Signal the whole process group, as a terminal does, at a moment when `when` holds."""
        with self._started(*arguments) as process:
            while not (when() and self._holds_still(process, when)):
                assert process.poll() is None, f"the moment never came:\n{self.log.read_text()}"
                time.sleep(0.005)
            os.killpg(process.pid, signal_number)
            os.killpg(process.pid, signal.SIGCONT)
            assert process.wait(timeout=300) != 0
        self.check_no_shard_was_redone()

    def check_no_shard_was_redone(self):
        shards = self.files("data/*/[0-9]*") + self.files("fits/*/[0-9]*")
        shards += self.files("searches/*.json")
        now = {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in shards}
        assert now.items() >= self.finished.items()
        self.finished = now

    @staticmethod
    def _holds_still(process, condition):
        """Freeze the run, so that the moment cannot pass between the look and the signal."""
        os.killpg(process.pid, signal.SIGSTOP)
        time.sleep(0.05)
        if condition():
            return True
        os.killpg(process.pid, signal.SIGCONT)
        return False

    @contextmanager
    def _started(self, *arguments, largest_file=None):
        def set_up_child():
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background pytest passes on SIG_IGN
            if largest_file:
                resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

        with self.log.open("w") as log:
            process = subprocess.Popen(
                [*self.command, *arguments],
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=set_up_child,
            )
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def test_an_interrupted_run_resumes_to_the_same_tables(tmp_path):
    study = Study(tmp_path / "my study")
    plain = run_stages(load_study(STUDY), tmp_path / "plain").folder

    def writing_a_fit_after(finished):
        return lambda: (
            len(study.files("fits/*/[0-9]*")) >= finished and study.files("fits/*/.partial.*")
        )

    def unlock():
        snakemake(study.folder, "--unlock")

    # The fits that no search needs are held back, so that there are some left to interrupt.
    searches = "--until", "worst_case"
    study.stop_with(
        signal.SIGKILL, *searches, when=lambda: len(study.files("logs/worst_case/*")) == 2
    )
    assert len(study.files("searches/*.json")) == 1, "the kill should have caught a search"
    unlock()

    study.stop_with(signal.SIGKILL, when=writing_a_fit_after(1))
    assert study.files("fits/*/.partial.*"), "the kill should have caught a half-written shard"
    unlock()

    # A limit on file size stands in for a full disk: it fails the write of a shard halfway.
    half_a_shard = min(path.stat().st_size for path in plain.glob("fits/*/*")) // 2
    assert study.run(largest_file=half_a_shard) != 0
    assert "File too large" in study.log.read_text()
    study.check_no_shard_was_redone()

    study.stop_with(signal.SIGINT, when=writing_a_fit_after(3))

    # Between a job's first table and the moment at which Snakemake records the job as done.
    study.stop_with(signal.SIGKILL, when=lambda: study.files("tables/go_rates.csv"))
    unlock()

    assert study.run() == 0, study.log.read_text()
    study.check_no_shard_was_redone()
    assert tables(study.results) == tables(plain)
    assert not study.files("**/.partial.*")
