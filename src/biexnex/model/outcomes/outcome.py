"""What every kind of outcome can tell."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from numpy.typing import NDArray

Columns = Mapping[str, NDArray]
# The patients' latent normal values at a given SD, indexed [replicate, patient].
Noise = Callable[[float], NDArray]


@dataclass(frozen=True)
class Outcome(ABC):
    """One outcome of a trial. Its class is its kind, and `role` the part that it plays in a Go."""

    role: Literal["toxicity", "efficacy"]

    effect_words: ClassVar[str]  # the scale of its effect
    has_units: ClassVar[bool]  # whether that scale is in the user's units

    @property
    def patients(self) -> str:
        """The name of an arm's number of patients for whom this outcome is known."""
        return f"{self.role}_patients"

    @property
    @abstractmethod
    def statistics(self) -> tuple[str, ...]:
        """The names of an arm's summaries as engines take and shards store them."""

    @property
    def measures(self) -> tuple[str, ...]:
        """The names of the same summaries as people publish them."""
        return self.statistics

    def as_measures(self, statistics: Columns) -> tuple[NDArray, ...]:
        return tuple(statistics[name] for name in self.statistics)

    @abstractmethod
    def as_statistics(self, measures: Columns) -> tuple[NDArray, ...]: ...

    @abstractmethod
    def is_possible(self, measures: Columns) -> NDArray: ...

    @abstractmethod
    def describe(self, measures: Columns) -> dict[str, list[str]]:
        """Some arms' measures as text, by heading."""

    def parameters(self, arm: str) -> tuple[str, ...]:
        """The keys of a scenario that give an arm's truth, starting with its rate or mean."""
        return (f"{arm}_{self.role}",)

    @abstractmethod
    def treated(self, control: float, effect: float) -> float:
        """The true rate or mean on treatment."""

    @abstractmethod
    def simulate(self, noise: Noise, *truth: float) -> NDArray:
        """Each patient's value."""

    @abstractmethod
    def simulate_statistics(self, noise: Noise, *truth: float) -> tuple[NDArray, ...]:
        """The statistics of the same patients, less their number."""
