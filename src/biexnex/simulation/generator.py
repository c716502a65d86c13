"""Simulate trials patient by patient, from the paper's latent bivariate normal.

Each patient has a standard normal pair with the scenario's latent correlation. The first becomes
the toxicity and the second the efficacy, as each kind of outcome says. An event is a low value,
so a positive correlation gives patients with toxicity the lower values of a normal efficacy.

Random numbers are a hash of the seed, the scenario's name, and the numbers of the replicate,
subtrial, arm and patient. A trial is the same in any batch, and a larger trial extends a
smaller one.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from biexnex.model.arms import ARM_NAMES, Arms
from biexnex.model.outcomes.outcome import Noise, Outcome
from biexnex.study.scenario import Cohort, Scenario
from biexnex.support.streams import numbered_keys, scramble, stream_key

PATIENTS_AT_ONCE = 1 << 15  # keeps the working arrays in the processor's cache

Replicates = Sequence[int] | NDArray[np.integer]


def simulate_arms(cohort: Cohort, replicates: Replicates) -> Arms:
    """The arm summaries of the numbered replicates."""
    keys, scenario = _keys(cohort, "patients", replicates), cohort.scenario
    shape = len(keys), len(scenario.subtrials), len(ARM_NAMES)
    found: dict[str, NDArray] = {}
    for subtrial, arm, patients in _arms(scenario):
        step = max(1, PATIENTS_AT_ONCE // patients)
        for start in range(0, len(keys), step):
            some = slice(start, start + step)
            for outcome, noise, truth in _draw(scenario, subtrial, arm, patients, keys[some]):
                statistics = np.array(patients), *outcome.simulate_statistics(noise, *truth)
                for name, values in zip(outcome.statistics, statistics, strict=True):
                    if name not in found:
                        found[name] = np.empty(shape, values.dtype)
                    found[name][some, subtrial, arm] = values
    return Arms(scenario.outcomes, found)


def simulate_patients(cohort: Cohort, replicates: Replicates) -> dict[str, NDArray]:
    """The columns of a table with a row for each patient of the numbered replicates."""
    keys, scenario = _keys(cohort, "patients", replicates), cohort.scenario
    subtrials, arms, sizes = zip(*_arms(scenario), strict=True)
    values: dict[str, list[NDArray]] = {outcome.role: [] for outcome in scenario.outcomes}
    for place in _arms(scenario):
        for outcome, noise, truth in _draw(scenario, *place, keys):
            values[outcome.role].append(outcome.simulate(noise, *truth))
    return {
        "replicate": np.repeat(np.asarray(replicates, np.int64), sum(sizes)),
        "subtrial": np.tile(np.take(scenario.subtrials, subtrials).repeat(sizes), len(keys)),
        "arm": np.tile(np.take(ARM_NAMES, arms).repeat(sizes), len(keys)),
        **{role: np.hstack(by_arm).ravel() for role, by_arm in values.items()},
    }


def engine_keys(cohort: Cohort, replicates: Replicates) -> NDArray[np.uint64]:
    """The keys from which every model fits the numbered replicates."""
    return _keys(cohort, "fit", replicates)


def _keys(cohort: Cohort, use: str, replicates: Replicates) -> NDArray[np.uint64]:
    stream = stream_key(cohort.seed, use, cohort.purpose, cohort.scenario.name)
    return numbered_keys(stream, replicates)


def _arms(scenario: Scenario) -> Iterator[tuple[int, int, int]]:
    """The numbers of each subtrial and arm, with its patients."""
    for k, sizes in enumerate(zip(*map(scenario.sizes, ARM_NAMES), strict=True)):
        yield from ((k, arm, patients) for arm, patients in enumerate(sizes))


def _draw(
    scenario: Scenario, subtrial: int, arm: int, patients: int, keys: NDArray[np.uint64]
) -> Iterator[tuple[Outcome, Noise, tuple[float, ...]]]:
    """Each outcome of one arm, with its latent values and its truth."""
    first = (2 * subtrial + arm) << 32
    bits = scramble(keys[:, None] ^ scramble(np.arange(first, first + patients, dtype=np.uint64)))
    # Box and Muller: a radius and an angle give two independent normals. Turning the angle by
    # arccos(ρ) gives one whose correlation with the first is ρ.
    radius = np.sqrt(-2 * np.log(_uniform(bits)))
    angle = 2 * np.pi * _uniform(scramble(bits))
    turns = {"toxicity": 0.0, "efficacy": math.acos(scenario.latent_correlation[subtrial])}
    for outcome in scenario.outcomes:

        def noise(sd: float, turn: float = turns[outcome.role]) -> NDArray:
            return sd * radius * np.cos(angle - turn)

        yield outcome, noise, scenario.truth(outcome, ARM_NAMES[arm])[subtrial]


def _uniform(bits: NDArray[np.uint64]) -> NDArray[np.float64]:
    """Strictly between 0 and 1."""
    return ((bits >> np.uint64(12)).astype(np.int64) + 0.5) * 2.0**-52
