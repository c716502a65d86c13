"""The ways in which a part-run trial may go on: all of them if they are few, or else a sample."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines import sequence_chances
from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms
from biexnex.model.priors import Priors
from biexnex.simulation.fitting import Method
from biexnex.simulation.further_patients import FurtherPatients
from biexnex.study import Scenario
from biexnex.support.streams import numbered_keys

MOST_LISTED = 1_000_000  # at a microsecond for each fit
MOST_COUNTS = 12_000_000  # in all their stages and subtrials, which bounds the memory
DRAWN = {False: 20_000, True: 4000}  # by whether a fit is slow


class Futures(NamedTuple):
    """What decides each at its end, and its probability where all are listed."""

    fits: Fits
    probabilities: NDArray | None

    @property
    def drawn(self) -> int | None:
        return len(self.fits["p_joint"]) if self.probabilities is None else None

    def chance(self, events: NDArray) -> NDArray:
        """From whether it happens in each future and subtrial."""
        return np.average(events, axis=0, weights=self.probabilities)


class PartRunTrial(NamedTuple):
    """A batch of one trial, whose subtrials are in the order of the `design`'s."""

    arms: Arms
    design: Scenario
    sizes: Mapping[str, NDArray]  # by role, the outcomes known at each look and at the end
    behind: NDArray  # as `Method.carry_on` takes these two
    stopped_at: NDArray

    def futures(self, method: Method, key: int) -> Futures:
        cost = method.model.fit_cost(self.arms.subtrials)
        if listed := self._listed(method, MOST_LISTED / cost):
            stages, probabilities = listed
        else:
            is_slow = method.is_sampled or cost > 100
            stages, probabilities = self._drawn(method, key, DRAWN[is_slow]), None
        keys = numbered_keys(key, range(stages[0].trials))
        return Futures(method.carry_on(stages, keys, self.behind, self.stopped_at), probabilities)

    def _listed(self, method: Method, most: float) -> tuple[list[Arms], NDArray] | None:
        if len(self.arms.statistics) > 2 or not self.arms.is_single_arm:
            return None
        patients, responses = (each[0, :, 0] for each in self.arms.statistics.values())
        sizes = np.maximum(self.sizes["efficacy"][..., 0], patients)
        steps = np.diff(sizes, axis=0, prepend=[patients])
        if (count := math.prod((steps + 1).ravel().tolist())) > min(most, MOST_COUNTS / steps.size):
            return None
        further = steps.sum(axis=0)
        chances = sequence_chances(self.arms, method.model, further[None], method.endpoint)
        if chances is None:
            return None
        # A future's number has a digit for each stage and subtrial: the `new` responses there.
        numbers, new = np.arange(count), np.zeros((*steps.shape, count), int)
        orders = np.ones(count)  # how many sequences of responses give it
        for place, step in np.ndenumerate(steps):
            numbers, new[place] = np.divmod(numbers, step + 1)
            orders *= np.array([math.comb(step, r) for r in range(step + 1)], float)[new[place]]
        new = new.cumsum(axis=0)
        combination = np.append(np.cumprod(further[:0:-1] + 1)[::-1], 1) @ new[-1]
        stages = [
            self._with(size[:, None], (responses + own.T)[..., None])
            for size, own in zip(sizes, new, strict=True)
        ]
        return stages, orders * chances[0][combination]

    def _drawn(self, method: Method, key: int, count: int) -> list[Arms]:
        priors, by_outcome = getattr(method.model, "priors", Priors()), []
        draws, rng = method.effect_draws(self.arms, key), np.random.default_rng(key)
        for outcome, effects in zip(self.arms.outcomes, draws, strict=True):
            thinned = effects[np.linspace(0, len(effects) - 1, count).astype(int)]
            given = priors, method.endpoint.units(outcome), self.design, rng.spawn(1)[0]
            further = FurtherPatients(outcome, self.arms, thinned, *given)
            by_outcome.append(further.at(self.sizes[outcome.role]))
        return [self._with(*sum(stage, ())) for stage in zip(*by_outcome, strict=True)]

    def _with(self, *statistics: NDArray) -> Arms:
        whole = map(np.array, np.broadcast_arrays(*statistics))
        return Arms.of(self.arms.outcomes, whole, **self.arms.references)
