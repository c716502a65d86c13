"""Patients arrive one by one, outcomes come late, and each look sees what is known on its day."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import batched
from typing import Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits, joined
from biexnex.model.arms import Arms
from biexnex.model.outcomes import Outcome
from biexnex.simulation.enrolment import Enrolment, in_arms
from biexnex.simulation.generator import (
    Replicates,
    RunningArms,
    simulate_arrivals,
    simulate_patients,
    simulate_running,
)
from biexnex.simulation.schedules.monitor import Monitor, ending_columns
from biexnex.simulation.schedules.schedule import Schedule, TrialBatch
from biexnex.study import Scenario, TrialStream
from biexnex.study.accrual import Accrual
from biexnex.support.errors import InputError

PATIENTS_AT_ONCE = 2_000_000  # bounds the memory, as every patient's date is kept
END = "end_month"
UNLIKELY = 0.005  # the chance of a size below the likely ones, and of one above them


@dataclass(frozen=True)
class AccruingSchedule(Schedule):
    """`accrual` is the planned one. Simulated trials follow their own scenario's."""

    accrual: Accrual
    has_planned_sizes = False

    def statement(self, subtrials: Sequence[str]) -> str:
        sentences = [self.accrual.statement(subtrials)]
        if any(not look.month for look in self.looks):
            waits = "pauses" if self.accrual.pause_at_looks else "goes on"
            sentences += [
                "A subtrial has a look on patients when its own first outcomes are known, and "
                "the model then sees all that the other subtrials know on that day."
            ]
            if self.accrual.outcome_months:
                sentences += [f"Its enrolment {waits} while those outcomes are awaited."]
        if any(look.month for look in self.looks):
            sentences += [
                "A look on a month is taken by all subtrials together, unless the trial has "
                "ended, and it stops none that has no known outcome."
            ]
        return " ".join([*sentences, "The final analysis waits for everyone who was enrolled."])

    def of_subtrials(self, positions: Sequence[int]) -> Self:
        rates = self.accrual.per_month
        own = {"per_month": tuple(rates[k] for k in positions)} if len(rates) > 1 else {}
        return replace(super().of_subtrials(positions), accrual=self.accrual.model_copy(update=own))

    def likely_sizes(self, final: NDArray[np.int64]) -> tuple[NDArray, NDArray]:
        """Poisson quantiles, at the shortest and the longest time for which it may enrol."""
        from scipy.special import pdtr  # most jobs have no use for it

        accrual, sizes = self.accrual, final.sum(axis=1)
        closing, rates = accrual.closing_month(sizes), accrual.rates(len(sizes))
        pauses = sum(look.waits_for_patients(len(sizes)) for look in self.looks)
        shortest = closing - pauses * accrual.pause_at_looks * accrual.outcome_months
        # Another subtrial's stop leaves this one more of the trial's places.
        longest = (accrual.max_months or math.inf) if self.looks else closing
        counts = np.arange(sizes.max())[:, None]
        fewest, most = (
            np.minimum((pdtr(counts, rates * np.clip(months, 0, 1e12)) < level).sum(axis=0), sizes)
            for months, level in ((shortest, UNLIKELY), (longest, 1 - UNLIKELY))
        )
        return fewest, most

    def sizes_ahead(self, final: NDArray[np.int64], known: NDArray[np.int64]) -> NDArray[np.int64]:
        """A look on a month has the outcomes that the planned accrual expects by then."""
        sizes = self.sizes(final)
        for stage, look in enumerate(self.looks):
            if look.month:
                expected = self.accrual.expected_known(final.sum(axis=1), look.month)
                sizes[stage] = in_arms(expected.round().astype(np.int64), final)
        return np.maximum(sizes, known)

    def columns(self, outcomes: Sequence[Outcome]) -> tuple[str, ...]:
        return *ending_columns(outcomes), "overrun", *month_columns(len(self.looks)).values()

    def patients(self, stream: TrialStream, replicates: Replicates) -> dict[str, NDArray]:
        """One who cannot be enrolled has no dates. A stop may keep others out, or let them in."""
        planned, enrolment = stream.scenario.size_array, self._enrolment([stream], replicates)
        accrual, arrivals = self._of(stream.scenario), enrolment.arrivals
        until = (accrual.max_months or math.inf) if self.looks else enrolment.closing[..., None]
        months = np.where(arrivals <= until, arrivals, np.nan)
        so_far = in_arms(np.arange(months.shape[2] + 1)[:, None], planned)
        by_arm = [
            months[:, k, np.searchsorted(so_far[1:, k, arm], range(1, size + 1))]
            for (k, arm), size in np.ndenumerate(planned)
        ]
        enrolled = np.hstack(by_arm).ravel()
        dates = {"enrolled_month": enrolled, "known_month": enrolled + accrual.outcome_months}
        return simulate_patients(stream, replicates) | dates

    def stages(self, batch: TrialBatch) -> list[Arms]:
        """Each subtrial as it is at its own look, or at the end if it never gets so far.

        It is empty at a look that it skips.
        """
        design, parts = batch.design, []
        for _, enrolment, running in self._parts(batch):
            cutoffs = np.nan_to_num(self._cutoffs(enrolment, design), nan=-1.0)
            counts = [*map(enrolment.by, np.moveaxis(cutoffs, 1, 0)), enrolment.by()]
            parts.append([running.at(in_arms(known, design.size_array)) for known in counts])
        return [Arms.joined(stage) for stage in zip(*parts, strict=True)]

    def follow(self, batch: TrialBatch, monitor: Monitor) -> Fits:
        if batch.stages:
            self._check_unchanged(batch, batch.stages)
        monitor.spare_fits()
        parts = [self._follow_part(batch.design, *part, monitor) for part in self._parts(batch)]
        enrolled, dates = zip(*parts, strict=True)
        return monitor.results(Arms.joined(enrolled)) | joined(dates)

    def _follow_part(
        self,
        design: Scenario,
        places: NDArray[np.intp],
        enrolment: Enrolment,
        running: RunningArms,
        monitor: Monitor,
    ) -> tuple[Arms, Fits]:
        """The patients treated, and the dates, of the trials at these places in the batch.

        In each round every trial takes its next look, so the fits are batched across trials.
        """
        planned, delay = design.size_array, self._of(design).outcome_months
        cutoffs = self._cutoffs(enrolment, design)
        months, known_at_stop = np.full(cutoffs.shape, np.nan), np.zeros_like(enrolment.by())

        def seen(known: NDArray, trials: NDArray[np.intp]) -> Arms:
            arms = running.at(in_arms(known, planned), trials)
            return self.modelled(arms, monitor.stopped_at[places[trials]])

        for stage, trials, is_due, cutoff in self._in_order(cutoffs, enrolment, delay):
            known, month = enrolment.by(cutoff, trials), cutoff + delay
            months[trials, stage] = np.where(is_due, month, months[trials, stage])
            calendar = {"month": np.broadcast_to(month, known.shape)}
            if monitor.history is not None:
                calendar["enrolled"] = enrolment.by(month, trials)
            label = stage + 1 + len(self.looks) * is_due.argmax(axis=1)
            arms, look = seen(known, trials), self.looks[stage]
            is_due = is_due & (arms.known("efficacy") > 0)
            stopping = monitor.take_look(
                stage + 1, look, places[trials], arms, is_due, label, **calendar
            )
            enrolment.stop(trials, stopping, month)
            known_at_stop[trials] += known * stopping
            cutoffs[trials] = np.where(stopping[:, None], np.nan, cutoffs[trials])
        enrolled = enrolment.by()
        end = np.broadcast_to(enrolment.end()[:, None], enrolled.shape)
        monitor.finish(places, seen(enrolled, np.arange(len(places))), month=end, enrolled=enrolled)
        found = [*np.moveaxis(months, 1, 0), enrolment.closing, end]
        dates = dict(zip(month_columns(len(self.looks)).values(), found, strict=True))
        overrun = (enrolled - known_at_stop) * (monitor.stopped_at[places] > 0)
        return running.at(in_arms(enrolled, planned)), {"overrun": overrun} | dates

    def _in_order(
        self, cutoffs: NDArray, enrolment: Enrolment, delay: float
    ) -> Iterator[tuple[int, NDArray[np.intp], NDArray[np.bool_], NDArray]]:
        """A look, the trials whose next it is, the subtrials that it is for, and its cutoff.

        It crosses each off in `cutoffs`. Whether a look is reached is asked again after each stop.
        """
        on_month = np.array([look.month is not None for look in self.looks])
        trials = np.arange(len(cutoffs) if self.looks else 0)
        while len(trials):
            latest = enrolment.closing[trials, None]
            if on_month.any():
                last_known = enrolment.end(trials)[:, None, None] - delay
                latest = np.where(on_month[:, None], last_known, latest)
            waiting = np.where(cutoffs[trials] <= latest, cutoffs[trials], math.inf)
            firsts = waiting.min(axis=2)
            stages, first = firsts.argmin(axis=1), firsts.min(axis=1)
            for stage in np.unique(stages[first < math.inf]).tolist():
                own = (stages == stage) & (first < math.inf)
                some, is_due = trials[own], waiting[own, stage] == first[own, None]
                cutoffs[some, stage] = np.where(is_due, np.nan, cutoffs[some, stage])
                yield stage, some, is_due, first[own, None]
            trials = trials[first < math.inf]

    def _cutoffs(self, enrolment: Enrolment, design: Scenario) -> NDArray[np.float64]:
        """The last date of enrolment whose outcome a look knows, as [trial, look, subtrial].

        It is NaN where a subtrial skips the look.
        """
        trials, count, _ = enrolment.arrivals.shape
        found = np.full((trials, len(self.looks), count), np.nan)
        for stage, (look, sizes) in enumerate(zip(self.looks, self._at_looks(design), strict=True)):
            own = np.flatnonzero(sizes)
            found[:, stage, own] = enrolment.arrivals[:, own, sizes[own] - 1]
            if look.month:
                found[:, stage] = look.month - self._of(design).outcome_months
        return found

    def _at_looks(self, design: Scenario) -> list[NDArray]:
        """The patients whom each look waits for, or 0, by subtrial."""
        totals = self.sizes(design.size_array).sum(axis=-1)
        pairs = zip(self.looks, totals, strict=False)
        return [sizes * look.waits_for_patients(len(sizes)) for look, sizes in pairs]

    def _enrolment(self, streams: Sequence[TrialStream], replicates: Replicates) -> Enrolment:
        design = streams[0].scenario
        accrual, sizes = self._of(design), design.size_array.sum(axis=1)
        arrivals = simulate_arrivals(streams[0], replicates, accrual.rates(len(sizes)))
        # A Poisson process has no memory, so to lose a pause's arrivals is to put the rest off.
        for waited_for in self._at_looks(design) if accrual.pause_at_looks else ():
            for k in np.flatnonzero(waited_for):
                arrivals[:, k, waited_for[k] :] += accrual.outcome_months
        return Enrolment(np.tile(arrivals, (len(streams), 1, 1)), sizes, accrual)

    def _parts(self, batch: TrialBatch) -> Iterator[tuple[NDArray, Enrolment, RunningArms]]:
        planned, count, start = batch.design.size_array, len(batch.replicates), 0
        most = max(PATIENTS_AT_ONCE // int(planned.size * planned.max()), 1)
        for streams in batched(batch.streams, max(most // count, 1)):
            for some in np.array_split(np.asarray(batch.replicates), math.ceil(count / most)):
                places = start + np.arange(len(streams) * len(some))
                yield places, self._enrolment(streams, some), simulate_running(streams, some)
                start += len(places)

    def _of(self, scenario: Scenario) -> Accrual:
        return scenario.accrual or self.accrual

    def _check_unchanged(self, batch: TrialBatch, given: Sequence[Arms]) -> None:
        for theirs, ours in zip(given, self.stages(batch), strict=True):
            if not all(np.allclose(theirs[name], v) for name, v in ours.statistics.items()):
                raise InputError(
                    f"scenario {batch.design.name!r}: with accrual, a look depends on "
                    "each patient's dates, so only the rows that `simulate` gave can be fitted"
                )


def month_columns(looks: int) -> dict[str, str]:
    """The columns of a fit that hold a date, by the event that each dates."""
    dated = {f"look {number}": f"look_{number}_month" for number in range(1, looks + 1)}
    return dated | {"enrolment ends": "closing_month", "final analysis": END}
