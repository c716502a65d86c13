"""The counts with which the subtrials of a single-arm binary trial can end, and their fits."""

from collections.abc import Hashable
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import FitPrecision, Fits, joined
from biexnex.model.arms import Arms
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.simulation.enumeration.fitting import LEAST_QUADRATURE_ERROR
from biexnex.simulation.fitting import Method
from biexnex.study import Scenario

ROWS_AT_ONCE = 100_000  # trials times subtrials
MCSES = 3  # within so many Monte Carlo errors of its threshold, a fit could go either way


class PossibleDecisions(NamedTuple):
    """Whether a subtrial at its end could get a Go, and whether it could miss one.

    Both are indexed [patients with toxicity, responses], with one row if that is no outcome.
    """

    go: NDArray[np.bool_]
    no_go: NDArray[np.bool_]
    is_complete: bool  # whether this holds for every outcome of the others


def could_be(rule: Rule, fits: Fits, decision: Decision, error: NDArray | float) -> NDArray:
    """Indexed [Go or No-go, ...]: each decision, if the probabilities may be this far out."""
    names = [criterion.probability for criterion in rule.criteria]
    raised, lowered = (
        fits | {name: np.clip(fits[name] + sign * error, 0, 1) for name in names}
        for sign in (1, -1)
    )
    return np.array([rule.go(raised, decision), ~rule.go(lowered, decision)])


class FinalCounts:
    """A trial is indexed [subtrial, column]: its patients, and then its events by outcome.

    A look with a posterior rule may stop a subtrial at any count, so the counts include some that
    cannot happen. That can only widen the responses at which borrowing decides.
    """

    def __init__(self, design: Scenario, method: Method) -> None:
        self.design, self.method = design, method
        self.sizes = design.size_array[:, 0]
        self.subtrials, self.outcomes = len(self.sizes), len(design.outcomes)
        self.stopped = [self._stopped(k) for k in range(self.subtrials)]
        self.fewest_responses = np.array([self._fewest(k) for k in range(self.subtrials)])

    def shape(self, k: int) -> tuple[int, int]:
        """Of a subtrial's `PossibleDecisions`."""
        counts = int(self.sizes[k]) + 1
        return counts if self.outcomes > 1 else 1, counts

    def at_end(self, k: int) -> NDArray[np.int64]:
        """Every row that a subtrial can have at its full size."""
        events = np.indices([self.sizes[k] + 1] * self.outcomes).reshape(self.outcomes, -1).T
        rows = np.column_stack([np.full(len(events), self.sizes[k]), events])
        return rows[rows[:, -1] >= self.fewest_responses[k]]

    def alike(self, rule: Rule, decision: Decision) -> list[list[int]]:
        """The groups of subtrials that can change places."""
        bounds = [getattr(decision, criterion.threshold) for criterion in rule.criteria]
        bounds += [self.method.targets.target] if self.method.targets else []
        thresholds = [np.broadcast_to(each, self.subtrials) for each in bounds]
        numbers = self.sizes, self.fewest_responses, *self.design.references.values(), *thresholds
        groups: dict[Hashable, list[int]] = {}
        for k, own in enumerate(zip(*numbers, strict=True)):
            likeness = self.method.model.likeness(k, self.subtrials)
            groups.setdefault((own, self.stopped[k].tobytes(), likeness), []).append(k)
        return list(groups.values())

    def fit(self, trials: NDArray[np.int64], precision: FitPrecision) -> Fits:
        """What a final decision needs, and under "error" how far a probability may be out."""
        step, parts = ROWS_AT_ONCE // self.subtrials, []
        for part in np.split(trials, range(step, len(trials), step)):
            columns = (part[..., [i]] for o in range(self.outcomes) for i in (0, 1 + o))
            arms = Arms.of(self.design.outcomes, columns, **self.design.references)
            fits = self.method.fit_once(arms, np.zeros(len(part), np.uint64), precision, False)
            mcse = np.maximum.reduce([v for name, v in fits.items() if name.startswith("mcse_")])
            own = {name: v for name, v in fits.items() if name in self.method.decisive_columns}
            error = np.maximum(MCSES * mcse, LEAST_QUADRATURE_ERROR)
            parts.append(own | {"error": error})
        return joined(parts)

    def _stopped(self, k: int) -> NDArray[np.int64]:
        looks, count, rows = self.method.looks, self.subtrials, []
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

    def _fewest(self, k: int) -> int:
        """The responses with which a subtrial can reach its end."""
        bounds = (
            look.values("stop_at_responses", self.subtrials)[k]
            for look in self.method.looks
            if look.takes_part(self.subtrials)[k]
        )
        return 1 + int(np.nanmax([-1, *bounds]))
