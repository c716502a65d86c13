"""Whether reported Monte Carlo errors are honest where the posterior has modes far apart.

    python benchmarks/modes.py

Repeats the subtrials of scenario 1c, whose effects span 12 SDs, under BiEXNEX. Fits at `study`
precision that pass their limits are compared with 32 long chains. Exits with 1 if the RMS error of
p_joint is over 1.5 times the reported one.
"""

import argparse
import sys
import time

import numpy as np

from biexnex.engines.fast import engine, runs
from biexnex.engines.fast.problem import Problem
from biexnex.resources import SHARE
from biexnex.simulation.fitting import Method
from biexnex.simulation.generator import simulate_arms
from biexnex.study import load_study, study_from
from biexnex.support.streams import numbered_keys

LONG = runs.Effort(32, 1024, 4096, 1, 1, 1)
LIMIT = 1.5


def measure(copies, trials, seeds):
    """The RMS errors, reported and found; the share of fits that pass; CPU seconds a fit."""
    scenario = load_study(SHARE / "scenarios" / "paper.yaml").scenario("1c")
    fields = scenario.model_dump(mode="json", exclude_none=True, exclude={"subtrials"})
    fields = {key: v * copies if isinstance(v, list) else v for key, v in fields.items()}
    study = study_from({"name": "modes", "seed": 1, "replicates": trials, "scenarios": [fields]})
    arms = simulate_arms(study.stream("1c"), range(1, trials + 1))
    method = Method.of(study, study.model("BiEXNEX"))

    keys = numbered_keys(1, range(trials * LONG.chains)).reshape(trials, -1)
    problem = Problem.of(arms, method.model, method.margins)
    long = runs.summarise(runs.run(problem, np.arange(trials), keys, LONG), arms)

    start, repeats = time.process_time(), np.tile(np.arange(trials), seeds)
    fits = method.fit_once(arms.select(repeats), numbered_keys(2, range(len(repeats))))
    seconds, passed = (time.process_time() - start) / len(repeats), fits["converged"]
    # The long runs' own error is not the short ones'.
    squares = (fits["p_joint"] - long["p_joint"][repeats]) ** 2 - long["mcse_joint"][repeats] ** 2
    reported = np.mean(fits["mcse_joint"][passed] ** 2)
    return np.sqrt(reported), np.sqrt(squares[passed].mean()), passed.mean(), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("copies", nargs="*", type=int, default=[1, 3, 5, 10])
    parser.add_argument("--trials", type=int, default=48)
    parser.add_argument("--seeds", type=int, default=16)
    options = parser.parse_args()
    engine.compile_kernels()
    print(f"{'subtrials':>9}{'reported':>10}{'found':>8}{'ratio':>7}{'pass':>8}{'CPU ms':>8}")
    ratios = []
    for copies in options.copies:
        reported, found, share, seconds = measure(copies, options.trials, options.seeds)
        ratios.append(found / reported)
        print(
            f"{6 * copies:9}{reported:10.4f}{found:8.4f}{ratios[-1]:7.2f}{share:8.1%}"
            f"{1000 * seconds:8.1f}",
            flush=True,
        )
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
