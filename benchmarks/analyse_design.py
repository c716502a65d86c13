"""Time a look and the final analysis of five single-arm subtrials, from design.yaml.

    python benchmarks/analyse_design.py [FOLDER]

Each is a whole command. The two final analyses have sizes at which the worst errors are searched
for and proved. A FOLDER keeps the files. Exits with 1 if a command takes over 20 seconds.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import biexnex

MOST_SECONDS = 20
NAMES = ["thymic", "biliary", "pancreas", "gastric", "lung"]
REFERENCES = [0.05, 0.1, 0.1, 0.15, 0.2]
STUDY = {
    "name": "five",
    "seed": 1,
    "replicates": 10_000,
    "efficacy_type": "binary",
    "toxicity_type": "none",
    "models": ["EXNEX"],
    "design": {
        "subtrials": NAMES,
        "patients": [10, 24, 28, 26, 32],
        "reference_efficacy": REFERENCES,
    },
    "looks": [{"patients": ["skip", 10, 12, 12, 15], "stop_below": 0.2}],
    "scenarios": [{"name": "none works", "treatment_efficacy": REFERENCES}],
    "calibration": {"target": 0.15, "over": "worst_case"},
    "worst_case": {"treatment_efficacy": [0.01, 0.6]},
}
# The patients, the responses and the flags of each analysis.
ANALYSES = {
    "look": ([0, 10, 12, 12, 15], [0, 1, 3, 4, 4], ["--look", "1"]),
    "searched": ([5, 10, 31, 19, 41], [1, 0, 8, 6, 12], ["--stopped", "biliary"]),
    "proved": ([6, 10, 12, 12, 15], [2, 3, 3, 4, 6], ["--look", "final"]),
}


def timed(folder: Path, name: str) -> float:
    patients, responses, flags = ANALYSES[name]
    rows = map("{},{},{}\n".format, NAMES, patients, responses)
    (folder / f"{name}.csv").write_text("subtrial,patients,responses\n" + "".join(rows))
    command = ["analyse", f"{name}.csv", "--settings", "design.yaml", *flags]
    start, before = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run([sys.executable, "-m", "biexnex", *command], cwd=folder, check=True)
    seconds = time.perf_counter() - start
    print(f"{name}: {seconds:.1f} s, and {sum(os.times()[2:4]) - before:.1f} CPU s\n", flush=True)
    return seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path([*sys.argv[1:], temporary][0])
        if not (folder / "design.yaml").exists():
            biexnex.evaluate(STUDY).design.write(folder / "design.yaml")  # compiles the engine too
        sys.exit(max(timed(folder, name) for name in ANALYSES) > MOST_SECONDS)
