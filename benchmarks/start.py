"""The CPU seconds of a warm `biexnex analyse`, beside those of its libraries alone.

    python benchmarks/start.py

Exits with 1 if it takes 0.3 s more than importing its libraries and loading one cached Numba
function, or over 1.5 s under a model in closed form.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from biexnex.resources import SHARE

MOST_EXTRA, MOST_IN_CLOSED_FORM = 0.3, 1.5
LIBRARIES = """
import numba, numpy, pandas, pydantic, scipy.special, tabulate, yaml

@numba.njit(cache=True)
def double(x):
    return 2 * x

double(1)
"""
ANALYSE = ["-m", "biexnex", "analyse", SHARE / "scenarios" / "imatinib.csv"]
ANALYSE += ["--toxicity-type", "none", "--efficacy-type", "binary", "--reference-efficacy", "0.1"]


def cpu_seconds(arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    # Idle threads would count against the libraries, and the command starts none.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=5, help="after one that fills the caches")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        (script := Path(folder) / "libraries.py").write_text(LIBRARIES)
        commands = [script], ANALYSE, [*ANALYSE, "--model", "CPP"]
        rounds = [list(map(cpu_seconds, commands)) for _ in range(1 + options.repeats)]
    libraries, usual, closed_form = map(median, zip(*rounds[1:], strict=True))
    print(f"libraries {libraries:.2f}, analyse {usual:.2f}, in closed form {closed_form:.2f}")
    return int(usual > libraries + MOST_EXTRA or closed_form > MOST_IN_CLOSED_FORM)


if __name__ == "__main__":
    sys.exit(main())
