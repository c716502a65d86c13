"""Simulate trials patient by patient, from the paper's latent bivariate normal.

Each patient has a standard normal pair with the scenario's latent correlation. The first gives
a toxicity when it is low, at or below Φ⁻¹(the arm's rate); the second, scaled and shifted, is
the efficacy. So a positive correlation gives patients with toxicity the lower efficacy values.

Random numbers are a hash of the seed, the scenario's name, and the numbers of the replicate,
subtrial, arm and patient. A trial is the same in any batch, and a larger trial extends a
smaller one.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from biexnex.arms import ARM_NAMES, CONTROL, TREATMENT, Arms
from biexnex.streams import numbered_keys, scramble, stream_key
from biexnex.study.scenario import Cohort, Scenario

PATIENTS_AT_ONCE = 1 << 15  # keeps the working arrays in the processor's cache

Replicates = Sequence[int] | NDArray[np.integer]


@dataclass(frozen=True)
class _Arm:
    subtrial: int
    arm: int
    patients: int
    rate: float
    mean: float
    sd: float
    correlation: float


def simulate_arms(cohort: Cohort, replicates: Replicates) -> Arms:
    """The arm summaries of the numbered replicates."""
    keys = _keys(cohort, "patients", replicates)
    shape = (len(keys), len(cohort.scenario.subtrials), 2)
    patients, toxicities = np.empty(shape, np.int64), np.empty(shape, np.int64)
    means, sums_of_squares = np.empty(shape), np.empty(shape)
    for arm in _arms(cohort.scenario):
        step = max(1, PATIENTS_AT_ONCE // arm.patients)
        for start in range(0, len(keys), step):
            toxicity, noise = _draw(arm, keys[start : start + step])
            place = (slice(start, start + step), arm.subtrial, arm.arm)
            centre = noise.mean(axis=1)
            patients[place] = arm.patients
            toxicities[place] = toxicity.sum(axis=1)
            means[place] = arm.mean + centre
            sums_of_squares[place] = np.square(noise - centre[:, None]).sum(axis=1)
    return Arms(patients, toxicities, patients, means, sums_of_squares)


def simulate_patients(cohort: Cohort, replicates: Replicates) -> dict[str, NDArray]:
    """The columns of a table with a row for each patient of the numbered replicates."""
    keys = _keys(cohort, "patients", replicates)
    arms = list(_arms(cohort.scenario))
    draws = [_draw(arm, keys) for arm in arms]
    sizes = [arm.patients for arm in arms]

    def by_patient(values: list) -> NDArray:
        return np.tile(np.repeat(values, sizes), len(keys))

    noise = np.hstack([noise for _, noise in draws]).ravel()
    return {
        "replicate": np.repeat(np.asarray(replicates, np.int64), sum(sizes)),
        "subtrial": by_patient([cohort.scenario.subtrials[arm.subtrial] for arm in arms]),
        "arm": by_patient([ARM_NAMES[arm.arm] for arm in arms]),
        "toxicity": np.hstack([toxicity for toxicity, _ in draws]).ravel().astype(np.int64),
        "efficacy": by_patient([arm.mean for arm in arms]) + noise,
    }


def engine_keys(cohort: Cohort, replicates: Replicates) -> NDArray[np.uint64]:
    """The keys from which every model fits the numbered replicates."""
    return _keys(cohort, "fit", replicates)


def _keys(cohort: Cohort, use: str, replicates: Replicates) -> NDArray[np.uint64]:
    stream = stream_key(cohort.seed, use, cohort.purpose, cohort.scenario.name)
    return numbered_keys(stream, replicates)


def _arms(scenario: Scenario) -> Iterator[_Arm]:
    s = scenario
    by_arm = {
        CONTROL: (s.control_patients, s.control_toxicity, s.control_efficacy, s.efficacy_sd),
        TREATMENT: (
            s.treatment_patients,
            s.treatment_toxicity,
            s.treatment_efficacy,
            s.treatment_efficacy_sd,
        ),
    }
    for k, correlation in enumerate(scenario.latent_correlation):
        for arm, (patients, rates, means, sds) in by_arm.items():
            yield _Arm(k, arm, patients[k], rates[k], means[k], sds[k], correlation)


def _draw(arm: _Arm, keys: NDArray[np.uint64]) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Each patient's toxicity, and efficacy less the arm's mean, indexed [replicate, patient]."""
    first = (2 * arm.subtrial + arm.arm) << 32
    patients = scramble(np.arange(first, first + arm.patients, dtype=np.uint64))
    bits = scramble(keys[:, None] ^ patients)
    # Box and Muller: a radius and an angle give two independent normals. Turning the angle by
    # arccos(ρ) gives one whose correlation with the first is ρ.
    radius = np.sqrt(-2 * np.log(_uniform(bits)))
    angle = 2 * np.pi * _uniform(scramble(bits))
    latent = radius * np.cos(angle)
    noise = arm.sd * radius * np.cos(angle - math.acos(arm.correlation))
    cut = NormalDist().inv_cdf(arm.rate) if arm.rate < 1 else math.inf
    return latent <= cut, noise


def _uniform(bits: NDArray[np.uint64]) -> NDArray[np.float64]:
    """Strictly between 0 and 1."""
    return ((bits >> np.uint64(12)).astype(np.int64) + 0.5) * 2.0**-52
