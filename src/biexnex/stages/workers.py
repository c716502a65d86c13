"""Interpreters that run one job after another, since starting one takes longer than a small job.

A worker is a child of the caller, so it shares its signals and limits, and ends when its input
closes. A job that fails ends its worker, as it would end an interpreter of its own.
"""

import atexit
import gc
import json
import os
import resource
import runpy
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

# A worker gives its memory back when it has been idle for this long, or has grown past this.
IDLE_SECONDS = 10.0
MOST_MEGABYTES = 700
# Libraries would otherwise start a thread for each core of the machine, in every worker.
ONE_THREAD = {
    **{f"{name}_NUM_THREADS": "1" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")},
    "VECLIB_MAXIMUM_THREADS": "1",
}

type Worker = subprocess.Popen[str]


class Workers:
    """As many as there are jobs at once. `run` may be called from any thread."""

    def __init__(self) -> None:
        self._idle: dict[Worker, threading.Timer] = {}
        self._lock = threading.Lock()
        atexit.register(self.close)

    def run(self, module: str, arguments: Sequence[str], log: str) -> int:
        """Do what `python -m MODULE ARGUMENT... > LOG 2>&1` does, and give its exit status."""
        worker = self._take()
        assert worker.stdin and worker.stdout
        with suppress(BrokenPipeError):
            print(json.dumps([module, arguments, log]), file=worker.stdin, flush=True)
        if not (megabytes := worker.stdout.readline()):
            return _end(worker) or 1
        if int(megabytes) > MOST_MEGABYTES:
            _end(worker)
            return 0
        timer = threading.Timer(IDLE_SECONDS, self._retire, [worker])
        timer.daemon = True
        with self._lock:
            self._idle[worker] = timer
        timer.start()
        return 0

    def close(self) -> None:
        for worker in list(self._idle):
            self._retire(worker)

    def _take(self) -> Worker:
        with self._lock:
            while self._idle:
                worker, timer = self._idle.popitem()
                timer.cancel()
                if worker.poll() is None:
                    return worker
                _end(worker)
        pipe, command = subprocess.PIPE, [sys.executable, "-m", __name__]
        return subprocess.Popen(
            command, stdin=pipe, stdout=pipe, env=os.environ | ONE_THREAD, text=True
        )

    def _retire(self, worker: Worker) -> None:
        with self._lock:
            timer = self._idle.pop(worker, None)
        if timer:
            timer.cancel()
            _end(worker)


def _end(worker: Worker) -> int:
    worker.communicate()
    return worker.returncode


def _serve() -> None:
    with open(os.dup(1), "w") as replies:
        # Or a job's own children would hide this process's death from the caller.
        os.register_at_fork(after_in_child=replies.close)
        for line in sys.stdin:
            module, sys.argv[1:], log = json.loads(line)
            with open(log, "wb") as file:
                os.dup2(file.fileno(), 1)
                os.dup2(file.fileno(), 2)
            runpy.run_module(module, run_name="__main__")
            sys.stdout.flush()
            sys.stderr.flush()
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, or else kB
            print(peak >> (20 if sys.platform == "darwin" else 10), file=replies, flush=True)
            gc.collect()


if __name__ == "__main__":
    try:
        _serve()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
