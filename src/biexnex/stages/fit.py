"""Fit one shard of trials by the methods that the output's name lists."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from biexnex.engines.contract import Fits
from biexnex.simulation.fitting import Method
from biexnex.simulation.schedules import TrialBatch
from biexnex.store.files import read_arms, write_fits
from biexnex.store.plan import read_settings
from biexnex.store.shards import Shard
from biexnex.study import TrialStream
from biexnex.support.errors import InputError


def main(folder: str, output: str) -> None:
    shard = Shard.at(Path(output))
    if shard is None:
        raise InputError(f"{output} is not the name of a shard of fits")
    write_fits(Path(output), shard.replicates, _fit(Path(folder), shard))


def _fit(folder: Path, shard: Shard) -> Iterator[tuple[str, Fits]]:
    stream = read_settings(TrialStream, folder, shard.cohort)
    arms = read_arms(shard.data_path(folder), shard.replicates, stream.scenario)
    batch = TrialBatch([stream], shard.replicates, final=arms)
    methods = {key: read_settings(Method, folder, key) for key in shard.methods}
    # A file's models share their columns, and leave empty the weights of other families.
    shape = arms.is_single_arm, arms.subtrials
    empty = np.full((arms.trials, arms.subtrials), np.nan)
    columns = {name: empty for each in methods.values() for name in each.columns(*shape)}
    for key, method in methods.items():
        if shard.engine == "fast":  # loaded first, so that the times below are of fitting alone
            method.fit_once(arms.select(slice(1)), batch.keys[:1], "rough")
        start = time.process_time()
        fits = method.fit(batch)
        print(
            f"engine_cpu_seconds={time.process_time() - start:.3f} fits={arms.trials} "
            f"not_converged={arms.trials - fits['converged'][:, 0].sum()} "
            f"method={key} preset={method.model.preset}",
            file=sys.stderr,
        )
        yield key, columns | fits
