"""Time the reading of one large trial, in each format.

    python benchmarks/reading.py [--patients 180000] [--formats csv parquet xpt xlsx] [--binary]

It uses only the public API, so the same script times a release: put that first on PYTHONPATH.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

import biexnex

WRITERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "parquet": pd.DataFrame.to_parquet,
    "xpt": pyreadstat.write_xport,
    "xlsx": lambda table, path: table.to_excel(path, index=False),
}


def trial(patients: int, is_binary: bool) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    efficacy = rng.normal(3, 1, patients).round(3)
    return pd.DataFrame(
        {
            "usubjid": [f"P{i:06}" for i in range(patients)],
            "subtrial": rng.choice([f"TrialStream {k}" for k in range(6)], patients),
            "arm": rng.choice(["placebo", "active"], patients),
            "toxicity": rng.binomial(1, 0.3, patients),
            "efficacy": (efficacy > 3.5).astype(int) if is_binary else efficacy,
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--patients", type=int, default=180_000)
    parser.add_argument("--formats", nargs="+", choices=WRITERS, default=["csv", "parquet", "xpt"])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--binary", action="store_true", help="efficacy is a response")
    options = parser.parse_args()
    table, read = trial(options.patients, options.binary), biexnex.read_trial
    efficacy_type = "binary" if options.binary else "normal"
    with tempfile.TemporaryDirectory() as folder:
        for form in options.formats:
            WRITERS[form](table, path := Path(folder) / f"trial.{form}")
            seconds = []
            for _ in range(options.repeats):
                start = time.process_time()
                arms = read(path, efficacy_type=efficacy_type)
                seconds.append(time.process_time() - start)
            print(f"{form:8} {arms.patients.sum():,} patients in {min(seconds):.2f} CPU seconds")


if __name__ == "__main__":
    main()
