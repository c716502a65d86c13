"""What every kind of outcome can tell."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Columns = Mapping[str, NDArray]
# The patients' latent normal values at a given SD, indexed [replicate, patient].
Noise = Callable[[float], NDArray]


class Units(NamedTuple):
    """Priors apply to `direction * (value - centre) / scale`."""

    direction: float = 1.0
    centre: float = 0.0
    scale: float = 1.0


@dataclass(frozen=True)
class Outcome(ABC):
    """One outcome of a trial. Its class is its kind, and `role` the part that it plays in a Go."""

    role: Literal["toxicity", "efficacy"]

    kind: ClassVar[str]  # as a study file names it
    has_units: ClassVar[bool]  # whether its effect is in the user's units; if not, it has a rate
    needs_reference: ClassVar[bool] = True  # to analyse a single arm
    fewest_patients: ClassVar[int] = 1  # in an arm, for a fit to say anything

    @abstractmethod
    def contrast(self, single_arm: bool) -> str:
        """What its effect is, in a few words."""

    @property
    @abstractmethod
    def level(self) -> str:
        """What an arm's true value is called."""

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

    @property
    def unobserved(self) -> tuple[float, ...]:
        """The statistics of an arm with no patients."""
        return (0,) * len(self.statistics)

    def as_measures(self, statistics: Columns) -> tuple[NDArray, ...]:
        return tuple(statistics[name] for name in self.statistics)

    @abstractmethod
    def as_statistics(self, measures: Columns) -> tuple[NDArray, ...]: ...

    @abstractmethod
    def is_possible(self, measures: Columns) -> NDArray: ...

    @abstractmethod
    def describe(self, measures: Columns) -> dict[str, list[str]]:
        """Some arms' measures as text, by heading."""

    def known(self, statistics: Columns) -> NDArray:
        """Each subtrial's known outcomes, over its arms. With none on treatment, it has none."""
        patients = statistics[self.patients]
        return patients.sum(axis=-1) * (patients[..., -1] > 0)

    def is_improper(self, statistics: Columns) -> NDArray:
        """Where an arm's data leave no proper posterior."""
        return np.zeros(statistics[self.patients].shape, bool)

    @abstractmethod
    def standardised(self, statistics: Columns, units: Units) -> tuple[NDArray, ...]:
        """The statistics on the scale of the priors."""

    @abstractmethod
    def standard_level(self, level: NDArray, units: Units) -> NDArray:
        """A rate or a mean on the scale of the priors."""

    def parameters(self, arm: str) -> tuple[str, ...]:
        """The keys of a scenario that give an arm's truth, starting with its rate or mean."""
        return (f"{arm}_{self.role}",)

    @abstractmethod
    def treated(self, control: float, effect: float) -> float:
        """The true rate or mean on treatment."""

    @abstractmethod
    def effect(self, control: float, treated: float) -> float:
        """The effect that takes one rate or mean to the other."""

    @abstractmethod
    def variance(self, *truth: float) -> float:
        """Roughly, n times the variance that an arm of n patients adds to an estimated effect."""

    @abstractmethod
    def simulate(self, noise: Noise, *truth: float) -> NDArray:
        """Each patient's value."""

    @abstractmethod
    def simulate_statistics(self, noise: Noise, *truth: float) -> tuple[NDArray, ...]:
        """The statistics of the same patients, less their number."""

    @abstractmethod
    def simulate_running(self, noise: Noise, *truth: float) -> tuple[NDArray, ...]:
        """The same after each of the patients in turn, indexed [replicate, patient]."""

    def across_arms(self, statistics: Columns, reference: NDArray | None) -> Columns:
        """Those of the simulated statistics that take more than one arm to work out."""
        return {}
