"""The few numbers per arm on which every posterior depends."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

from biexnex.model.outcomes import Columns, Outcome

CONTROL, TREATMENT = 0, 1
ARM_NAMES = ("control", "treatment")


def statistics_of(outcomes: Sequence[Outcome]) -> list[str]:
    return [name for outcome in outcomes for name in outcome.statistics]


def measures_of(outcomes: Sequence[Outcome]) -> list[str]:
    return [name for outcome in outcomes for name in outcome.measures]


@dataclass(frozen=True)
class Arms:
    """The outcomes' statistics in a batch of trials, each indexed [trial, subtrial, arm]."""

    outcomes: tuple[Outcome, ...]
    statistics: Columns

    @classmethod
    def of(cls, outcomes: tuple[Outcome, ...], statistics: Iterable[NDArray]) -> Self:
        return cls(outcomes, dict(zip(statistics_of(outcomes), statistics, strict=True)))

    @classmethod
    def from_measures(cls, outcomes: tuple[Outcome, ...], measures: Columns) -> Self:
        return cls.of(outcomes, chain(*(each.as_statistics(measures) for each in outcomes)))

    def measures(self) -> dict[str, NDArray]:
        values = chain(*(outcome.as_measures(self.statistics) for outcome in self.outcomes))
        return dict(zip(measures_of(self.outcomes), values, strict=True))

    def __getitem__(self, name: str) -> NDArray:
        return self.statistics[name]

    @property
    def trials(self) -> int:
        return self[self.outcomes[0].patients].shape[0]

    @property
    def subtrials(self) -> int:
        return self[self.outcomes[0].patients].shape[1]

    def select(self, trials: slice | NDArray[np.intp]) -> Self:
        """The same summaries for some of the trials."""
        return self.replace(**{name: values[trials] for name, values in self.statistics.items()})

    def replace(self, **statistics: NDArray) -> Self:
        return type(self)(self.outcomes, {**self.statistics, **statistics})
