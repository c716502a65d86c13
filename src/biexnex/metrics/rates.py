"""Rates of Go decisions, and paired differences between models.

A trial of K subtrials has K + 2 events: a Go in each subtrial, any correct Go, and any false Go.
Every measure is a weighted count of them, so its Monte Carlo error is the standard error of a
mean over trials, which allows for the correlation that borrowing puts between subtrials.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.metrics.columns import Row
from biexnex.simulation.weights import Weights

ANY_CORRECT, ANY_FALSE = -2, -1
SIGNIFICANT, ANY_FALSELY_SIGNIFICANT = "significant", "any_falsely_significant"
Z_95 = 1.959964


def mean_and_error(values: NDArray) -> tuple[float, float]:
    """The mean over replicates and its standard error: √(p(1 − p)/n) for a proportion."""
    values = values.astype(np.float64)
    return float(values.mean()), float(values.std() / math.sqrt(len(values)))


def mean_columns(key: str, values: NDArray) -> Row:
    mean, mcse = mean_and_error(values)
    return {key: mean, f"{key}_mcse": mcse}


def interval(rate: float, mcse: float, replicates: int | None, most: int = 1) -> Row:
    """Wilson's 95% interval, which keeps a width at 0 and at 1, for a mean between 0 and `most`.

    A mean over subtrials counts as the number of single trials that would be as precise. An exact
    rate, which has no replicates, is its own interval.
    """
    if replicates is None:
        return {"lower": rate, "upper": rate}
    p = min(max(rate / most, 0.0), 1.0)
    weight = Z_95**2 / (p * (1 - p) * (most / mcse) ** 2 if mcse and 0 < p < 1 else replicates)
    centre, reach = p + weight / 2, math.sqrt(weight * (p * (1 - p) + weight / 4))
    lower, upper = ((centre + sign * reach) / (1 + weight) for sign in (-1, 1))
    return {"lower": most * lower if p > 0 else 0.0, "upper": most * upper if p < 1 else most}


def proportion_mcse(rate: float, replicates: int | None) -> float:
    return math.sqrt(rate * (1 - rate) / replicates) if replicates else 0.0


def proportion(rate: float, replicates: int | None, key: str) -> Row:
    """A rate under the name `key`, with its error and its interval."""
    mcse = proportion_mcse(rate, replicates)
    return {key: rate, "mcse": mcse, "replicates": replicates, **interval(rate, mcse, replicates)}


def events(by_subtrial: NDArray, desirable: Sequence[bool]) -> NDArray:
    """Gos indexed [trial, subtrial] as events indexed [event, trial].

    Given each subtrial's evidence instead, it gives the number that has to exceed the threshold
    for each event to happen.
    """
    wanted = np.asarray(desirable, bool)
    found = np.zeros((len(wanted) + 2, len(by_subtrial)), by_subtrial.dtype)
    found[:-2] = by_subtrial.T
    for subtrial, is_desirable in enumerate(wanted):
        either = found[ANY_CORRECT if is_desirable else ANY_FALSE]
        np.maximum(either, found[subtrial], out=either)
    return found


def false_go_event(subtrial: int | None) -> int:
    """The event behind one subtrial's type I error, or for None behind the overall error."""
    return ANY_FALSE if subtrial is None else subtrial


@dataclass(frozen=True)
class Measure:
    """(The events counted + the events whose absence is counted) / `divisor`."""

    name: str
    counted: tuple[int, ...]
    subtrial: str | None = None
    absent: tuple[int, ...] = ()
    divisor: int = 1

    @property
    def most(self) -> int:
        return (len(self.counted) + len(self.absent)) // self.divisor

    def of(self, happened: NDArray) -> NDArray[np.float64]:
        """Its value in each column, from events or their rates indexed [event, column]."""
        total = np.full(happened.shape[1], float(len(self.absent)))
        for event in self.counted:
            total += happened[event]
        for event in self.absent:
            total -= happened[event]
        return total / self.divisor


def subtrial_measures(subtrials: Sequence[str], desirable: Sequence[bool]) -> list[Measure]:
    return [
        Measure("subtrial" if desirable[k] else "subtrial_error", (k,), name)
        for k, name in enumerate(subtrials)
    ]


def trial_measures(desirable: Sequence[bool]) -> Iterator[Measure]:
    good = tuple(k for k, wanted in enumerate(desirable) if wanted)
    bad = tuple(k for k, wanted in enumerate(desirable) if not wanted)
    if bad:
        yield Measure("overall_error", (ANY_FALSE,))
        yield Measure("mean_error", bad, divisor=len(bad))
    if good:
        yield Measure("any_correct_go", (ANY_CORRECT,))
        yield Measure("mean_power", good, divisor=len(good))
    yield Measure("correct_decisions", good, absent=bad)


