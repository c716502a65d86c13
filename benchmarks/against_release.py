"""Time the fast engine of a release and of this tree in turn, both compiled for AVX2.

    python benchmarks/against_release.py

Gives the CPU time of a fit of the paper's study under each model, and the RMS error of p_joint
against long runs of the release. Exits with 1 unless this tree is 1.25 times as fast, at an
error of at most 0.004.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "", "OPENBLAS_NUM_THREADS": "1"}
MODELS = ("BHM", "BiEXNEX", "E-BiEXNEX", "IndEXNEX", "SA")
LEAST_SPEED_UP, LARGEST_ERROR = 1.25, 0.004


class Worker(NamedTuple):
    """What a process has imported, from whichever tree it was given."""

    study: Any
    generator: Any
    fitting: Any


_worker: Worker


def start_worker(tree: Path) -> tuple[float, list[str]]:
    """Give the CPU seconds that the tree's engine takes to compile, and the paper's scenarios."""
    global _worker
    sys.path.insert(0, str(tree / "src"))
    package = import_module("biexnex")
    if not Path(package.__file__).is_relative_to(tree):
        raise ImportError(f"wanted the package in {tree}, and got {package.__file__}")
    layer = "simulation." if (tree / "src" / "biexnex" / "simulation").is_dir() else ""
    study = package.load_study(tree / "scenarios" / "paper.yaml")
    modules = (import_module(f"biexnex.{layer}{name}") for name in ("generator", "fitting"))
    _worker = Worker(study, *modules)
    engine, start = import_module("biexnex.engines.fast.engine"), time.process_time()
    engine.compile_kernels()
    return time.process_time() - start, [scenario.name for scenario in study.scenarios]


def fit(
    scenario: str, model: str, trials: int, seeds: int = 1, precision: str = "study"
) -> tuple[float, NDArray]:
    """CPU seconds a fit, and p_joint indexed [seed, trial, subtrial]."""
    study, generator, fitting = _worker
    cohort = (study.stream if hasattr(study, "stream") else study.cohort)(scenario)  # as released
    arms = generator.simulate_arms(cohort, range(1, trials + 1))
    arms = arms.select(np.tile(np.arange(trials), seeds))
    first = 10**6 * (precision == "report") + 1  # the long runs share no stream with the others
    keys = generator.engine_keys(cohort, range(first, first + arms.trials))
    method = fitting.Method.of(study, study.model(model)).model_copy(
        update={"precision": precision}
    )
    fit_once = getattr(method, "fit_once", method.fit)  # a16d7a6 has no looks
    start = time.process_time()
    found = fit_once(arms, keys)["p_joint"]
    return (time.process_time() - start) / arms.trials, found.reshape(seeds, trials, -1)


def unpack(commit: str, folder: Path, *others: str) -> None:
    command = ["git", "archive", commit, "src", "scenarios", *others]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"git cannot give {commit}; a shallow clone lacks it\n{archive.stderr.decode()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def measure(
    pools: list[ProcessPoolExecutor], scenarios: list[str], options: argparse.Namespace
) -> tuple[NDArray, NDArray]:
    """CPU seconds a fit and mean squared errors, each indexed [model, tree]."""
    seconds, squares = np.zeros((2, len(MODELS), len(pools)))
    timed = scenarios[1 :: options.every]
    for scenario in scenarios:
        for i, model in enumerate(MODELS):
            _, truth = pools[0].submit(fit, scenario, model, options.trials, 1, "report").result()
            for j, pool in enumerate(pools):
                _, found = pool.submit(fit, scenario, model, options.trials, 32).result()
                squares[i, j] += np.mean((found - truth) ** 2) / len(scenarios)
                if scenario in timed:
                    cost, _ = pool.submit(fit, scenario, model, options.batch).result()
                    seconds[i, j] += cost / len(timed)
    return seconds, squares


def main() -> int:
    from biexnex.support.provenance import describe_software

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", default="87b2ce8", help="the commit to compare with")
    parser.add_argument("--trials", type=int, default=2, help="of each scenario, for the errors")
    parser.add_argument("--batch", type=int, default=2000, help="trials of each timed scenario")
    parser.add_argument("--every", type=int, default=3, help="time one scenario in this many")
    options = parser.parse_args()
    if min(options.trials, options.batch, options.every) < 1:
        parser.error("--trials, --batch and --every must be at least 1")

    spawn = get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as name,
        ProcessPoolExecutor(1, spawn) as then,
        ProcessPoolExecutor(1, spawn) as now,
    ):
        folder = Path(name).resolve()
        unpack(options.release, folder)
        os.environ.update(AVX2, BIEXNEX_CACHE=str(folder / "cache"))  # for the workers
        compiled_then, scenarios = then.submit(start_worker, folder).result()
        compiled_now, _ = now.submit(start_worker, ROOT).result()
        seconds, squares = measure([then, now], scenarios, options)

    print(f"{describe_software()['cpu']['model']}, compiled for AVX2")
    print(f"CPU seconds to compile: {options.release} {compiled_then:.1f}, now {compiled_now:.1f}")
    print(f"{'':11}{'CPU ms a fit':>18}{'':10}{'RMS error':>18}")
    print(
        f"{'model':11}{options.release:>9}{'now':>9}{'speed-up':>10}{options.release:>9}{'now':>9}"
    )
    seconds, squares = (np.vstack([rows, rows.mean(axis=0)]) for rows in (seconds, squares))
    for model, cost, error in zip([*MODELS, "all five"], 1000 * seconds, squares**0.5, strict=True):
        times = f"{cost[0]:9.3f}{cost[1]:9.3f}{cost[0] / cost[1]:9.2f}×"
        print(f"{model:11}{times}{error[0]:9.4f}{error[1]:9.4f}")
    return int(cost[0] < LEAST_SPEED_UP * cost[1] or error[1] > LARGEST_ERROR)


if __name__ == "__main__":
    sys.exit(main())
