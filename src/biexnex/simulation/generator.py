"""Simulate trials patient by patient, from the paper's latent bivariate normal.

Each patient has a standard normal pair with the scenario's latent correlation. The first becomes
the toxicity and the second the efficacy, as each kind of outcome says. An event is a low value,
so a positive correlation gives patients with toxicity the lower values of a normal efficacy, and
the more responses of a binary one.

Random numbers are a hash of the seed, the scenario's name, and the numbers of the replicate,
subtrial, arm and patient. A trial is the same in any batch, and a larger trial extends a
smaller one. Arrival times are a hash of their own, so accrual changes no patient.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.model.arms import ARM_NAMES, Arms, statistics_of
from biexnex.model.outcomes.outcome import Noise, Outcome
from biexnex.study.scenario import Scenario, TrialStream
from biexnex.support.streams import numbered_keys, scramble, stream_key

PATIENTS_AT_ONCE = 1 << 15  # keeps the working arrays in the processor's cache

Replicates = Sequence[int] | NDArray[np.integer]


class _Arm(NamedTuple):
    subtrial: int
    number: int  # in `ARM_NAMES`
    patients: int


class _Truth(NamedTuple):
    outcome: Outcome
    parameters: tuple[float, ...]
    turn: float  # of its latent value from toxicity's: arccos(ρ) gives a correlation of ρ


# Statistics already simulated, for scenarios of one design in one set of replicates.
type Memory = dict[tuple[_Arm, _Truth], list[NDArray]]


def simulate_arms(
    stream: TrialStream,
    replicates: Replicates,
    sizes: NDArray[np.int64] | None = None,
    memory: Memory | None = None,
) -> Arms:
    """The arm summaries of the numbered replicates, or of the first `sizes` of their patients."""
    keys, scenario = _keys(stream, "patients", replicates), stream.scenario
    sizes = scenario.size_array if sizes is None else sizes
    memory, columns = {} if memory is None else memory, []
    for arm, truths in _arms(scenario, np.maximum(sizes, 1)):
        if missing := [truth for truth in truths if (arm, truth) not in memory]:
            found = _statistics(arm, missing, keys)
            memory |= {(arm, truth): values for truth, values in zip(missing, found, strict=True)}
        columns.append([values for truth in truths for values in memory[arm, truth]])
    stacked = (
        np.stack(each, 1).reshape(len(keys), *sizes.shape) for each in zip(*columns, strict=True)
    )
    statistics = dict(zip(statistics_of(scenario.outcomes), stacked, strict=True))
    arms = _as_arms(scenario, statistics)
    return arms if sizes.all() else arms.where(~sizes.any(axis=1))


def simulate_patients(stream: TrialStream, replicates: Replicates) -> dict[str, NDArray]:
    """The columns of a table with a row for each patient of the numbered replicates."""
    keys, scenario = _keys(stream, "patients", replicates), stream.scenario
    arms = dict(_arms(scenario, scenario.size_array))
    values: dict[str, list[NDArray]] = {outcome.role: [] for outcome in scenario.outcomes}
    for arm, truths in arms.items():
        latent = _Latent(arm, keys)
        for outcome, parameters, turn in truths:
            values[outcome.role].append(outcome.simulate(latent.noise(turn), *parameters))
    subtrials, numbers, sizes = zip(*arms, strict=True)
    labels = {"subtrial": np.take(scenario.subtrials, subtrials)}
    labels |= {} if scenario.is_single_arm else {"arm": np.take(ARM_NAMES, numbers)}
    return {
        "replicate": np.repeat(np.asarray(replicates, np.int64), sum(sizes)),
        **{name: np.tile(each.repeat(sizes), len(keys)) for name, each in labels.items()},
        **{role: np.hstack(by_arm).ravel() for role, by_arm in values.items()},
    }


class RunningArms(NamedTuple):
    """Each arm's statistics after any number of its patients, as [trial, subtrial, arm, number]."""

    design: Scenario
    statistics: dict[str, NDArray]

    def at(self, sizes: NDArray, trials: NDArray[np.intp] | None = None) -> Arms:
        """Those of the first `sizes` [trial, subtrial, arm] patients, in these trials or in all."""
        rows = np.arange(len(sizes)) if trials is None else trials
        places = *np.ix_(rows, *map(np.arange, sizes.shape[1:])), sizes
        counts = {outcome.patients: sizes for outcome in self.design.outcomes}
        return _as_arms(self.design, counts | {n: v[places] for n, v in self.statistics.items()})


