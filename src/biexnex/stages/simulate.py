"""Simulate one shard of trials and store their arm summaries."""

from pathlib import Path

from biexnex.simulation.generator import simulate_arms
from biexnex.simulation.store.files import write_arms
from biexnex.simulation.store.plan import read_settings
from biexnex.stages import run_stage
from biexnex.study import Cohort


def main(folder: str, output: str) -> None:
    path = Path(output)
    first, last = map(int, path.stem.split("-"))
    replicates = range(first, last + 1)
    cohort = read_settings(Cohort, Path(folder), path.parent.name)
    write_arms(path, replicates, simulate_arms(cohort, replicates))


if __name__ == "__main__":
    run_stage(main)
