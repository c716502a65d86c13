"""Follow trials through their looks, fitting only those that still have a decision to make."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import DIAGNOSTICS, Fits, probabilities_of
from biexnex.model.arms import Arms
from biexnex.model.looks import COUNT_RULES, Look, StoppedSubtrials, Verdict
from biexnex.model.outcomes import Outcome
from biexnex.support.streams import scramble

# All that a decision needs besides the probabilities. `stopped_at` is a look's number, or 0.
STOPS = ("stopped_at", "early_go")
_TOXICITY = COUNT_RULES["stop_at_toxicities"]


def look_columns(outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    """What a fit with looks has besides its posterior."""
    toxicity = ("stopped_for_toxicity", "patients_with_toxicity") if _TOXICITY in outcomes else ()
    return *STOPS, "patients", "patients_treated", *toxicity


@dataclass(frozen=True)
class Course:
    """`stages` holds the summaries at each look and at the end, as if no subtrial stopped."""

    stages: Sequence[Arms]
    looks: Sequence[Look]
    stopped_subtrials: StoppedSubtrials

    def enrolled(self, stopped_at: NDArray, stage: int = -1) -> Arms:
        """The patients treated by a stage."""
        arms = self.stages[stage]
        for number, earlier in enumerate(self.stages[:stage], 1):
            arms = arms.where(stopped_at == number, earlier)
        return arms

    def modelled(self, stopped_at: NDArray, stage: int = -1) -> Arms:
        """Those of them whom the model sees there."""
        arms = self.enrolled(stopped_at, stage)
        is_earlier = (stopped_at > 0) & (stopped_at <= stage % len(self.stages))
        return arms.where(is_earlier) if self.stopped_subtrials == "drop" else arms

    def keys_at(self, keys: NDArray[np.uint64], stage: int) -> NDArray[np.uint64]:
        """The last fit has the trial's own key, so looks that stop nothing change nothing."""
        return keys if stage == len(self.looks) else scramble(keys ^ np.uint64(stage + 1))

    def follow(
        self,
        fit: Callable[[Arms, NDArray[np.uint64]], Fits],
        keys: NDArray[np.uint64],
        summaries: bool = True,
        stops: NDArray | None = None,
    ) -> Fits:
        """Each subtrial's posterior as it stood when it stopped or ended, and what became of it.

        Without `summaries`, a subtrial that its counts stop is not fitted. Given `stops`, each
        subtrial ends at that look whatever the rules say.
        """
        shape = self.stages[0].trials, self.stages[0].subtrials
        stopped_at, verdicts = np.zeros(shape, np.int32), np.zeros(shape, np.int8)
        record = _Record(shape, self.stages[0].outcomes)
        for stage, look in enumerate(self.looks):
            arms = self.modelled(stopped_at, stage)
            is_open = (stopped_at == 0) & look.takes_part(arms.subtrials)
            now = np.zeros(shape, np.int8) if look.needs_posterior else look.verdicts(arms, {})
            wanted = is_open if look.needs_posterior else is_open & (now > 0) & summaries
            trials, fits = np.flatnonzero(wanted.any(axis=1)), {}
            if len(trials):
                fits = fit(arms.select(trials), self.keys_at(keys[trials], stage))
                now[trials] = look.verdicts(arms.select(trials), fits)
            ends = is_open & (now > 0) if stops is None else stops == stage + 1
            stopped_at[ends], verdicts[ends] = stage + 1, now[ends]
            record.add(trials, ends[trials], fits)
        if len(trials := np.flatnonzero((stopped_at == 0).any(axis=1))):
            fits = fit(self.modelled(stopped_at).select(trials), keys[trials])
            record.add(trials, stopped_at[trials] == 0, fits)
        return record.fits | _fates(self.enrolled(stopped_at), stopped_at, verdicts)


class _Record:
    """The diagnostics are of all of a trial's fits together."""

    def __init__(self, shape: tuple[int, int], outcomes: Sequence[Outcome]) -> None:
        self.shape = shape
        self.fits: Fits = {name: np.zeros(shape) for name in probabilities_of(outcomes)}
        starts = np.ones(shape, bool), np.zeros(shape, bool), np.zeros(shape, int)
        self.fits |= zip(DIAGNOSTICS, starts, strict=True)

    def add(self, trials: NDArray[np.intp], ending: NDArray[np.bool_], fits: Fits) -> None:
        combine = {"converged": np.logical_and, "extended": np.logical_or, "iterations": np.add}
        for name, values in fits.items():
            so_far = self.fits.setdefault(name, np.zeros(self.shape))
            if name in combine:
                so_far[trials] = combine[name](so_far[trials], values)
            else:
                so_far[trials] = np.where(ending, values, so_far[trials])


def _fates(enrolled: Arms, stopped_at: NDArray, verdicts: NDArray) -> Fits:
    patients = enrolled[enrolled.outcomes[-1].patients]
    found = [stopped_at, verdicts == Verdict.GO, patients.sum(axis=-1), patients[..., -1]]
    if _TOXICITY in enrolled.outcomes:
        found += [verdicts == Verdict.TOXICITY, enrolled[_TOXICITY.statistics[1]].sum(axis=-1)]
    return dict(zip(look_columns(enrolled.outcomes), found, strict=True))
