"""Who is enrolled by a date, in a batch of trials whose subtrials may be stopped on the way."""

import math

import numpy as np
from numpy.typing import NDArray

from biexnex.study.accrual import Accrual

EVERY_TRIAL = slice(None)

type Trials = NDArray[np.intp] | slice


class Enrolment:
    """Months count from the day on which all subtrials open.

    `arrivals`, indexed [trial, subtrial, patient], holds when each planned patient would be
    enrolled if nothing closed the subtrial. It is infinite past a subtrial's size.
    """

    def __init__(self, arrivals: NDArray[np.float64], sizes: NDArray, accrual: Accrual) -> None:
        self.arrivals, self._accrual = arrivals, accrual
        self._is_capped = (accrual.max_patients or math.inf) < sizes.sum()
        full = arrivals[:, np.arange(len(sizes)), sizes - 1]
        # When each subtrial closes by itself, and when it does once the trial's limit is counted.
        self._own_closing = np.minimum(full, accrual.max_months or math.inf)
        self.closing = self._own_closing.copy()
        self._apply_limit(EVERY_TRIAL)

    def by(self, months: NDArray | float = math.inf, trials: Trials = EVERY_TRIAL) -> NDArray:
        """The patients enrolled by then, indexed [trial, subtrial]."""
        until = np.minimum(self.closing[trials], months)
        return np.count_nonzero(self.arrivals[trials] <= until[..., None], axis=-1)

    def stop(self, trials: NDArray[np.intp], stopping: NDArray[np.bool_], months: NDArray) -> None:
        """A stop leaves the other subtrials the places that this one would have taken."""
        until = np.where(stopping, months, math.inf)
        self._own_closing[trials] = np.minimum(self._own_closing[trials], until)
        self._apply_limit(trials[stopping.any(axis=1)])

    def end(self, trials: Trials = EVERY_TRIAL) -> NDArray[np.float64]:
        """When enrolment has ended everywhere and the last outcome is known, by trial."""
        arrivals, closing = self.arrivals[trials], self.closing[trials]
        last = arrivals.max(axis=(1, 2), where=arrivals <= closing[..., None], initial=-math.inf)
        return np.maximum(closing.max(axis=1), last + self._accrual.outcome_months)

    def _apply_limit(self, trials: Trials) -> None:
        closing = self._own_closing[trials]
        if self._is_capped and len(closing) and (most := self._accrual.max_patients):
            arrivals = self.arrivals[trials]
            taken = np.where(arrivals <= closing[..., None], arrivals, math.inf)
            reached = np.partition(taken.reshape(len(taken), -1), most - 1)[:, [most - 1]]
            closing = np.minimum(closing, reached)
        self.closing[trials] = closing


def in_arms(patients: NDArray, planned: NDArray) -> NDArray[np.int64]:
    """Each subtrial's first patients by arm, as near to the planned ratio as whole patients get.

    This is how a look of the fixed schedule divides them, so both see the same patients.
    """
    shares = patients / planned.sum(axis=1)
    treated = np.floor(shares * planned[:, -1] + 0.5 + 1e-9).astype(np.int64)
    return np.stack([patients - treated, treated][-planned.shape[1] :], axis=-1)
