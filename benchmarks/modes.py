"""What fits of many subtrials cost, and whether their reported Monte Carlo errors are honest.

    python benchmarks/modes.py
    python benchmarks/modes.py 1 5 10 --scenario IIb --patients 10 --models all

Repeats the subtrials of a scenario: by default 1c, whose effects span 12 SDs, under BiEXNEX. Fits
at `study` precision that pass their limits are compared with 32 long chains. A value of p_joint is
astray if it is off by more than both 0.01 and four of its errors. Exits with 1 if 1 in 100 is, or
if the RMS error is over 1.5 times the reported one.
"""

import argparse
import sys
import time

import numpy as np

from biexnex.engines.fast import runs
from biexnex.engines.fast.problem import Problem
from biexnex.model.families.exnex import PRESETS
from biexnex.resources import SHARE
from biexnex.simulation.fitting import Method
from biexnex.simulation.generator import simulate_arms
from biexnex.study import load_study, study_from
from biexnex.support.streams import numbered_keys

LONG = runs.Effort(32, 1024, 4096, 1, 1, 1)
LIMIT, MOST_ASTRAY = 1.5, 0.01


def repeated_study(copies, options):
    scenario = load_study(SHARE / "scenarios" / "paper.yaml").scenario(options.scenario)
    fields = scenario.model_dump(mode="json", exclude_none=True, exclude={"subtrials"})
    if options.patients:
        sizes = [options.patients] * len(scenario.subtrials)
        fields |= {"control_patients": sizes, "treatment_patients": sizes}
    fields = {key: v * copies if isinstance(v, list) else v for key, v in fields.items()}
    return study_from({"name": "modes", "seed": 1, "replicates": 1, "scenarios": [fields]})


def measure(study, model, options):
    """The squared errors, reported and found; the shares astray and passed; CPU seconds a fit."""
    trials, method = options.trials, Method.of(study, study.model(model))
    arms = simulate_arms(study.stream(options.scenario), range(1, trials + 1))
    keys = numbered_keys(1, range(trials * LONG.chains)).reshape(trials, -1)
    problem = Problem.of(arms, method.model, method.margins)
    long = runs.summarise(runs.run(problem, np.arange(trials), keys, LONG), arms)

    method.fit_once(arms, keys[:, 0], "rough")  # loads what the model needs
    start, repeats = time.process_time(), np.tile(np.arange(trials), options.seeds)
    fits = method.fit_once(arms.select(repeats), numbered_keys(2, range(len(repeats))))
    seconds, passed = (time.process_time() - start) / len(repeats), fits["converged"]
    gaps, errors = abs(fits["p_joint"] - long["p_joint"][repeats]), fits["mcse_joint"]
    # The long runs' own error is not the short ones'.
    squares = gaps**2 - long["mcse_joint"][repeats] ** 2
    astray = np.mean((gaps > 0.01) & (gaps > 4 * errors))
    return np.mean(errors[passed] ** 2), squares[passed].mean(), astray, passed.mean(), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("copies", nargs="*", type=int, default=[1, 3, 5, 10])
    parser.add_argument("--scenario", default="1c")
    parser.add_argument("--patients", type=int, help="in every arm")
    parser.add_argument("--models", choices=(*PRESETS, "all"), default="BiEXNEX")
    parser.add_argument("--trials", type=int, default=48)
    parser.add_argument("--seeds", type=int, default=16)
    options = parser.parse_args()
    models = PRESETS if options.models == "all" else [options.models]
    print(f"subtrials{'reported':>10}{'found':>8}{'astray':>8}{'pass':>8}{'CPU ms':>8}")
    has_failed = False
    for copies in options.copies:
        study = repeated_study(copies, options)
        rows = [measure(study, model, options) for model in models]
        reported, found, astray, share, seconds = np.mean(rows, axis=0)
        has_failed |= found > LIMIT**2 * reported or astray >= MOST_ASTRAY
        print(
            f"{6 * copies:9}{reported**0.5:10.4f}{found**0.5:8.4f}{astray:8.2%}{share:8.1%}"
            f"{1000 * seconds:8.2f}",
            flush=True,
        )
    return int(has_failed)


if __name__ == "__main__":
    sys.exit(main())
