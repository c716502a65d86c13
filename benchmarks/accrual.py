"""Time a study with accrual through the workflow, up to its tables.

    python benchmarks/accrual.py [--replicates 100000]

Five single-arm subtrials under EXNEX each have their own look on the posterior, in three scenarios.
A small run first compiles the engine. Exits with 1 if the run takes over two minutes.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import yaml
from against_release import ROOT

from workflow import run

MOST_SECONDS = 120
STUDY = {
    "name": "accrual",
    "seed": 1,
    "efficacy_type": "binary",
    "toxicity_type": "none",
    "models": ["EXNEX"],
    "decision": {"threshold": 0.9},
    "design": {"patients": 25, "reference_efficacy": 0.15, "subtrials": 5},
    "accrual": {"per_month": [0.5, 0.8, 1, 1.5, 2.5], "outcome_months": 3, "max_months": 30},
    "looks": [{"patients": 10, "stop_below": 0.2}],
    "scenarios": [
        {"name": "none works", "treatment_efficacy": 0.15},
        {"name": "two work", "treatment_efficacy": [0.35, 0.15, 0.15, 0.35, 0.15]},
        {"name": "all work", "treatment_efficacy": 0.35},
    ],
    "audit": False,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=100_000)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "study.yaml"
        for replicates in (100, parser.parse_args().replicates):
            path.write_text(yaml.safe_dump(STUDY | {"replicates": replicates}))
            clock, cpu = run(ROOT, str(path), "tables")
    print(f"{clock:.1f} s by the clock, {cpu:.1f} s of CPU")
    return int(clock > MOST_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
