"""The jobs that store trials, fits and decisions. The name of each output says what goes in it."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.rules import Rule, rules_of
from biexnex.simulation.enumeration.fitting import EnumerationSettings
from biexnex.simulation.fitting import Method
from biexnex.simulation.generator import simulate_arms
from biexnex.simulation.schedules import TrialBatch
from biexnex.store.files import read_arms, read_fits, write_arms, write_decisions, write_fits
from biexnex.store.outcomes import StoredOutcomes
from biexnex.store.plan import DecisionSettings, outcomes_path, read_settings
from biexnex.store.shards import Shard
from biexnex.study import TrialStream
from biexnex.support.errors import InputError


def simulate(folder: str, output: str) -> None:
    """Simulate one shard of trials and store their arm summaries."""
    path = Path(output)
    first, last = map(int, path.stem.split("-"))
    replicates = range(first, last + 1)
    stream = read_settings(TrialStream, Path(folder), path.parent.name)
    write_arms(path, replicates, simulate_arms(stream, replicates))


def fit(folder: str, output: str) -> None:
    """Fit one shard of trials by the methods that the output's name lists."""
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


def decide(folder: str, output: str) -> None:
    """Apply the rules to every model's fits of one scenario."""
    settings = read_settings(DecisionSettings, Path(folder), Path(output).stem)
    write_decisions(Path(output), _decide(Path(folder), settings))


def _decide(folder: Path, settings: DecisionSettings) -> Iterator[tuple[str, dict[Rule, NDArray]]]:
    replicates = np.arange(settings.replicates) + 1
    for key in settings.methods:
        method = read_settings(Method, folder, key)
        fits = read_fits(folder, settings.cohort, key, replicates, method.decisive_columns)
        rules = rules_of(method.endpoint.outcomes, settings.decision)
        yield key, {rule: rule.go(fits, settings.decision) for rule in rules}


def enumerate_outcomes(folder: str, output: str) -> None:
    """Fit one shard of the outcomes of an exact study's design."""
    place, key = Path(folder), Path(output).parent.name
    settings = read_settings(EnumerationSettings, place, key)
    by_path = {outcomes_path(place, key, shard): shard for shard in settings.shards()}
    if Path(output) not in by_path:
        raise InputError(f"{output} is not the name of a shard of outcomes")
    StoredOutcomes(place, key, settings).write(by_path[Path(output)])
