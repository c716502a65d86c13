"""Several first uses at once, on one empty cache."""

import os
import subprocess
import sys

import pytest

KERNELS = """
import numba
from biexnex.engines.compilation import kept_on_disk

def halve(x):
    return x / 2

halve = kept_on_disk(numba.njit, halve)
"""
# Each waits until all have started, and then asks for every type, in an order of its own.
USE = """
import sys
import numpy as np
from kernels import halve
print(flush=True)
sys.stdin.read()
for kind in np.roll([np.int8, np.int64, np.float32, np.complex128], int(sys.argv[1])):
    assert halve(kind(3)) == 1.5
print(sum(halve.stats.cache_misses.values()))
"""
FIT = """
import sys
import biexnex
print(flush=True)
sys.stdin.read()
table = biexnex.analyse(sys.argv[2], "EXNEX", toxicity_type="none", efficacy_type="binary",
                        reference_efficacy=0.2, precision="study")
print(table["p_effective"].tolist())
"""


@pytest.fixture
def at_once(tmp_path):
    paths = os.pathsep.join([str(tmp_path), *sys.path])
    environment = os.environ | {"BIEXNEX_CACHE": str(tmp_path / "cache"), "PYTHONPATH": paths}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)

    def run(script, count, *arguments):
        commands = ([sys.executable, "-c", script, str(i), *arguments] for i in range(count))
        uses = [subprocess.Popen(each, env=environment, text=True, **pipes) for each in commands]
        for use in uses:
            use.stdout.readline()
        for use in uses:
            use.stdin.close()
            use.stdin = None
        outputs, errors = zip(*(use.communicate() for use in uses), strict=True)
        assert [use.returncode for use in uses] == [0] * count, errors
        return outputs, errors

    return run


def test_each_signature_is_compiled_once_and_only_a_first_use_says_so(tmp_path, at_once):
    (tmp_path / "kernels.py").write_text(KERNELS)
    misses, errors = at_once(USE, 4)
    assert sum(map(int, misses)) == 4
    assert [error.count("Compiling the") for error in errors] == [int(int(n) > 0) for n in misses]
    assert at_once(USE, 1) == (("0\n",), ("",))


def test_first_analyses_at_once_agree(tmp_path, at_once):
    (tmp_path / "trial.csv").write_text("subtrial,patients,responses\nA,10,2\nB,12,7\n")
    tables, errors = at_once(FIT, 3, tmp_path / "trial.csv")
    assert len(set(tables)) == 1 and "0." in tables[0]
    assert "Compiling the part of the fast engine" in "".join(errors)
