"""What a schedule knows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms
from biexnex.model.looks import Look, StoppedSubtrials
from biexnex.model.outcomes import Outcome
from biexnex.simulation.generator import Memory, Replicates
from biexnex.study import TrialStream
from biexnex.support.streams import scramble

# All that a decision needs besides the probabilities. `stopped_at` is a look's number, or 0.
STOPS = ("stopped_at", "early_go")

type Fitter = Callable[[Arms, NDArray[np.uint64]], Fits]


class Timing(Protocol):
    """The settings from which a schedule follows."""

    looks: tuple[Look, ...]
    stopped_subtrials: StoppedSubtrials


@dataclass(frozen=True)
class Schedule(ABC):
    looks: Sequence[Look]
    stopped_subtrials: StoppedSubtrials

    @classmethod
    @abstractmethod
    def of(cls, settings: Timing) -> Self | None:
        """None if the settings ask for another kind."""

    @abstractmethod
    def sizes(self, final: NDArray[np.int64]) -> NDArray[np.int64]:
        """The patients planned, indexed [look, subtrial, arm]. The end counts as a last look."""

    @abstractmethod
    def columns(self, outcomes: Sequence[Outcome]) -> tuple[str, ...]:
        """What `follow` gives besides the posterior."""

    @abstractmethod
    def stages(
        self,
        stream: TrialStream,
        replicates: Replicates,
        memory: Memory | None = None,
        final: Arms | None = None,
    ) -> list[Arms]:
        """The simulated summaries at each look and at the end, as if no subtrial stopped.

        `final` holds those of all the planned patients, where they are at hand.
        """

    @abstractmethod
    def follow(
        self,
        stages: Sequence[Arms],
        fit: Fitter,
        keys: NDArray[np.uint64],
        summaries: bool = True,
        stops: NDArray | None = None,
    ) -> Fits:
        """Each subtrial's posterior as it stood when it stopped or ended, and what became of it.

        Without `summaries`, a subtrial that its counts stop is not fitted. Given `stops`, each
        subtrial ends at that look whatever the rules say.
        """

    @abstractmethod
    def modelled(self, stages: Sequence[Arms], stopped_at: NDArray, stage: int = -1) -> Arms:
        """The patients whom the model sees at a stage."""

    def keys_at(self, keys: NDArray[np.uint64], stage: int) -> NDArray[np.uint64]:
        """The last fit has the trial's own key, so looks that stop nothing change nothing."""
        return keys if stage == len(self.looks) else scramble(keys ^ np.uint64(stage + 1))
