"""Interpreters that run one job after another, since starting one takes longer than a small job.

A job's command connects to a socket of the run, and sends its words and its two output streams. A
worker is a child of the run, so it shares its signals and limits, and ends when its input closes.
A job that fails ends its worker, as it would end an interpreter of its own.
"""

import atexit
import gc
import json
import os
import resource
import socket
import socketserver
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from tempfile import TemporaryDirectory
from typing import Any

from biexnex.stages import WORKERS_VARIABLE, run_stage

# A worker gives its memory back when it has been idle for this long, or has grown past this.
IDLE_SECONDS = 10.0
MOST_MEGABYTES = 700
# Libraries would otherwise start a thread for each core of the machine, in every worker.
ONE_THREAD = {
    **{f"{name}_NUM_THREADS": "1" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")},
    "VECLIB_MAXIMUM_THREADS": "1",
}


@cache
def offer_workers() -> None:
    """Serve the commands that this process starts. Without a socket, each does its own job."""
    os.environ.pop(WORKERS_VARIABLE, None)
    with suppress(OSError):
        workers = Workers()
        atexit.register(workers.server_close)
        os.environ[WORKERS_VARIABLE] = str(workers.server_address)


class Worker(subprocess.Popen[bytes]):
    def __init__(self) -> None:
        self.channel, theirs = socket.socketpair()
        with theirs:
            command = [sys.executable, "-m", __name__]
            super().__init__(command, stdin=theirs.fileno(), env=os.environ | ONE_THREAD)

    def end(self) -> int:
        self.channel.close()
        return self.wait()


class Workers(socketserver.ThreadingUnixStreamServer):
    """As many as there are jobs at once."""

    daemon_threads, request_queue_size = True, socket.SOMAXCONN

    def __init__(self) -> None:
        self._idle: dict[Worker, threading.Timer] = {}
        self._lock = threading.Lock()
        self._folder = TemporaryDirectory(prefix="biexnex-")  # which only this user can enter
        super().__init__(f"{self._folder.name}/socket", socketserver.BaseRequestHandler)
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, request: Any, client_address: Any) -> None:
        worker, megabytes = self._take(), b""
        with suppress(ConnectionError):
            socket.send_fds(worker.channel, [b"."], [request.fileno()])
            megabytes = worker.channel.recv(16)
        status = 0 if megabytes else worker.end() or 1
        if megabytes and int(megabytes) <= MOST_MEGABYTES:
            with self._lock:
                self._idle[worker] = threading.Timer(IDLE_SECONDS, self._retire, [worker])
                self._idle[worker].start()
        else:
            worker.end()
        with suppress(ConnectionError):  # a shell gives 128 + N for signal N
            request.sendall(b"%d" % (status if status >= 0 else 128 - status))

    def server_close(self) -> None:
        for worker in list(self._idle):
            self._retire(worker)
        super().server_close()
        self._folder.cleanup()

    def _take(self) -> Worker:
        with self._lock:
            while self._idle:
                worker, timer = self._idle.popitem()
                timer.cancel()
                if worker.poll() is None:
                    return worker
                worker.end()
        return Worker()

    def _retire(self, worker: Worker) -> None:
        with self._lock:
            timer = self._idle.pop(worker, None)
        if timer:
            timer.cancel()
            worker.end()


def _serve() -> None:
    run = socket.socket(fileno=os.dup(0))
    # Or a job's own children would hide this process's death from the run.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.register_at_fork(after_in_child=run.close)
    while commands := socket.recv_fds(run, 1, 1)[1]:
        with socket.socket(fileno=commands[0]) as command, command.makefile("rb") as lines:
            for own, theirs in enumerate(socket.recv_fds(command, 1, 2)[1], 1):
                os.dup2(theirs, own)
                os.close(theirs)
            words, folder = json.loads(lines.readline())
        os.chdir(folder)
        run_stage(*words)
        sys.stdout.flush()
        sys.stderr.flush()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, or else kB
        run.sendall(b"%d" % (peak >> (20 if sys.platform == "darwin" else 10)))
        gc.collect()


if __name__ == "__main__":
    try:
        _serve()
    except (KeyboardInterrupt, ConnectionError):
        raise SystemExit(130) from None
