"""Count the sound single-arm trials in which a subtrial looks like a total by chance.

python benchmarks/chance_totals.py
"""

import warnings
from collections import Counter

import numpy as np
import pandas as pd

import biexnex

TRIALS = 1000
RESPONSE = {"toxicity_type": "none", "efficacy_type": "binary", "reference_efficacy": 0.15}


def outcome_of(table: pd.DataFrame) -> str:
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            biexnex.read_trial(table, **RESPONSE)
        except biexnex.InputError:
            return "stopped"
    return "warned" if any("may be chance" in str(each.message) for each in caught) else "read"


def main() -> None:
    rng = np.random.default_rng(1)
    for least, most in ((1, 12), (5, 40)):
        found = Counter()
        for _ in range(TRIALS):
            subtrials = rng.integers(3, 9)
            patients = rng.integers(least, most + 1, subtrials)
            responses = rng.binomial(patients, rng.choice([0.05, 0.15, 0.4], subtrials))
            names = [f"S{k}" for k in range(subtrials)]
            table = pd.DataFrame({"subtrial": names, "patients": patients, "responses": responses})
            found[outcome_of(table)] += 1
        print(f"{least} to {most} patients in a subtrial: {dict(found)}")


if __name__ == "__main__":
    main()