def all_measures(subtrials: Sequence[str], desirable: Sequence[bool]) -> list[Measure]:
    return [*subtrial_measures(subtrials, desirable), *trial_measures(desirable)]


@dataclass(frozen=True)
class Decisions:
    """What one model decided in each trial of a scenario, under one rule.

    A calibrated threshold is itself an estimate. `redrawn_rates`, indexed [event, redraw], then
    holds each event's rate at the thresholds that other calibration trials might have given.

    Exact decisions have one column in both arrays, which holds each event's probability.
    """

    happened: NDArray
    threshold: float | tuple[float, ...] | None = None
    redrawn_rates: NDArray[np.float64] | None = None
    is_exact: bool = False
    others: Mapping[str, "Decisions"] = field(default_factory=dict)  # such as the Stops, by name
    _values: dict[Measure, float] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def of(cls, gos: NDArray[np.bool_], desirable: Sequence[bool], weights: Weights) -> Self:
        return cls(weights.sample(events(gos, desirable)), is_exact=weights.replicates is None)

    @property
    def replicates(self) -> int | None:
        return None if self.is_exact else self.happened.shape[1]

    def estimate(self, measure: Measure, key: str, less: "Decisions | None" = None) -> Row:
        """A measure under the name `key`, or its excess over another model's in the same trials."""
        if self.is_exact:  # in plain numbers, as many models have very many differences
            mean, mcse = self._exact(measure) - (less._exact(measure) if less else 0), 0.0
        else:
            values = measure.of(self.happened) - (measure.of(less.happened) if less else 0)
            mean, mcse = mean_and_error(values)
        row: Row = {key: mean, "mcse": mcse, "replicates": self.replicates}
        if less is None:
            row |= interval(mean, mcse, self.replicates, measure.most)
        if self.threshold is not None:
            row["threshold"] = self._threshold_of(measure)
            row["total_mcse"] = math.hypot(mcse, self._threshold_noise(measure, less))
        return row

    def _exact(self, measure: Measure) -> float:
        if measure not in self._values:
            self._values[measure] = measure.of(self.happened).item()
        return self._values[measure]

    def _threshold_noise(self, measure: Measure, less: "Decisions | None") -> float:
        if self.is_exact:
            return 0.0
        return float((self.redrawn(measure) - (less.redrawn(measure) if less else 0)).std())

    def _threshold_of(self, measure: Measure) -> float | None:
        if not isinstance(self.threshold, tuple):
            return self.threshold
        return None if measure.subtrial is None else self.threshold[measure.counted[0]]

    def redrawn(self, measure: Measure) -> NDArray[np.float64]:
        return np.zeros(1) if self.redrawn_rates is None else measure.of(self.redrawn_rates)


def go_rate_rows(gos: Decisions, subtrials: Sequence[str], desirable: Sequence[bool]) -> list[Row]:
    """The Go rate of each subtrial: its power if it is desirable, else its type I error."""
    rows = []
    for measure, wanted in zip(subtrial_measures(subtrials, desirable), desirable, strict=True):
        row = {"subtrial": measure.subtrial, "desirable": wanted} | gos.estimate(measure, "go_rate")
        for name, other in gos.others.items():
            row[f"{name}_rate"], row[f"{name}_mcse"] = mean_and_error(measure.of(other.happened))
        rows.append(row)
    return rows


def trial_rate_rows(gos: Decisions, desirable: Sequence[bool]) -> list[Row]:
    measures = [(m, gos) for m in trial_measures(desirable)]
    if SIGNIFICANT in gos.others and not all(desirable):
        measures += [(Measure(ANY_FALSELY_SIGNIFICANT, (ANY_FALSE,)), gos.others[SIGNIFICANT])]
    return [{"measure": m.name, **each.estimate(m, "value")} for m, each in measures]


def difference_rows(
    by_model: Mapping[str, Decisions], subtrials: Sequence[str], desirable: Sequence[bool]
) -> list[Row]:
    """Each model less each other one. They saw the same trials, which removes most of the noise."""
    measures = all_measures(subtrials, desirable)
    return [
        {"model": model, "reference": reference, "measure": m.name, "subtrial": m.subtrial}
        | by_model[model].estimate(m, "difference", less=by_model[reference])
        for model, reference in permutations(by_model, 2)
        for m in measures
    ]


def labelled(rows: Iterable[Row], **labels: Any) -> list[Row]:
    return [labels | row for row in rows]
