"""Compare an engine with the reference posteriors, on every trial and all five models.

    python benchmarks/accuracy.py --engine pymc [--trial PATH/opt.csv]

Exits with 1 if a fit misses the tolerance without being flagged, or over a tenth are flagged.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import biexnex
from biexnex.engines.contract import ERRORS, PROBABILITIES, WEIGHTS
from biexnex.model.families.exnex import PRESETS

DATA = Path(__file__).resolve().parents[1] / "tests" / "data"
TOLERANCE = {"fast": 0.01, "pymc": 0.025}
REFERENCE_ERROR = 0.001  # the reference's own Monte Carlo error, at most


def compare(trial: Path, model: str, reference: pd.DataFrame, options: argparse.Namespace) -> dict:
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):  # the table says which fits did not converge
        found = biexnex.analyse(
            trial, model, engine=options.engine, precision=options.precision, seed=options.seed
        ).set_index("subtrial")
    expected = reference.loc[trial.stem, model].loc[found.index]
    difference = (found[list(PROBABILITIES)] - expected[list(PROBABILITIES)]).to_numpy()
    error = found[list(ERRORS)].to_numpy()
    # Only where the engine's error outweighs the reference's does z say anything about it.
    z = (difference / np.hypot(error, REFERENCE_ERROR))[error > 2 * REFERENCE_ERROR]
    return {
        "trial": trial.stem,
        "model": model,
        "difference": abs(difference).max(),
        "weight": (found[list(WEIGHTS)] - expected[list(WEIGHTS)]).abs().max(axis=None),
        "mcse": error.max(),
        "converged": found["converged"].all(),
        "seconds": time.process_time() - start,
        "z": z,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--engine", choices=TOLERANCE, default="pymc")
    parser.add_argument("--precision", choices=("report", "study"), default="report")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--trial", type=Path, action="append", default=[], help="a further trial")
    parser.add_argument("--only", default="*", help="a pattern for the trials' names")
    options = parser.parse_args()

    reference = pd.read_csv(DATA / "posteriors.csv", index_col=["trial", "model", "subtrial"])
    reference = reference.sort_index()
    trials = [*sorted((DATA / "trials").glob(f"{options.only}.csv")), *options.trial]
    print("Largest over the subtrials; CPU seconds, the first with compilation")
    print(f"{'trial':22}{'model':10}{'probability':>12}{'weight':>8}{'mcse':>8}{'seconds':>9}")
    rows = []
    for trial in trials:
        for model in PRESETS:
            rows.append(compare(trial, model, reference, options))
            line = "{trial:22}{model:10}{difference:12.4f}{weight:8.4f}{mcse:8.4f}{seconds:9.1f}"
            print(line.format(**rows[-1]), "" if rows[-1]["converged"] else "flagged", flush=True)

    table = pd.DataFrame(rows)
    trusted = table[table["converged"]]
    missed = (trusted["difference"] > TOLERANCE[options.engine]).sum()
    flagged = len(table) - len(trusted)
    z = np.concatenate(list(table["z"]))
    print(
        f"\n{len(table)} fits: {flagged} flagged, {missed} beyond {TOLERANCE[options.engine]}. "
        f"Largest difference {trusted['difference'].max():.4f} in a probability, "
        f"{trusted['weight'].max():.4f} in a weight. Median {table['seconds'].median():.1f} s."
    )
    if z.size:
        print(f"RMS of difference over Monte Carlo error: {np.sqrt(np.mean(z**2)):.2f}")
    return int(missed > 0 or flagged > len(table) / 10)


if __name__ == "__main__":
    sys.exit(main())
