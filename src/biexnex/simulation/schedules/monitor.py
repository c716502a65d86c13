"""Apply looks and the final analysis to a batch of trials, and record how each subtrial ends."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import DIAGNOSTICS, Fits, probabilities_of
from biexnex.model.arms import Arms
from biexnex.model.looks import COUNT_RULES, Look, Verdict
from biexnex.model.outcomes import Outcome
from biexnex.support.streams import scramble

# All that a decision needs besides the probabilities. `stopped_at` is a look's number, or 0.
STOPS = ("stopped_at", "early_go")
_TOXICITY = COUNT_RULES["stop_at_toxicities"]
_COMBINED = {"converged": np.logical_and, "extended": np.logical_or, "iterations": np.add}


class AnalysisRecord(NamedTuple):
    """One analysis of a batch of one trial, as its statistician would see it."""

    look: int | None  # None at the end
    arms: Arms  # as the model sees them
    is_decided: NDArray[np.bool_]  # the subtrials that it is about
    fits: Fits  # empty unless a rule reads the posterior
    verdicts: NDArray[np.int8]
    calendar: Fits  # what the schedule adds, such as the month


def ending_columns(outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    toxic = ("stopped_for_toxicity", "patients_with_toxicity") if _TOXICITY in outcomes else ()
    return *STOPS, "patients", "patients_treated", *toxic


class Monitor:
    """`trials` are places in the batch, and the arrays beside them have a row for each.

    Only the trials that still have a decision to make are fitted. Without `summaries`, neither is a
    subtrial that its counts stop. Given `stops`, each subtrial ends at that look whatever the rules
    say. The diagnostics are of all of a trial's fits together.
    """

    def __init__(
        self,
        fit: Callable[..., Fits],  # as `Method.fit_once`
        keys: NDArray[np.uint64],
        subtrials: int,
        outcomes: Sequence[Outcome],
        is_sampled: bool = True,
        summaries: bool = True,
        stops: NDArray | None = None,
        history: list[AnalysisRecord] | None = None,
    ) -> None:
        self._fit, self.keys, self.history = fit, keys, history
        self._is_sampled, self._spares_fits = is_sampled, False
        self._summaries, self._stops = summaries, stops
        shape = len(keys), subtrials
        self.stopped_at, self._verdicts = np.zeros(shape, np.int32), np.zeros(shape, np.int8)
        self._fits: Fits = {name: np.zeros(shape) for name in probabilities_of(outcomes)}
        starts = np.ones(shape, bool), np.zeros(shape, bool), np.zeros(shape, int)
        self._fits |= zip(DIAGNOSTICS, starts, strict=True)

    def spare_fits(self) -> None:
        """Worth asking where a trial has many analyses. Sampled fits differ by their keys.

        Counts that repeat are then fitted once, and a look's quantiles only where a subtrial stops.
        """
        self._spares_fits = not self._is_sampled

    def fit(self, arms: Arms, keys: NDArray[np.uint64], summaries: bool = True) -> Fits:
        summaries &= self._summaries
        if not self._spares_fits or any(outcome.has_units for outcome in arms.outcomes):
            return self._fit(arms, keys, summaries=summaries)
        counts = np.hstack([*arms.statistics.values()]).reshape(arms.trials, -1).astype(np.int32)
        as_bytes = counts.view(f"V{counts[0].nbytes}").ravel()
        _, distinct, copies = np.unique(as_bytes, return_index=True, return_inverse=True)
        fits = self._fit(arms.select(distinct), keys[distinct], summaries=summaries)
        return {name: values[copies] for name, values in fits.items()}

    def take_look(
        self,
        number: int,
        look: Look,
        trials: NDArray[np.intp],
        arms: Arms,
        is_due: NDArray[np.bool_],
        label: int | NDArray,
        **calendar: NDArray,
    ) -> NDArray[np.bool_]:
        """Which subtrials end. `label` tells a trial's looks apart, for their random streams."""
        is_open = is_due & (self.stopped_at[trials] == 0)
        now = np.zeros(is_open.shape, np.int8) if look.needs_posterior else look.verdicts(arms, {})
        wanted = is_open if look.needs_posterior else is_open & (now > 0) & self._summaries
        some, fits = np.flatnonzero(wanted.any(axis=1)), {}
        keys = scramble(self.keys[trials] ^ np.asarray(label, np.uint64))
        decides_first = self._spares_fits and self._summaries and look.needs_posterior
        if len(some):
            fits = self.fit(arms.select(some), keys[some], not decides_first)
            now[some] = look.verdicts(arms.select(some), fits)
        ends = is_open & (now > 0)
        if self._stops is not None:
            ends = is_open & (self._stops[trials] == number)
        self.stopped_at[trials] = np.where(ends, number, self.stopped_at[trials])
        self._verdicts[trials] = np.where(ends, now, self._verdicts[trials])
        if decides_first and len(ended := np.flatnonzero(ends.any(axis=1))):
            self._record(trials[ended], ends[ended], self.fit(arms.select(ended), keys[ended]))
        self._record(trials[some], ends[some], fits)
        if self.history is not None:
            read = fits if look.needs_posterior else {}
            self.history.append(AnalysisRecord(number, arms, is_open, read, now, calendar))
        return ends

    def finish(self, trials: NDArray[np.intp], arms: Arms, **calendar: NDArray) -> None:
        """The last fit has the trial's own key, so looks that stop nothing change nothing."""
        is_open, fits = self.stopped_at[trials] == 0, {}
        if len(some := np.flatnonzero(is_open.any(axis=1))):
            fits = self.fit(arms.select(some), self.keys[trials[some]])
            self._record(trials[some], is_open[some], fits)
        if self.history is not None:
            verdicts = np.zeros(is_open.shape, np.int8)
            self.history.append(AnalysisRecord(None, arms, is_open, fits, verdicts, calendar))

    def results(self, enrolled: Arms) -> Fits:
        """Each subtrial's posterior as it stood when it stopped or ended, and what became of it."""
        patients, verdicts = enrolled[enrolled.outcomes[-1].patients], self._verdicts
        found = [self.stopped_at, verdicts == Verdict.GO, patients.sum(axis=-1), patients[..., -1]]
        if _TOXICITY in enrolled.outcomes:
            found += [verdicts == Verdict.TOXICITY, enrolled[_TOXICITY.statistics[1]].sum(axis=-1)]
        return self._fits | dict(zip(ending_columns(enrolled.outcomes), found, strict=True))

    def _record(self, trials: NDArray[np.intp], ending: NDArray[np.bool_], fits: Fits) -> None:
        for name, values in fits.items():
            if name not in self._fits:
                self._fits[name] = np.zeros(self.stopped_at.shape)
            so_far = self._fits[name]
            if name in _COMBINED:
                so_far[trials] = _COMBINED[name](so_far[trials], values)
            else:
                so_far[trials] = np.where(ending, values, so_far[trials])
