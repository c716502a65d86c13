"""Find the optimal and the minimax design of Simon (1989), by a search that is complete."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MOST_PATIENTS = 400


class TwoStage(NamedTuple):
    """Stop if at most r1 of the first n1 patients respond. Go if more than r of all n do."""

    r1: int
    n1: int
    r: int
    n: int

    def stop_rate(self, rate: float) -> float:
        return float(_binomials(rate, self.n)[self.n1, : self.r1 + 1].sum())

    def expected_patients(self, rate: float) -> float:
        return self.n1 + (1 - self.stop_rate(rate)) * (self.n - self.n1)

    def go_rate(self, rate: float) -> float:
        chances = _binomials(rate, self.n)
        rates = _go_rates(chances, _tails(chances), self.n1, self.n, self.r1, np.array([self.r]))
        return float(rates[-1, 0])


@cache
def simon_designs(null: float, target: float, error: float, power: float) -> dict[str, TwoStage]:
    """Of those with at most `MOST_PATIENTS`. It is empty if none meets the error and the power."""
    chances = [_binomials(rate, MOST_PATIENTS) for rate in (null, target)]
    tails = [_tails(each) for each in chances]
    # By size, the most responses that may be given up on without losing the power.
    most = (tails[1][:, 1:] >= power).sum(axis=1) - 1
    sizes = np.arange(MOST_PATIENTS + 1)
    least_going_on = tails[0][sizes, most + 1]
    found, best = {}, np.inf
    for n in range(2, MOST_PATIENTS + 1):
        if not _one_stage_can(tails[0][n], tails[1][n], error, power):
            continue
        least_expected = sizes[:n] + least_going_on[:n] * (n - sizes[:n])
        for n1 in np.flatnonzero((most[:n] >= 0) & (least_expected < best)).tolist():
            # Going on and ending high are positively associated, which bounds the error below.
            rs = np.flatnonzero(tails[0][n, 1 : most[n] + 2] * least_going_on[n1] <= error)
            errors, powers = (
                _go_rates(*each, n1, n, most[n1], rs) for each in zip(chances, tails, strict=True)
            )
            meets = (errors <= error) & (powers >= power) & (rs >= sizes[: most[n1] + 1, None])
            if meets.any():
                r1, place = np.argwhere(meets)[-1].tolist()  # most stops, then the least error
                if (expected := n1 + tails[0][n1, r1 + 1] * (n - n1)) < best:
                    best, found["optimal"] = expected, TwoStage(r1, n1, int(rs[place]), n)
        if found:
            found.setdefault("minimax", found["optimal"])
    return found


def _binomials(rate: float, most: int) -> NDArray:
    """Indexed [patients, responses]."""
    chances = np.zeros((most + 1, most + 2))
    chances[0, 0] = 1
    for n in range(most):
        chances[n + 1] = chances[n] * (1 - rate) + np.roll(chances[n], 1) * rate
    return chances


def _tails(chances: NDArray) -> NDArray:
    """The chance of at least so many responses."""
    return chances[:, ::-1].cumsum(axis=1)[:, ::-1]


def _go_rates(chances: NDArray, tails: NDArray, n1: int, n: int, most: int, rs: NDArray) -> NDArray:
    """Indexed [r1 up to `most`, r]: the chance of ending above r, less that of stopping first."""
    needed = (rs + 1 - np.arange(most + 1)[:, None]).clip(0)
    lost = chances[n1, : most + 1, None] * tails[n - n1, needed]
    return tails[n, rs + 1] - lost.cumsum(axis=0)


def _one_stage_can(null: NDArray, target: NDArray, error: float, power: float) -> bool:
    """No design on n patients has more power than the randomised test on all of them."""
    return bool(np.interp(error, null[::-1], target[::-1]) >= power - 1e-12)
