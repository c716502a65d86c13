"""Time JAGS, PyMC and the fast engine on the same trials of the paper's study.

    python benchmarks/engines.py

Gives the CPU time of a fit, and the RMS error of p_joint against long runs of the fast engine.
That JAGS's error matches the spread of its own chains shows that it and the long runs agree.
"""

import argparse
import os
import shutil
import sys
import time
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from jags import BURN_IN, CHAINS, DRAWS, fit_jags

from biexnex.resources import SHARE
from biexnex.simulation.fitting import Method
from biexnex.simulation.generator import engine_keys, simulate_arms
from biexnex.study import Study, load_study
from biexnex.support.provenance import describe_software
from biexnex.support.streams import scramble

LABELS = {"jags": "JAGS", "pymc": "PyMC", "fast": "fast"}


class Task(NamedTuple):
    """Fit replicates 1 to `batch` of a scenario under one model, and score the first `scored`."""

    method: str  # a key of LABELS, or "long"
    scenario: str
    model: str
    batch: int
    scored: int


def run_task(study: Study, task: Task) -> pd.DataFrame:
    """A row for each scored trial and subtrial. Compiling and simulating are not timed."""
    cohort, replicates = study.stream(task.scenario), range(1, task.batch + 1)
    arms, keys = simulate_arms(cohort, replicates), engine_keys(cohort, replicates)
    method = Method.of(study, study.model(task.model), "pymc" if task.method == "pymc" else "fast")
    if task.method == "jags":
        runs = [
            fit_jags(arms.select(slice(i, i + 1)), method.model, method.margins, int(key) % 10**8)
            for i, key in enumerate(keys)
        ]
        seconds = sum(run.seconds for run in runs)
        fits = {
            "p_joint": np.array([run.probabilities["p_joint"] for run in runs]),
            "mcse_joint": np.array([run.errors["p_joint"] for run in runs]),
        }
    else:
        if task.method == "long":
            method, keys = method.model_copy(update={"precision": "report"}), scramble(keys)
        load_engine(method.engine)
        start = time.process_time()
        fits = method.fit_once(arms, keys)
        seconds = time.process_time() - start
    replicate, subtrial = np.indices((task.scored, arms.subtrials)) + 1
    scores = {name: fits[name][: task.scored].ravel() for name in ("p_joint", "mcse_joint")}
    place = {"replicate": replicate.ravel(), "subtrial": subtrial.ravel()}
    return pd.DataFrame(task._asdict() | place | scores | {"seconds": seconds / task.batch})


def load_engine(name: str) -> None:
    if name == "pymc":
        from biexnex.engines.reference.sampler import compiled_density as load
    else:
        from biexnex.engines.exact.engine import compile_kernels
        from biexnex.engines.fast.engine import compile_kernels as load

        compile_kernels()
    load()


def plan(study: Study, options: argparse.Namespace) -> list[Task]:
    """The methods take turns, so that each meets the same load on the machine."""
    scenarios = evenly([scenario.name for scenario in study.scenarios], options.scenarios)
    with_pymc = evenly(scenarios, options.pymc_trials)
    trials = options.trials
    sizes = {
        "jags": (trials, trials),
        "fast": (max(options.batch, trials), trials),
        "long": (trials, trials),
        "pymc": (1, 1),
    }
    return [
        Task(method, scenario, model.name, *size)
        for scenario in scenarios
        for model in study.models
        for method, size in sizes.items()
        if method != "pymc" or scenario in with_pymc
    ]


