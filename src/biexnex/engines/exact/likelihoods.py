"""Each kind of data: where it needs a fine lattice, and its likelihood of the effect there.

A batch's data are two arrays indexed [trial, subtrial, arm]: patients and responses, or estimates
and standard errors. A trial's `outline` is a few whole numbers that decide its lattice. They are
coarse, so that the trials of a design share a few lattices.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit, logit

from biexnex.engines.exact.baseline import integrate_baseline
from biexnex.engines.exact.lattice import Stretch
from biexnex.model.priors import BaselinePrior

Data = tuple[NDArray, NDArray]
Outline = tuple[int, ...]

# An outline holds a size as the power of this that is next above it.
_SIZE_STEP = 2 ** (1 / 2)
_SIZES = _SIZE_STEP ** np.arange(128)
_FEWEST_PATIENTS = 8  # a lattice must resolve the logistic curve, even without data
# Where one event is expected, or none, the likelihood bends more than its curvature shows.
_FLOOR = 0.5


class Likelihood(ABC):
    @abstractmethod
    def outlines(self, data: Data) -> NDArray:
        """Indexed [trial, part]."""

    @abstractmethod
    def stretch(self, outline: Outline, references: NDArray) -> Stretch:
        """Where the likelihood of such trials can bend, and how sharply, were they pooled."""

    @abstractmethod
    def log_likelihood(self, data: Data, references: NDArray, effects: NDArray) -> NDArray:
        """Indexed [subtrial, effect], from data indexed [subtrial, arm]."""

    @abstractmethod
    def guesses(self, data: Data, references: NDArray) -> tuple[NDArray, NDArray]:
        """Each subtrial's effect and its precision, roughly."""

    def codes(self, data: Data, outline: Outline) -> tuple[NDArray, int] | None:
        """A whole number for each subtrial's data, and a bound on it, if data recur."""
        return None


class Counts(Likelihood):
    def outlines(self, data: Data) -> NDArray:
        patients = np.maximum(np.einsum("tsa->ta", data[0]), _FEWEST_PATIENTS)
        return np.searchsorted(_SIZES, patients)

    def codes(self, data: Data, outline: Outline) -> tuple[NDArray, int] | None:
        codes, bound = np.int64(0), 1
        for arm, size in enumerate(outline):
            base = int(_SIZES[size]) + 1
            codes = (codes * base + data[0][..., arm]) * base + data[1][..., arm]
            bound *= base * base
        return np.asarray(codes), bound

    @staticmethod
    def _log_odds(data: Data) -> tuple[NDArray, NDArray]:
        """Each arm's, with its variance."""
        events, others = data[1] + 0.5, data[0] - data[1] + 0.5
        return np.log(events / others), 1 / events + 1 / others


@dataclass(frozen=True)
class OneArm(Counts):
    """y ~ Binomial(n, p), with logit p = logit(reference) + θ."""

    def stretch(self, outline: Outline, references: NDArray) -> Stretch:
        patients, centres = _SIZES[outline[0]], -logit(references)
        lowest, highest, tail = centres.min(), centres.max(), math.log(patients) + 1

        def precision(effect: float) -> float:
            distance = max(lowest - effect, effect - highest, 0)
            return float(patients * _variance(distance) + _FLOOR)

        return Stretch(lowest - tail, highest + tail, precision)

    def log_likelihood(self, data: Data, references: NDArray, effects: NDArray) -> NDArray:
        patients, responses = data
        log_odds = logit(references)[:, None] + effects
        return responses * log_expit(log_odds) + (patients - responses) * log_expit(-log_odds)

    def guesses(self, data: Data, references: NDArray) -> tuple[NDArray, NDArray]:
        log_odds, variance = self._log_odds(data)
        return log_odds[..., 0] - logit(references), 1 / variance[..., 0]


@dataclass(frozen=True)
class TwoArms(Counts):
    """The same, with the control arm's log odds α, integrated out, in place of the reference."""

    baseline: BaselinePrior

    def stretch(self, outline: Outline, references: NDArray) -> Stretch:
        control, treated = _SIZES[list(outline)]
        mean, sd, tail = self.baseline.mean, self.baseline.sd, math.log(control) + 1
        # The values of α that the prior allows, or to which the control arm could move it.
        pull = 4 * sd + control * sd**2
        ends = np.clip([-tail, tail], mean - pull, mean + pull)
        alphas = np.linspace(ends[0], ends[1], 65)
        known = control * _variance(alphas) + len(references) / sd**2

        def precision(effect: float) -> float:
            seen = treated * _variance(alphas + effect)
            return float((known * seen / (known + seen)).max() + _FLOOR)

        tail = math.log(treated) + 1
        return Stretch(-ends[1] - tail, -ends[0] + tail, precision)

    def log_likelihood(self, data: Data, references: NDArray, effects: NDArray) -> NDArray:
        found = np.empty((len(references), len(effects)))
        patients, responses = (np.ascontiguousarray(counts, float) for counts in data)
        integrate_baseline(
            patients, responses, self.baseline.mean, self.baseline.sd, effects, found
        )
        return found

    def guesses(self, data: Data, references: NDArray) -> tuple[NDArray, NDArray]:
        log_odds, variance = self._log_odds(data)
        known = 1 / variance[..., 0] + self.baseline.sd**-2
        alpha = log_odds[..., 0] / variance[..., 0] + self.baseline.mean * self.baseline.sd**-2
        return log_odds[..., 1] - alpha / known, 1 / (variance[..., 1] + 1 / known)


@dataclass(frozen=True)
class Estimates(Likelihood):
    """estimate ~ N(θ, se²)."""

    _UNIT = 12  # of an outline's range, in pooled standard errors

    def outlines(self, data: Data) -> NDArray:
        estimates, errors = data[0][..., 0], data[1][..., 0]
        precision = np.zeros(len(errors))
        for column in errors.T:
            precision += column**-2
        known = errors < np.inf
        size = np.ceil(np.log(np.where(precision > 0, precision, 1)) / math.log(_SIZE_STEP))
        unit = self._UNIT * _SIZE_STEP ** (-size / 2)
        lower = np.where(known, estimates, np.inf).min(axis=1) / unit
        upper = np.where(known, estimates, -np.inf).max(axis=1) / unit
        ends = np.where(precision > 0, [np.floor(lower - 0.25), np.ceil(upper + 0.25)], 0)
        return np.column_stack([size, *ends]).astype(np.int64)

    def stretch(self, outline: Outline, references: NDArray) -> Stretch:
        size, lower, upper = outline
        precision = _SIZE_STEP**size
        unit = self._UNIT / math.sqrt(precision)
        return Stretch.even(lower * unit, upper * unit, precision)

    def log_likelihood(self, data: Data, references: NDArray, effects: NDArray) -> NDArray:
        return -0.5 * ((effects - data[0]) / data[1]) ** 2

    def guesses(self, data: Data, references: NDArray) -> tuple[NDArray, NDArray]:
        return data[0][..., 0], data[1][..., 0] ** -2


def _variance(log_odds: float | NDArray) -> NDArray:
    return expit(log_odds) * expit(-log_odds)
