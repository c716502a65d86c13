"""The few numbers per arm on which every posterior depends."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

from biexnex.model.outcomes import Columns, Outcome

CONTROL, TREATMENT = 0, 1
ARM_NAMES = ("control", "treatment")


def arm_names(single_arm: bool) -> tuple[str, ...]:
    return ARM_NAMES[1:] if single_arm else ARM_NAMES


def statistics_of(outcomes: Sequence[Outcome]) -> list[str]:
    return [name for outcome in outcomes for name in outcome.statistics]


def measures_of(outcomes: Sequence[Outcome]) -> list[str]:
    return [name for outcome in outcomes for name in outcome.measures]


@dataclass(frozen=True)
class Arms:
    """The outcomes' statistics in a batch of trials, each indexed [trial, subtrial, arm].

    Treatment is the last arm. Where it is the only one, `references` holds by role what each
    subtrial is judged against: a rate or a mean.
    """

    outcomes: tuple[Outcome, ...]
    statistics: Columns
    references: Mapping[str, NDArray] = field(default_factory=dict)

    @classmethod
    def of(
        cls, outcomes: tuple[Outcome, ...], statistics: Iterable[NDArray], **references: NDArray
    ) -> Self:
        named = dict(zip(statistics_of(outcomes), statistics, strict=True))
        return cls(outcomes, named, references)

    @classmethod
    def from_measures(
        cls, outcomes: tuple[Outcome, ...], measures: Columns, **references: NDArray
    ) -> Self:
        statistics = chain(*(each.as_statistics(measures) for each in outcomes))
        return cls.of(outcomes, statistics, **references)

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

    @property
    def is_single_arm(self) -> bool:
        return self[self.outcomes[0].patients].shape[2] == 1

    @property
    def names(self) -> tuple[str, ...]:
        return arm_names(self.is_single_arm)

    def known(self, go_on: str = "both") -> NDArray:
        """By trial and subtrial, the patients known for the scarcest outcome that a Go rests on."""
        outcomes = self.outcomes if go_on == "both" else self.outcomes[-1:]
        return np.min([outcome.known(self.statistics) for outcome in outcomes], axis=0)

    def select(self, trials: slice | NDArray[np.intp]) -> Self:
        """The same summaries for some of the trials."""
        return self.replace(**{name: values[trials] for name, values in self.statistics.items()})

    def replace(self, **statistics: NDArray) -> Self:
        return type(self)(self.outcomes, {**self.statistics, **statistics}, self.references)

    def where(self, chosen: NDArray[np.bool_], other: Self | None = None) -> Self:
        """With `other`'s summaries, or with no patients, in the chosen [trial, subtrial]."""
        names = statistics_of(self.outcomes)
        empty = chain(*(outcome.unobserved for outcome in self.outcomes))
        others = other.statistics if other else dict(zip(names, empty, strict=True))
        pairs = self.statistics.items()
        return self.replace(**{n: np.where(chosen[..., None], others[n], v) for n, v in pairs})

    @classmethod
    def joined(cls, batches: Sequence[Self]) -> Self:
        """Batches of one design as one batch."""
        names = batches[0].statistics
        return batches[0].replace(**{n: np.concatenate([b[n] for b in batches]) for n in names})
