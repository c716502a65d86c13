"""Every way in which the subtrials of a single-arm binary trial can end, and the fit of each."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import FitPrecision
from biexnex.model.arms import Arms
from biexnex.simulation.fitting import Method
from biexnex.study import Scenario

TRIALS_AT_ONCE = 20_000


class SampleSpace:
    """An ending is a row of patients, then of events by outcome. A trial is one for each subtrial.

    A look with a posterior rule may stop a subtrial at any count, so the endings include some that
    cannot happen. That can only widen the counts at which borrowing decides.
    """

    def __init__(self, design: Scenario, method: Method) -> None:
        self.design, self.method = design, method
        self.sizes = design.size_array[:, 0]
        self.outcomes = len(design.outcomes)
        # Responses, counted so that more are better.
        self.good = 1 if method.endpoint.direction > 0 else -1
        self.stopped = [self._stopped(k) for k in range(len(self.sizes))]

    def _stopped(self, k: int) -> NDArray[np.int64]:
        looks, count, rows = self.method.looks, len(self.sizes), []
        for look, sizes in zip(
            looks, self.method.schedule.sizes(self.design.size_array), strict=False
        ):
            if look.takes_part(count)[k]:
                n = int(sizes[k, 0])
                is_futility_alone = look.rules == ["stop_at_responses"]
                most = look.values("stop_at_responses", count)[k] if is_futility_alone else n
                events = product(*[range(n + 1)] * self.outcomes)
                rows += [(n, *each) for each in events if each[-1] <= most]
        if rows and self.method.stopped_subtrials == "drop":
            rows = [(0,) * (1 + self.outcomes)]
        return np.array(rows, np.int64).reshape(-1, 1 + self.outcomes)

    def fewest_responses(self, k: int) -> int:
        """With which a subtrial can reach its end."""
        looks, count = self.method.looks, len(self.sizes)
        bounds = (
            look.values("stop_at_responses", count)[k]
            for look in looks
            if look.takes_part(count)[k]
        )
        return 1 + int(np.nanmax([-1, *bounds]))

    def likeness(self, k: int) -> tuple:
        """Subtrials that agree in this can change places."""
        references = [values[k] for values in self.design.references.values()]
        own = self.sizes[k], self.fewest_responses(k), self.stopped[k].tobytes()
        return *own, *references, *self.method.model.likeness(k, len(self.sizes))

    def p_joint(
        self, trials: NDArray[np.int64], precision: FitPrecision | None = None
    ) -> NDArray[np.float64]:
        """From endings indexed [..., subtrial, patients or events], as [..., subtrial]."""
        flat, found = trials.reshape(-1, *trials.shape[-2:]), []
        for part in np.split(flat, range(TRIALS_AT_ONCE, len(flat), TRIALS_AT_ONCE)):
            columns = (part[..., [i]] for o in range(self.outcomes) for i in (0, 1 + o))
            arms = Arms.of(self.design.outcomes, columns, **self.design.references)
            keys = np.zeros(len(part), np.uint64)  # one stream, so that neighbours differ smoothly
            found.append(self.method.fit_once(arms, keys, precision, summaries=False)["p_joint"])
        return np.concatenate(found).reshape(trials.shape[:-1])
