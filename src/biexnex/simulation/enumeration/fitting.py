"""Fit all the counts that the model can see at each stage of a sample space."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from biexnex.engines import fit_combinations
from biexnex.engines.contract import Fits, Precision
from biexnex.engines.targets import with_target
from biexnex.model.sample_space import SampleSpace, States, padded_arms, sample_space
from biexnex.simulation.fitting import Method
from biexnex.study import Scenario
from biexnex.support import progress
from biexnex.support.schema import Settings

OUTCOMES_IN_A_SHARD = 1_000_000
# How far a probability may be from the truth. A closed form is only rounded.
ROUNDING_ERROR = 1e-9
LEAST_QUADRATURE_ERROR = 0.00005
_REFITTED = 20_000  # outcomes, to measure the quadrature's error


class Shard(NamedTuple):
    """The combinations in which the first subtrial has its counts from `start` up to `stop`."""

    stage: int
    start: int
    stop: int


class Fitter(Protocol):
    """The settings themselves, or what reads the fits that were stored under them."""

    def fit(self, shard: Shard) -> Fits: ...

    def numerical_error(self) -> float: ...


class EnumerationSettings(Settings):
    """All that an enumeration depends on: no true rate, and no final threshold."""

    sizes: tuple[int, ...]
    references: tuple[float, ...]
    method: Method

    @classmethod
    def of(cls, design: Scenario, method: Method) -> Self:
        sizes, references = design.size_array[:, 0], design.references["efficacy"]
        return cls(sizes=sizes.tolist(), references=references.tolist(), method=method)

    @property
    def space(self) -> SampleSpace:
        return sample_space(self.sizes, self.method.looks, self.method.stopped_subtrials)

    @property
    def probabilities(self) -> list[str]:
        """Those that a fit gives. With one outcome, `p_joint` is another name for `p_effective`."""
        return [n for n in self.method.decisive_columns if n.startswith("p_") and n != "p_joint"]

    def shards(self) -> list[Shard]:
        # A closed form is quick, and shares its work among like subtrials only within a shard.
        found, most = [], OUTCOMES_IN_A_SHARD * (5 if self.method.model.is_closed_form else 1)
        for stage in self.space.fitted_stages:
            first, *others = map(len, self.space.data(stage))
            step = max(most // math.prod(others), 1)
            found += [Shard(stage, i, min(i + step, first)) for i in range(0, first, step)]
        return found

    def fit(self, shard: Shard) -> Fits:
        first, *others = self.space.data(shard.stage)
        return self._fit([first[shard.start : shard.stop], *others], self.method.precision)

    def numerical_error(self) -> float:
        """Twice the most that a finer grid moves a probability, over an even spread of outcomes."""
        count = len(self.sizes)
        if self.method.model.is_closed_form:
            return ROUNDING_ERROR
        data, most = self.space.data(self.space.end), max(round(_REFITTED ** (1 / count)), 2)
        picks = (np.linspace(0, len(own) - 1, min(len(own), most)).round() for own in data)
        some = [tuple(own[int(i)] for i in at) for own, at in zip(data, picks, strict=True)]
        change = self._fit(some, "report")["p_effective"] - self._fit(some, "study")["p_effective"]
        error = max(2 * float(abs(change).max()), LEAST_QUADRATURE_ERROR)
        decimals = -math.floor(math.log10(error))
        return math.ceil(round(error * 10**decimals, 6)) / 10**decimals

    def _fit(self, data: Sequence[States], precision: Precision) -> Fits:
        arms = padded_arms(data, efficacy=np.array(self.references))
        settings: dict[str, Any] = self.method.engine_settings | {"precision": precision}
        fit = partial(fit_combinations, arms, [len(own) for own in data], **settings)
        fits = fit()
        if targets := self.method.targets:
            benefits = targets.target_margins(np.array(self.references), len(data))
            fits = with_target(fits, fit, self.method.margins, benefits, axis=0)
        progress.advance(fits["converged"].size)
        return fits
