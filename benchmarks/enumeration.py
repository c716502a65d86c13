"""Time exact studies: listing the outcomes, calibration with its proof, and a further scenario.

    python benchmarks/enumeration.py [CASE ...]

Each case runs in a new process, once the quadrature is compiled. Exits with 1 if one is over its
limit by the clock, or in memory.
"""

import json
import resource
import subprocess
import sys
import time
from functools import partial
from itertools import product

from tabulate import tabulate

import biexnex
import biexnex.api.run
from biexnex.engines.exact.engine import compile_kernels

COMMON = {"name": "timed", "seed": 1, "exact": True}
COMMON |= {"toxicity_type": "none", "efficacy_type": "binary"}
PATIENTS, REFERENCES = [24, 16, 22, 18, 20], [0.1, 0.15, 0.2, 0.2, 0.25]
FURTHER = 10


def scenarios(rates: list) -> list[dict]:
    return [{"name": f"s{i}", "treatment_efficacy": each} for i, each in enumerate(rates)]


def exnex(subtrials: int, error: str = "subtrial") -> dict:
    references = REFERENCES[:subtrials]
    return COMMON | {
        "models": ["EXNEX"],
        "decision": {"threshold": 0.9},
        "design": {"patients": PATIENTS[:subtrials], "reference_efficacy": references},
        "looks": [{"patients": 10, "stop_at_responses": 0}],
        "scenarios": scenarios([references, 0.4]),
        "calibration": {"target": 0.15, "over": "worst_case", "error": error},
        "worst_case": {"treatment_efficacy": [0.01, 0.7]},
    }


def tuning() -> dict:
    """The candidates and scenarios of Baumann, Sauer and Kieser."""
    rates = [[0.15] * (4 - working) + [0.4] * working for working in range(5)]
    steps = [step / 2 for step in range(1, 7)]
    return COMMON | {
        "models": [
            {"name": f"{a} {b}", "preset": "CPP", "a": a, "b": b} for a, b in product(steps, steps)
        ],
        "design": {"patients": [20] * 4, "reference_efficacy": 0.15},
        "scenarios": scenarios([*rates, [0.4, 0.4, 0.3, 0.5], [0.15, 0.25, 0.35, 0.45]]),
        "calibration": {"target": 0.05, "error": "overall"},
        "worst_case": {"treatment_efficacy": [0.001, 0.999]},
    }


# A study, and its limits in seconds and in GB.
CASES = {
    "four": (partial(exnex, 4), 10, 2),
    "five": (partial(exnex, 5), 120, 2),
    "five-overall": (partial(exnex, 5, "overall"), 120, 2),
    "tuning": (tuning, 20, 2),
}


def timed(study: dict, *tables: str) -> tuple[float, float]:
    """Seconds by the clock, and of CPU."""
    clock, cpu, run = time.perf_counter(), time.process_time(), biexnex.evaluate(study)
    for name in tables:
        run.table(name)
    return time.perf_counter() - clock, time.process_time() - cpu


def measure(study: dict) -> list[float]:
    compile_kernels()
    whole = timed(study, "go_rates", "calibration", "calibrated_go_rates", "worst_case")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    further = scenarios([0.2 + 0.03 * step for step in range(FURTHER)])
    changes = {"models": study["models"][-1:], "calibration": None, "worst_case": False}
    again = timed(study | changes | {"scenarios": further}, "go_rates", "trial_rates")
    return [*whole, peak, *(seconds / FURTHER for seconds in again)]


def main(names: list[str]) -> int:
    rows, is_within = [], True
    for name in names or CASES:
        found = json.loads(subprocess.check_output([sys.executable, __file__, "--one", name]))
        _, seconds, memory = CASES[name]
        is_within &= found[0] < seconds and found[2] < memory and found[3] < 0.1
        rows.append([name, seconds, *found])
    header = ["", "limit, s", "clock, s", "CPU, s", "GB", "a further scenario, s", "its CPU, s"]
    print(tabulate(rows, header, floatfmt=".3g"))
    return int(not is_within)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(CASES[sys.argv[2]][0]())))
    else:
        sys.exit(main(sys.argv[1:]))
