"""Time a whole run of a study by a release and by this tree, in turn.

    python benchmarks/workflow.py

Each run starts from an empty folder, after one that compiles the engines. Exits with 1 if this tree
takes over a fifth longer, by the clock or in CPU time.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from against_release import ROOT, unpack

WORKFLOW = ("Snakefile", "workflow", "profiles", "notebooks", "manuscript")
MOST_SLOWDOWN = 1.2


def run(tree: Path, study: str, target: str) -> tuple[float, float]:
    """Seconds by the clock, and of CPU in Snakemake and all the processes that it waited for."""
    command = [sys.executable, "-m", "snakemake", target, "--cores", "all"]
    command += ["--snakefile", str(tree / "Snakefile"), "--config", f"study={tree / study}"]
    environment = os.environ | {"PYTHONPATH": str(tree / "src")}
    with tempfile.TemporaryDirectory() as folder:
        before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        seconds, after = time.monotonic() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return seconds, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", default="87b2ce8", help="the commit to compare with")
    parser.add_argument("--study", default="scenarios/quick.yaml", help="relative to each tree")
    parser.add_argument("--target", default="all")
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        trees = {options.release: Path(name).resolve(), "now": ROOT}
        unpack(options.release, trees[options.release], *WORKFLOW)
        for tree in trees.values():
            run(tree, options.study, "tables")
        rounds = [
            [run(tree, options.study, options.target) for tree in trees.values()]
            for _ in range(options.rounds)
        ]
    then, now = np.median(rounds, axis=0)
    for name, (clock, cpu) in zip(trees, (then, now), strict=True):
        print(f"{name:9}{clock:7.1f} s by the clock{cpu:7.1f} s of CPU")
    print(f"{'ratio':9}{now[0] / then[0]:7.2f}{now[1] / then[1]:22.2f}")
    return int((now > MOST_SLOWDOWN * then).any())


if __name__ == "__main__":
    sys.exit(main())
