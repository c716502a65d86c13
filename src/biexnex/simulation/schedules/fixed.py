"""Every subtrial fills, all reach a look together, and every outcome is known by then."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import DIAGNOSTICS, Fits, probabilities_of
from biexnex.model.arms import Arms
from biexnex.model.looks import COUNT_RULES, Verdict, sizes_at
from biexnex.model.outcomes import Outcome
from biexnex.simulation.generator import Memory, Replicates, simulate_arms
from biexnex.simulation.schedules.schedule import STOPS, Fitter, Schedule, Timing
from biexnex.study import TrialStream

_TOXICITY = COUNT_RULES["stop_at_toxicities"]


class FixedSchedule(Schedule):
    @classmethod
    def of(cls, settings: Timing) -> Self:
        return cls(settings.looks, settings.stopped_subtrials)

    def sizes(self, final: NDArray[np.int64]) -> NDArray[np.int64]:
        return sizes_at(self.looks, final)

    def columns(self, outcomes: Sequence[Outcome]) -> tuple[str, ...]:
        toxic = ("stopped_for_toxicity", "patients_with_toxicity") if _TOXICITY in outcomes else ()
        return (*STOPS, "patients", "patients_treated", *toxic) if self.looks else ()

    def stages(
        self,
        stream: TrialStream,
        replicates: Replicates,
        memory: Memory | None = None,
        final: Arms | None = None,
    ) -> list[Arms]:
        *at_looks, planned = self.sizes(stream.scenario.size_array)
        interim = [simulate_arms(stream, replicates, sizes, memory) for sizes in at_looks]
        return [*interim, final or simulate_arms(stream, replicates, planned, memory)]

    def modelled(self, stages: Sequence[Arms], stopped_at: NDArray, stage: int = -1) -> Arms:
        arms = _enrolled(stages, stopped_at, stage)
        is_earlier = (stopped_at > 0) & (stopped_at <= stage % len(stages))
        return arms.where(is_earlier) if self.stopped_subtrials == "drop" else arms

    def follow(
        self,
        stages: Sequence[Arms],
        fit: Fitter,
        keys: NDArray[np.uint64],
        summaries: bool = True,
        stops: NDArray | None = None,
    ) -> Fits:
        """Only the trials that still have a decision to make are fitted."""
        if not self.looks:
            return fit(stages[-1], keys)
        shape = stages[0].trials, stages[0].subtrials
        stopped_at, verdicts = np.zeros(shape, np.int32), np.zeros(shape, np.int8)
        record = _Record(shape, stages[0].outcomes)
        for stage, look in enumerate(self.looks):
            arms = self.modelled(stages, stopped_at, stage)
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
            fits = fit(self.modelled(stages, stopped_at).select(trials), keys[trials])
            record.add(trials, stopped_at[trials] == 0, fits)
        found = _how_it_ended(_enrolled(stages, stopped_at), stopped_at, verdicts)
        return record.fits | dict(zip(self.columns(stages[0].outcomes), found, strict=True))


def _enrolled(stages: Sequence[Arms], stopped_at: NDArray, stage: int = -1) -> Arms:
    """The patients treated by a stage."""
    arms = stages[stage]
    for number, earlier in enumerate(stages[:stage], 1):
        arms = arms.where(stopped_at == number, earlier)
    return arms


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


def _how_it_ended(enrolled: Arms, stopped_at: NDArray, verdicts: NDArray) -> list[NDArray]:
    patients = enrolled[enrolled.outcomes[-1].patients]
    found = [stopped_at, verdicts == Verdict.GO, patients.sum(axis=-1), patients[..., -1]]
    if _TOXICITY in enrolled.outcomes:
        found += [verdicts == Verdict.TOXICITY, enrolled[_TOXICITY.statistics[1]].sum(axis=-1)]
    return found
