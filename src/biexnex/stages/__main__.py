"""Hand a job to one of the run's workers, or else do it here, with the same result."""

import json
import os
import signal
import socket
import sys
from importlib import import_module

from biexnex.stages import WORKERS_VARIABLE, run_stage

module = f"biexnex.stages.{sys.argv.pop(1)}"
with socket.socket(socket.AF_UNIX) as workers:
    # PyMC draws differently from a seed in the process that compiled it.
    if not module.endswith(".compile_engine") and not workers.connect_ex(
        os.environ.get(WORKERS_VARIABLE, os.devnull)
    ):
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the worker, and this waits
        socket.send_fds(workers, [b"."], [1, 2])
        workers.sendall(f"{json.dumps([module, sys.argv[1:], os.getcwd()])}\n".encode())
        sys.exit(int(workers.recv(16) or 1))
run_stage(import_module(module).main)
