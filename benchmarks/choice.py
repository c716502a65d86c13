"""Time a choice among 36 calibrated power priors, each with a proved worst case.

    python benchmarks/choice.py

The set-up is that of Baumann, Sauer and Kieser: four subtrials of 20 against a rate of 0.15, with
any false Go held at 5% when none works. The times run from the study's keys to choice.csv.
"""

import time

from biexnex.api.run import evaluate

VALUES = [0.5, 1, 1.5, 2, 2.5, 3]
RATES = [
    *([0.4] * working + [0.15] * (4 - working) for working in range(5)),
    [0.4, 0.4, 0.3, 0.5],
    [0.15, 0.25, 0.35, 0.45],
]
STUDY = {
    "name": "tuning",
    "seed": 1,
    "exact": True,
    "toxicity_type": "none",
    "efficacy_type": "binary",
    "design": {"patients": [20] * 4, "reference_efficacy": 0.15},
    "scenarios": [{"name": str(rates), "treatment_efficacy": rates} for rates in RATES],
    "models": [{"preset": "CPP", "tune": {"a": VALUES, "b": VALUES}}],
    "calibration": {"target": 0.05, "error": "overall"},
    "worst_case": {"treatment_efficacy": [0.001, 0.999]},
    "choose": {"measure": "correct_decisions"},
}


def main() -> None:
    start, cpu = time.perf_counter(), time.process_time()
    table = evaluate(STUDY).table("choice")
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    shown = ["model", "threshold", "achieved_error", "worst_error_bound", "value", "chosen"]
    print(table.nlargest(5, "value")[shown].to_string(index=False))
    proved = table["worst_error_bound"].count()
    print(f"{len(table)} candidates, {proved} proved: {seconds:.1f} s, and {cpu:.1f} CPU s")


if __name__ == "__main__":
    main()
