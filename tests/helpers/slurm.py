"""A real single-node SLURM in a scratch folder, on a private network that has only loopback."""

import os
import shlex
import shutil
import subprocess
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import pytest

SEARCH_PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin"])
PROGRAMS = ("slurmctld", "slurmd", "sbatch", "srun", "munged", "ip", "unshare", "nsenter")

CONFIGURATION = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
# Without cgroups, SLURM can still sample each job's memory and end one that passes its request.
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=1
JobAcctGatherParams=OverMemoryKill
MinJobAge=3600
# More than the machine may have, as a job of these small studies spends much of its time waiting.
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
"""

# SLURM resolves no name at all on a machine whose only address is 127.0.0.1.
NETWORK = """
ip link set lo up && ip address add 127.0.0.2/8 dev lo && hostname localhost && echo up && exec cat
"""


@dataclass(frozen=True)
class Cluster:
    prefix: list[str]  # what a command needs in front of it to run on the cluster's network
    environment: dict[str, str]  # what it needs added to its environment

    def start(self, *command, **options):
        environment = os.environ | self.environment
        return subprocess.Popen([*self.prefix, *command], env=environment, text=True, **options)

    def output(self, *command):
        with self.start(*command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            return process.stdout.read()

    def jobs(self):
        """Every job submitted so far, with its state and what it asked for."""
        layout = "--format=%i|%T|%m|%l|%k"
        listing = self.output("squeue", "--states=all", "--noheader", "--noconvert", layout)
        return [
            {
                "id": number,
                "state": state,
                "megabytes": int(memory.removesuffix("M")),
                "minutes": sum(int(n) * 60**i for i, n in enumerate(limit.split(":")[-2::-1])),
                "comment": comment,
            }
            for number, state, memory, limit, comment in (
                x.split("|") for x in listing.splitlines()
            )
        ]


@contextmanager
def running_cluster(folder):
    _require_slurm()
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
    for name in ("state", "spool", "bin"):
        (folder / name).mkdir()
    _write_srun_wrapper(folder)
    environment = {
        "SLURM_CONF": str(folder / "slurm.conf"),
        "PATH": os.pathsep.join([str(folder / "bin"), SEARCH_PATH]),
    }
    with ExitStack() as stack:
        cluster = Cluster(stack.enter_context(_private_network()), environment)
        log = stack.enter_context((folder / "daemons.log").open("w"))

        def start_daemon(*command):
            daemon = cluster.start(*command, stdout=log, stderr=log, cwd=folder)
            stack.callback(daemon.wait)
            stack.callback(daemon.terminate)

        def wait_until(condition):
            deadline = time.monotonic() + 90
            while not condition():
                assert time.monotonic() < deadline, (folder / "daemons.log").read_text()
                time.sleep(0.2)

        (folder / "munge.key").touch(mode=0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        files = {"key-file": "key", "socket": "socket", "pid-file": "pid", "seed-file": "seed"}
        options = [f"--{flag}={folder}/munge.{suffix}" for flag, suffix in files.items()]
        # --force, because munged wants every folder above its socket open to all users.
        start_daemon("munged", "--foreground", "--force", *options)
        wait_until((folder / "munge.socket").exists)
        start_daemon("slurmctld", "-D")
        start_daemon("slurmd", "-D")
        wait_until(lambda: cluster.output("sinfo", "--noheader", "--format=%T").strip() == "idle")
        try:
            yield cluster
        finally:
            # A job's processes would outlive the daemons.
            cluster.output("scancel", "--partition=main")
            wait_until(lambda: not cluster.output("squeue", "--noheader"))


def _require_slurm():
    missing = [name for name in PROGRAMS if not shutil.which(name, path=SEARCH_PATH)]
    if missing:
        reason = f"needs {', '.join(missing)} (slurmctld, slurmd, slurm-client, munge, iproute2)"
    elif os.geteuid() != 0:
        reason = "needs root, to start SLURM on a private network"
    elif subprocess.run(["unshare", "--net", "--uts", "true"], capture_output=True).returncode:
        reason = "needs the right to make a network namespace"
    else:
        return
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def _write_srun_wrapper(folder):
    """The job-step plugin drops SLURM_CONF, without which the real srun finds no cluster."""
    configuration = shlex.quote(str(folder / "slurm.conf"))
    srun = shlex.quote(shutil.which("srun", path=SEARCH_PATH))
    wrapper = folder / "bin" / "srun"
    wrapper.write_text(f'#!/bin/sh\nSLURM_CONF={configuration} exec {srun} "$@"\n')
    wrapper.chmod(0o755)


@contextmanager
def _private_network():
    """Hold a network namespace open, and give the command prefix that enters it."""
    with subprocess.Popen(
        ["unshare", "--net", "--uts", "sh", "-c", NETWORK],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PATH": SEARCH_PATH},
        text=True,
    ) as holder:
        assert holder.stdout.readline() == "up\n"
        yield ["nsenter", f"--target={holder.pid}", "--net", "--uts"]