def evenly(names: list[str], count: int) -> list[str]:
    count = min(count, len(names))
    return [names[(2 * i + 1) * len(names) // (2 * count)] for i in range(count)]


def scored(results: pd.DataFrame) -> pd.DataFrame:
    """The results of the three methods, each with its error against the long run."""
    keys = ["scenario", "model", "replicate", "subtrial"]
    is_long = results["method"] == "long"
    long = results.loc[is_long, [*keys, "p_joint", "mcse_joint"]]
    table = results[~is_long].merge(long, on=keys, suffixes=("", "_long"))
    return table.assign(
        error=table["p_joint"] - table["p_joint_long"],
        expected=np.hypot(table["mcse_joint"], table["mcse_joint_long"]),
    )


def rms(values: pd.Series) -> float:
    return float(np.sqrt((values**2).mean()))


def print_comparison(title: str, table: pd.DataFrame, models: list[str]) -> None:
    print(f"\n{title}")
    print(f"{'model':11}{'method':8}{'fits':>5}{'CPU/fit, ms':>13}{'RMS error':>11}", end="")
    print(f"{'expected':>10}{'mean error':>12}  cheaper than JAGS")
    for model in [*models, "all five"]:
        rows = table[table["model"] == model] if model in models else table
        jags = rows[rows["method"] == "jags"]
        for method, label in LABELS.items():
            own = rows[rows["method"] == method]
            if own.empty:
                continue
            ratio = jags["seconds"].mean() / own["seconds"].mean()
            verdict = f"{ratio:,.{0 if ratio >= 100 else 1}f}×" if method != "jags" else ""
            if rms(own["error"]) > rms(jags["error"]):
                verdict = f"does not count: a larger error ({verdict})"
            print(
                f"{model:11}{label:8}{(own['subtrial'] == 1).sum():5}"
                f"{1000 * own['seconds'].mean():13,.3f}{rms(own['error']):11.4f}"
                f"{rms(own['expected']):10.4f}{own['error'].mean():12.4f}  {verdict}"
            )


def report(results: pd.DataFrame, study: Study, batch: int) -> None:
    software = describe_software()
    cpu, models = software["cpu"], [model.name for model in study.models]
    print(f"{cpu['model']} ({', '.join(cpu['vector_extensions'])}); Python {software['python']}")
    print(f"JAGS: {CHAINS} chains of {BURN_IN:,} + {DRAWS:,}. Fast engine: batches of {batch:,}.")
    long_error = rms(results.loc[results["method"] == "long", "mcse_joint"])
    print(f"Errors are of p_joint, against long runs whose own RMS error is {long_error:.4f}.")
    print("'expected' is the RMS error that the two runs' own Monte Carlo errors predict.")
    table = scored(results)
    title = f"{table['scenario'].nunique()} scenarios, {table['replicate'].max()} trials of each"
    print_comparison(title, table[table["method"] != "pymc"], models)
    with_pymc = table.loc[table["method"] == "pymc", ["scenario", "replicate"]].drop_duplicates()
    if len(with_pymc):
        title = f"With PyMC: the first trial of {', '.join(with_pymc['scenario'])}"
        print_comparison(title, table.merge(with_pymc), [])


def main() -> None:
    study = load_study(SHARE / "scenarios" / "paper.yaml")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for flag, default, meaning in (
        ("--scenarios", len(study.scenarios), "how many of the paper's scenarios to use"),
        ("--trials", 2, "trials of each scenario on which errors are measured"),
        ("--batch", study.replicates, "trials of each scenario on which the fast engine is timed"),
        ("--pymc-trials", 7, "trials that PyMC fits too, each of another scenario"),
        ("--cores", 2, "processes to run side by side"),
    ):
        parser.add_argument(flag, type=int, default=default, help=f"{meaning} (default {default})")
    parser.add_argument("--output", type=Path, help="a CSV file for every fit's result")
    options = parser.parse_args()
    if min(options.scenarios, options.trials, options.cores) < 1:
        parser.error("--scenarios, --trials and --cores must be at least 1")
    if not shutil.which("jags"):
        parser.error("JAGS is not installed; Debian's package is jags")

    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # for the workers
    tasks = plan(study, options)
    with ProcessPoolExecutor(options.cores, get_context("spawn")) as pool:
        futures = [pool.submit(run_task, study, task) for task in tasks]
        for done, future in enumerate(as_completed(futures), 1):
            if future.exception():
                pool.shutdown(cancel_futures=True)
                future.result()
            if done % 20 == 0:
                print(f"{done} of {len(tasks)} tasks", file=sys.stderr)
    results = pd.concat([future.result() for future in futures], ignore_index=True)
    if options.output:
        scored(results).to_csv(options.output, index=False)
    report(results, study, max(options.batch, options.trials))


if __name__ == "__main__":
    main()
