# A rule's command runs in an interpreter that an earlier job has started, with the same result.

import shlex
from subprocess import CalledProcessError

from snakemake.utils import format as fill_in

from biexnex.stages.workers import Workers

WORKERS = Workers()
ON_THEIR_OWN = {
    *("audit_check", "publish", "verify"),  # they speak to the terminal, which a worker cannot
    "compile_engine",  # PyMC draws differently from a seed in the process that compiled it
}


def in_a_worker(pattern):
    def run(input, output, params, wildcards, threads, resources, log, *_):
        command = fill_in(pattern)  # from these arguments and the globals, as `shell` does
        _python, _flag, module, *arguments, _redirection, log_path = shlex.split(command)
        if status := WORKERS.run(module, arguments, log_path):
            raise CalledProcessError(status, command)

    return run


for each in workflow.rules:
    is_stage = (each.shellcmd or "").startswith("{PYTHON:q} -m biexnex.stages.")
    if is_stage and each.name not in ON_THEIR_OWN:
        each.run_func = in_a_worker(each.shellcmd)
