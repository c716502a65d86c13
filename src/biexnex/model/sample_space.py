"""The outcomes that a single-arm trial with a response alone can have, at each look and at the end.

A subtrial's state is its patients and responses so far, and whether a look has stopped it. The
trial's outcomes are all the combinations of its subtrials' states.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.model.arms import Arms
from biexnex.model.looks import Look, StoppedSubtrials, Verdict, sizes_at
from biexnex.model.outcomes import Binary

RESPONSE = Binary("efficacy")


class State(NamedTuple):
    """`stopped_at` is the number of the look that gave the `verdict`, or 0."""

    patients: int
    responses: int
    stopped_at: int = 0
    verdict: Verdict = Verdict.CONTINUE


type States = tuple[State, ...]


@dataclass(frozen=True)
class SampleSpace:
    """A stage is a look, counted from 0, or the end, which follows the last look.

    A rule on the posterior is taken to be able to stop a subtrial at any count, so the states
    include some that no trial reaches.
    """

    sizes: tuple[int, ...]
    looks: tuple[Look, ...] = ()
    stopped_subtrials: StoppedSubtrials = "keep"

    @property
    def end(self) -> int:
        return len(self.looks)

    @property
    def fitted_stages(self) -> list[int]:
        """Those at which a decision needs the posterior."""
        return [*(s for s, look in enumerate(self.looks) if look.needs_posterior), self.end]

    @property
    def count(self) -> int:
        """The outcomes at the stage that has most."""
        return max(math.prod(map(len, each)) for each in self._states)

    def states(self, stage: int) -> list[States]:
        """By subtrial, on reaching a stage."""
        return self._states[2 * stage]

    def states_after(self, look: int) -> list[States]:
        """By subtrial, once the look has given its verdicts."""
        return self._states[2 * look + 1]

    def modelled(self, state: State) -> State:
        """The counts that the model sees of a subtrial in this state."""
        is_dropped = state.stopped_at and self.stopped_subtrials == "drop"
        return State(0, 0) if is_dropped else State(state.patients, state.responses)

    def data(self, stage: int) -> list[States]:
        """By subtrial, the distinct counts that the model can see at a stage."""
        return [tuple(dict.fromkeys(map(self.modelled, own))) for own in self.states(stage)]

    @cached_property
    def _states(self) -> list[list[States]]:
        """Before and after each look in turn, and at the end."""
        found: list[list[States]] = []
        states: list[States] = [(State(0, 0),)] * len(self.sizes)
        by_stage = sizes_at(self.looks, np.array(self.sizes)[:, None])[..., 0].tolist()
        for stage, sizes in enumerate(by_stage):
            found.append([_enrolled(own, n) for own, n in zip(states, sizes, strict=True)])
            if stage < self.end:
                states = list(_after_look(found[-1], self.looks[stage], stage + 1))
                found.append(states)
        return found


@lru_cache(64)
def sample_space(
    sizes: tuple[int, ...], looks: tuple[Look, ...], stopped_subtrials: StoppedSubtrials
) -> SampleSpace:
    """One that is kept, so that its states are worked out once."""
    return SampleSpace(sizes, looks, stopped_subtrials)


def padded_arms(states: Sequence[States], **references: NDArray) -> Arms:
    """Each subtrial's counts down a column, with no patients after its last."""
    counts = np.zeros((2, max(map(len, states)), len(states), 1), np.int64)
    for k, own in enumerate(states):
        counts[:, : len(own), k, 0] = np.transpose([state[:2] for state in own])
    return Arms.of((RESPONSE,), counts, **references)


def _enrolled(states: States, patients: int) -> States:
    """The stopped states, and those that the others can reach with this many patients."""
    stopped = [state for state in states if state.stopped_at]
    others = [state for state in states if not state.stopped_at]
    if not others:
        return states
    most = others[-1].responses + patients - others[-1].patients
    return *stopped, *(State(patients, r) for r in range(others[0].responses, most + 1))


def _after_look(states: Sequence[States], look: Look, number: int) -> Iterator[States]:
    arms = padded_arms(states)
    # Probabilities that meet no rule on the posterior, those from below, and those from above.
    extremes = [np.full((arms.trials, arms.subtrials), p) for p in (np.nan, -np.inf, np.inf)]
    fits = (dict.fromkeys(("p_safe", "p_effective", "p_joint"), p) for p in extremes)
    verdicts = np.array([look.verdicts(arms, each) for each in fits])
    for k, own in enumerate(states):
        found = {
            with_verdict(state, number, Verdict(verdict))
            for row, state in enumerate(own)
            for verdict in verdicts[:, row, k]
        }
        yield tuple(sorted(found, key=lambda s: (not s.stopped_at, s.stopped_at, s.verdict, s)))


def with_verdict(state: State, look: int, verdict: Verdict) -> State:
    """A subtrial that has stopped stays as it is."""
    if state.stopped_at or verdict == Verdict.CONTINUE:
        return state
    return state._replace(stopped_at=look, verdict=verdict)
