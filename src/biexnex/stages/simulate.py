"""Simulate one shard of trials and store their arm summaries."""

from pathlib import Path

from biexnex.simulation.generator import simulate_arms
from biexnex.store.files import write_arms
from biexnex.store.plan import read_settings
from biexnex.study import TrialStream


def main(folder: str, output: str) -> None:
    path = Path(output)
    first, last = map(int, path.stem.split("-"))
    replicates = range(first, last + 1)
    stream = read_settings(TrialStream, Path(folder), path.parent.name)
    write_arms(path, replicates, simulate_arms(stream, replicates))
