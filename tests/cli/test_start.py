import subprocess
import sys

from biexnex.resources import SHARE


def test_an_analysis_with_no_settings_loads_nothing_that_only_a_design_needs():
    flags = "--toxicity-type none --efficacy-type binary --reference-efficacy 0.1 --model CPP"
    arguments = ["analyse", str(SHARE / "scenarios" / "imatinib.csv"), *flags.split()]
    code = f"import sys, biexnex.cli; assert not biexnex.cli.main({arguments}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"biexnex.design", "biexnex.store", "numba", "matplotlib"} & set(loaded) == set()
