"""The engine compiled for a CPU without AVX-512: vector instructions, and the same bits."""

import json
import os
import subprocess
import sys

import pytest
from llvmlite import binding as llvm

SCRIPT = """
import json, re
from helpers.reference_trials import load
from biexnex.model.endpoint import Margins
from biexnex.engines.fast import chain, engine
from biexnex.model.families import preset
from biexnex.support.streams import numbered_keys

def run():
    arms = load("scenario-2c")[0]
    fits = engine.fit(arms, preset("E-BiEXNEX"), Margins(), numbered_keys(1, [1]), "study")
    return {column: values.tolist() for column, values in fits.items()}
"""
INSPECT = """
fits = run()
(code,) = chain.run_chains.inspect_asm().values()
packed, single = (len(re.findall(rf"\\tv?(?:mul|add|div|sqrt){kind}s\\t", code)) for kind in "ps")
print(json.dumps([fits, packed, single, "zmm" in code]))
"""


@pytest.mark.skipif(not llvm.get_host_cpu_features().get("avx2"), reason="runs AVX2 code")
def test_avx2_gets_vector_code_and_the_same_bits(tmp_path):
    environment = os.environ | {
        "NUMBA_CPU_NAME": "haswell",
        "NUMBA_CPU_FEATURES": "",
        "BIEXNEX_CACHE": str(tmp_path),
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    command = [sys.executable, "-c", SCRIPT + INSPECT]
    output = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    fits, packed, single, has_avx512 = json.loads(output.stdout)
    here = {}
    exec(SCRIPT, here)
    assert fits == here["run"]()
    assert not has_avx512
    assert packed > 100 * max(single, 1)
