"""What a schedule knows."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms
from biexnex.model.looks import Look, StoppedSubtrials, sizes_at
from biexnex.model.outcomes import Outcome
from biexnex.simulation.generator import Memory, Replicates, engine_keys, simulate_patients
from biexnex.simulation.schedules.monitor import Monitor
from biexnex.study import Scenario, TrialStream


@dataclass(frozen=True)
class TrialBatch:
    """The numbered replicates of each stream in turn. The streams differ only in true effects."""

    streams: Sequence[TrialStream]
    replicates: Replicates
    memory: Memory | None = None
    final: Arms | None = None  # the summaries of all the planned patients, where they are at hand
    stages: Sequence[Arms] | None = None  # a user's own, in place of the simulated ones

    @property
    def design(self) -> Scenario:
        return self.streams[0].scenario

    @property
    def keys(self) -> NDArray[np.uint64]:
        return np.tile(engine_keys(self.streams[0], self.replicates), len(self.streams))


@dataclass(frozen=True)
class Schedule(ABC):
    looks: Sequence[Look]
    stopped_subtrials: StoppedSubtrials
    has_planned_sizes: ClassVar[bool]  # whether a subtrial that no look stops always fills

    @abstractmethod
    def statement(self, subtrials: Sequence[str]) -> str:
        """Who is enrolled and who is known when, in full sentences."""

    def patients(self, stream: TrialStream, replicates: Replicates) -> dict[str, NDArray]:
        """The columns of a table with a row for each planned patient."""
        return simulate_patients(stream, replicates)

    def sizes(self, final: NDArray[np.int64]) -> NDArray[np.int64]:
        """The patients planned, indexed [look, subtrial, arm]. The end counts as a last look."""
        return sizes_at(self.looks, final)

    def of_subtrials(self, positions: Sequence[int]) -> Self:
        """The same, with each list's values for the subtrials at these positions in it."""
        return replace(self, looks=[look.of_subtrials(positions) for look in self.looks])

    def likely_sizes(self, final: NDArray[np.int64]) -> tuple[NDArray, NDArray]:
        """The fewest and the most patients with which a subtrial may well end, if not stopped."""
        return final.sum(axis=1), final.sum(axis=1)

    def sizes_ahead(self, final: NDArray[np.int64], known: NDArray[np.int64]) -> NDArray[np.int64]:
        """As `sizes`, for a trial that has `known` [subtrial, arm] outcomes and will fill."""
        return np.maximum(self.sizes(final), known)

    @abstractmethod
    def columns(self, outcomes: Sequence[Outcome]) -> tuple[str, ...]:
        """What `follow` gives besides the posterior."""

    @abstractmethod
    def stages(self, batch: TrialBatch) -> list[Arms]:
        """The simulated summaries at each look and at the end, as if no subtrial stopped."""

    @abstractmethod
    def follow(self, batch: TrialBatch, monitor: Monitor) -> Fits:
        """Bring each of the trials' analyses to the monitor in turn, and give its results."""

    def modelled(self, known: Arms, stopped_at: NDArray) -> Arms:
        """Those of the known patients whom the model sees."""
        return known.where(stopped_at > 0) if self.stopped_subtrials == "drop" else known