def simulate_running(streams: Sequence[TrialStream], replicates: Replicates) -> RunningArms:
    """For each of these streams in turn, which differ only in their true effects."""
    keys, design = _keys(streams[0], "patients", replicates), streams[0].scenario
    sizes = design.size_array
    shape = len(streams), len(keys), *sizes.shape, sizes.max() + 1
    found: dict[str, NDArray] = {}
    for by_stream in zip(*(_arms(stream.scenario, sizes) for stream in streams), strict=True):
        arm = by_stream[0][0]
        latent, side = _Latent(arm, keys), design.arms.index(ARM_NAMES[arm.number])
        known: dict[_Truth, tuple[NDArray, ...]] = {}
        for number, truth in ((n, t) for n, (_, truths) in enumerate(by_stream) for t in truths):
            outcome, parameters, turn = truth
            if truth not in known:
                known[truth] = outcome.simulate_running(latent.noise(turn), *parameters)
            named = zip(outcome.statistics[1:], outcome.unobserved[1:], known[truth], strict=True)
            for name, empty, values in named:
                if name not in found:
                    found[name] = np.full(shape, empty, values.dtype)
                found[name][number, :, arm.subtrial, side, 1 : arm.patients + 1] = values
    return RunningArms(design, {name: v.reshape(-1, *shape[2:]) for name, v in found.items()})


def simulate_arrivals(stream: TrialStream, replicates: Replicates, rates: NDArray) -> NDArray:
    """The planned patients' months, as [trial, subtrial, patient]; infinite past a subtrial's."""
    keys, sizes = _keys(stream, "arrivals", replicates), stream.scenario.size_array.sum(axis=1)
    months = np.full((len(keys), len(sizes), sizes.max()), np.inf)
    for k, (size, rate) in enumerate(zip(sizes.tolist(), rates, strict=True)):
        numbers = np.arange(k << 32, (k << 32) + size, dtype=np.uint64)
        gaps = -np.log(_uniform(scramble(keys[:, None] ^ scramble(numbers))))
        months[:, k, :size] = gaps.cumsum(axis=1) / rate
    return months


def engine_keys(stream: TrialStream, replicates: Replicates) -> NDArray[np.uint64]:
    """The keys from which every model fits the numbered replicates."""
    return _keys(stream, "fit", replicates)


def _keys(stream: TrialStream, use: str, replicates: Replicates) -> NDArray[np.uint64]:
    key = stream_key(stream.seed, use, stream.purpose, stream.scenario.name)
    return numbered_keys(key, replicates)


def _as_arms(scenario: Scenario, statistics: dict[str, NDArray]) -> Arms:
    references = scenario.references
    for outcome in scenario.outcomes:
        statistics |= outcome.across_arms(statistics, references.get(outcome.role))
    return Arms(scenario.outcomes, statistics, references)


def _arms(scenario: Scenario, sizes: NDArray) -> Iterator[tuple[_Arm, list[_Truth]]]:
    truth = {(o, arm): scenario.truth(o, arm) for o in scenario.outcomes for arm in scenario.arms}
    for k, correlation in enumerate(scenario.latent_correlation or [0.0] * len(sizes)):
        turns = {"toxicity": 0.0, "efficacy": math.acos(correlation)}
        for arm, patients in zip(scenario.arms, sizes[k].tolist(), strict=True):
            truths = [_Truth(o, truth[o, arm][k], turns[o.role]) for o in scenario.outcomes]
            yield _Arm(k, ARM_NAMES.index(arm), patients), truths


def _statistics(arm: _Arm, truths: list[_Truth], keys: NDArray[np.uint64]) -> list[list[NDArray]]:
    """Indexed [outcome, statistic, replicate]."""
    step, parts = max(1, PATIENTS_AT_ONCE // arm.patients), []
    for start in range(0, len(keys), step):
        latent = _Latent(arm, keys[start : start + step])
        patients = np.full(len(latent.radius), arm.patients)
        found = (o.simulate_statistics(latent.noise(turn), *values) for o, values, turn in truths)
        parts.append([np.broadcast_arrays(patients, *statistics) for statistics in found])
    by_outcome = zip(*parts, strict=True)
    return [[np.concatenate(each) for each in zip(*own, strict=True)] for own in by_outcome]


class _Latent:
    """Box and Muller: a radius and an angle give a normal in any direction."""

    def __init__(self, arm: _Arm, keys: NDArray[np.uint64]) -> None:
        first = (2 * arm.subtrial + arm.number) << 32
        numbers = np.arange(first, first + arm.patients, dtype=np.uint64)
        bits = scramble(keys[:, None] ^ scramble(numbers))
        self.radius = np.sqrt(-2 * np.log(_uniform(bits)))
        self.angle = 2 * np.pi * _uniform(scramble(bits))

    def noise(self, turn: float) -> Noise:
        return lambda sd: sd * self.radius * np.cos(self.angle - turn)


def _uniform(bits: NDArray[np.uint64]) -> NDArray[np.float64]:
    """Strictly between 0 and 1."""
    return ((bits >> np.uint64(12)).astype(np.int64) + 0.5) * 2.0**-52
