"""Hand a job to one of the run's workers, or else do it here, with the same result."""

import json
import os
import signal
import socket
import sys

from biexnex.stages import WORKERS_VARIABLE, run_stage

words = sys.argv[1:]
# PyMC draws differently from a seed in the process that compiled it.
may_share = words[0] != "compile_engine.main"
with socket.socket(socket.AF_UNIX) as workers:
    if may_share and not workers.connect_ex(os.environ.get(WORKERS_VARIABLE, os.devnull)):
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the worker, and this waits
        socket.send_fds(workers, [b"."], [1, 2])
        workers.sendall(f"{json.dumps([words, os.getcwd()])}\n".encode())
        sys.exit(int(workers.recv(16) or 1))
run_stage(*words)
