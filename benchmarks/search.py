"""The simulated search for the worst case, against the proof and against a release's cost.

    python benchmarks/search.py [--designs 50] [--paper]

Each seeded design has a response alone, so `exact: true` proves its worst errors. Exits with 1 if
in more than one design in 50 the search reports an error over three Monte Carlo errors below the
proof, or if it takes over 1.5 times the release's CPU time. `--paper` times the paper's kind of
study instead, which has no proof. The search was tuned on seeds under 10 and from 1000 on.
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import yaml
from against_release import ROOT, unpack

TRIALS = 20_000
MOST_MCSES, MOST_COST = 3, 1.5


def seeded_design(seed: int) -> dict:
    """Unequal sizes and references, either direction, and in every second design a look."""
    rng = np.random.default_rng(seed)
    count, lower_is_better = int(rng.choice([2, 3, 3, 4, 4])), bool(rng.random() < 0.25)
    patients = rng.choice(np.arange(6, 21), count, replace=False)
    references = rng.choice(np.arange(10, 51), count, replace=False) / 100
    references = (1 - references if lower_is_better else references).round(2).tolist()
    rules: list[dict] = [{"stop_below": 0.2}, {"stop_below": 0.1, "go_above": 0.99}]
    rules += [] if lower_is_better else [{"stop_at_responses": 0}]
    look = {"patients": (patients // 2).tolist()} | rules[rng.integers(len(rules))]
    low, high = rng.choice([0.02, 0.05]).item(), rng.choice([0.6, 0.75, 0.9]).item()
    return {
        "name": f"design-{seed}",
        "seed": seed,
        "replicates": TRIALS,
        "efficacy_type": "binary",
        "toxicity_type": "none",
        "lower_is_better": lower_is_better,
        "models": [str(rng.choice(["EXNEX", "BHM", "SA"], p=[0.6, 0.3, 0.1]))],
        "decision": {
            "threshold": round(rng.uniform(0.8, 0.97), 3),
            "efficacy_margin": rng.choice([0, 0, 0.2]).item(),
        },
        "design": {"patients": patients.tolist(), "reference_efficacy": references},
        "looks": [look] if seed % 2 else [],
        "scenarios": [{"name": "null", "treatment_efficacy": references}],
        "worst_case": {
            "treatment_efficacy": [1 - high, 1 - low] if lower_is_better else [low, high]
        },
    }


def paper_designs(trials: int) -> list[dict]:
    """The paper's study under each model, calibrated in the worst case at its main sizes."""
    paper = yaml.safe_load((ROOT / "scenarios" / "paper.yaml").read_bytes())
    own = {
        "claims": False,
        "replicates": trials,
        "calibration": paper["calibration"] | {"over": "worst_case"},
        "scenarios": [each for each in paper["scenarios"] if "patients_per_arm" not in each],
    }
    return [paper | own | {"name": model, "models": [model]} for model in paper["models"]]


def search(settings: dict) -> tuple[float, int, dict[str, float]]:
    """CPU seconds, fits, and the rate of each error, by whichever tree this process imports."""
    import biexnex

    study = biexnex.load_study(settings)
    design, model = study.scenarios[0], study.models[0].name
    try:
        from biexnex.design.evaluation import Evaluation
        from biexnex.design.search.settings import search_of
        from biexnex.simulation.source import SimulatedSource

        own = search_of(study, design, model, None)
        searcher = Evaluation(SimulatedSource(study)).finder(own, design, model)
    except ImportError:
        from biexnex.metrics.search.searcher import Searcher
        from biexnex.simulation.store.plan import Plan

        searcher = Searcher(Plan(study, Path()).search(design, model))
        # A study fits its scenarios in any case, and that fills the engine's caches.
        biexnex.fit(study, biexnex.simulate(study, design.name), model)
    start = time.process_time()
    rates = {each.error: each.rate for each in searcher.run({}).worst}
    fits = sum(each.fitted for each in (searcher.ranking, searcher.calibrating, searcher.judging))
    return time.process_time() - start, fits, rates


def shortfalls(settings: dict, rates: dict[str, float]) -> dict[str, float]:
    """By error, how many Monte Carlo errors each rate lies below the proved bound."""
    import biexnex

    proved = biexnex.evaluate(settings | {"exact": True}).table("worst_case")
    return {
        error: (bound - rates[error])
        / np.sqrt(max(rates[error] * (1 - rates[error]), 1e-4) / TRIALS)
        for error, bound in zip(proved["error"], proved["bound"], strict=True)
    }


def use_tree(tree: Path) -> None:
    sys.path.insert(0, str(tree / "src"))
    import biexnex

    if not Path(biexnex.__file__).is_relative_to(tree):
        raise ImportError(f"wanted the package in {tree}, and got {biexnex.__file__}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", default="87b2ce8", help="the commit to compare with")
    parser.add_argument("--designs", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--paper", type=int, nargs="?", const=10_000, metavar="TRIALS")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.designs)
    designs = paper_designs(options.paper) if options.paper else list(map(seeded_design, seeds))

    costs, misses, spawn = np.zeros((2, 2)), np.zeros(2, int), get_context("spawn")
    print("For the release and then for this tree: CPU seconds, fits, and errors or shortfalls")
    with tempfile.TemporaryDirectory() as name:
        unpack(options.release, Path(name))
        with (
            ProcessPoolExecutor(1, spawn, use_tree, (Path(name),)) as then,
            ProcessPoolExecutor(1, spawn, use_tree, (ROOT,)) as now,
        ):
            for settings in designs:
                line = f"{settings['name']:12}"
                for i, pool in enumerate((then, now)):
                    seconds, fits, found = pool.submit(search, settings).result()
                    if not options.paper:
                        found = now.submit(shortfalls, settings, found).result()
                        misses[i] += max(found.values()) > MOST_MCSES
                    costs[i] += seconds, fits
                    line += f"{seconds:10.2f}{fits:9}" + "".join(
                        f"{v:8.3f}" for v in found.values()
                    )
                print(line, flush=True)
    time_ratio, fits_ratio = costs[1] / costs[0]
    print(f"{time_ratio:.2f} times the release's CPU time, and {fits_ratio:.2f} times its fits")
    if not options.paper:
        within = len(designs) - misses
        print(f"Within {MOST_MCSES} errors of the proof: {within[1]} of {len(designs)} designs,")
        print(f"and {within[0]} under the release")
    return int(time_ratio > MOST_COST or misses[1] > len(designs) // 50)


if __name__ == "__main__":
    sys.exit(main())
