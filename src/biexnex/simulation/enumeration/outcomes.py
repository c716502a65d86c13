"""Every outcome of a design under one model: its fit, and its probability at any true rates."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.looks import Verdict
from biexnex.model.rules import Rule
from biexnex.model.rules.rule import KNOWN
from biexnex.model.sample_space import State, States
from biexnex.simulation.enumeration.fitting import EnumerationSettings, Fitter
from biexnex.simulation.enumeration.paths import by_state, count_paths, probabilities_in
from biexnex.simulation.weights import Probabilities
from biexnex.support.binomial import binomial, hypergeometric
from biexnex.support.tensors import along_axis

# The columns of a fit that follow from how the subtrial itself ended.
_FROM_STATE: dict[str, tuple[Callable[[State], int], type]] = {
    "stopped_at": (lambda state: state.stopped_at, np.int8),
    "early_go": (lambda state: state.verdict == Verdict.GO, bool),
    "patients": (lambda state: state.patients, np.int16),
    KNOWN: (lambda state: state.patients, np.int16),
    "patients_treated": (lambda state: state.patients, np.int16),
}


class Enumeration:
    """Outcomes are numbered with the last subtrial's state changing fastest.

    A subtrial that stopped has the probabilities of the final fit, on which nothing depends.
    """

    def __init__(self, settings: EnumerationSettings, fitter: Fitter | None = None) -> None:
        self.settings, self._fitter, space = settings, fitter or settings, settings.space
        fits = {stage: self._fit(stage) for stage in space.fitted_stages}
        self.fitted = sum(each["converged"].size for each in fits.values())
        self.not_converged = sum(int((~each["converged"]).sum()) for each in fits.values())
        self.states, self._own, self._joint = count_paths(space, fits)
        self.shape = tuple(map(len, self.states))
        final = {
            name: by_state(space, space.end, self.states, values).reshape(len(self.shape), -1).T
            for name, values in probabilities_in(fits.pop(space.end)).items()
        }
        others = _FROM_STATE.keys() & settings.method.decisive_columns
        # The columns from which a Go follows, indexed [outcome, subtrial] as simulated trials' are.
        self.decisive = final | {"p_joint": final["p_effective"]} | _columns(self.states, others)
        self._kept: dict[Hashable, NDArray] = {}

    def __len__(self) -> int:
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        arrays = *self.decisive.values(), *self._kept.values(), self._joint
        return sum({id(each): each.nbytes for each in arrays if each is not None}.values())

    @cached_property
    def numerical_error(self) -> float:
        """How far a posterior probability may be from the truth."""
        return self._fitter.numerical_error()

    def kept(self, key: Hashable, work_out: Callable[[], NDArray]) -> NDArray:
        """Something of each outcome that serves every scenario."""
        if key not in self._kept:
            self._kept[key] = work_out()
        return self._kept[key]

    def evidence(self, rule: Rule) -> NDArray:
        return self.kept(rule, lambda: rule.evidence(self.decisive))

    def probabilities(self, rates: Sequence[float]) -> Probabilities:
        """Of the outcomes, at these true response rates."""
        counts = (np.transpose(states) for states in self.states)
        factors = [
            own * binomial(responses, patients, rate)
            for (patients, responses, *_), own, rate in zip(counts, self._own, rates, strict=True)
        ]
        return Probabilities(factors, self._joint)

    def stops(self, rates: Sequence[float]) -> tuple[Fits, Probabilities]:
        """Each way in which the subtrials can stop or finish, whatever their responses."""
        ways, factors, joint = [], [], self._joint
        for k, factor in enumerate(self.probabilities(rates).factors):
            own = [state._replace(responses=0) for state in self.states[k]]
            ways.append(tuple(dict.fromkeys(own)))
            grouped = factor[:, None] * [[state == way for way in ways[k]] for state in own]
            factors.append(grouped.sum(axis=0) if joint is None else np.ones(len(ways[k])))
            joint = joint if joint is None else along_axis(joint, grouped, k)
        return _columns(ways, _FROM_STATE), Probabilities(factors, joint)

    def polynomial(self, values: NDArray) -> tuple[NDArray, list[NDArray]]:
        """The mean of a value for each outcome, as Σ tensor[i, j, …] · f₀ᵢ(p₀) · f₁ⱼ(p₁) ⋯

        Each subtrial's f are given by their Bernstein coefficients, indexed [state, coefficient].
        """
        tensor = values.reshape(self.shape)
        joined = tensor.astype(np.float64) if self._joint is None else tensor * self._joint
        return joined, self._bernstein

    @cached_property
    def _bernstein(self) -> list[NDArray]:
        """Coefficient j is a state's chance, given that j of the planned patients would respond."""
        found = []
        for states, own, size in zip(self.states, self._own, self.settings.sizes, strict=True):
            patients, responses, *_ = np.transpose(states)[..., None]
            found.append(own[:, None] * hypergeometric(responses, patients, range(size + 1), size))
        return found

    def _fit(self, stage: int) -> Fits:
        """The stage's shards, joined one at a time to spare memory."""
        shape = [len(own) for own in self.settings.space.data(stage)]
        shards = [shard for shard in self.settings.shards() if shard.stage == stage]
        if len(shards) == 1:
            return self._fitter.fit(shards[0])
        found: Fits = {}
        for shard in shards:
            for name, values in self._fitter.fit(shard).items():
                leading = values.shape[: -len(shape)]
                whole = found.setdefault(name, np.empty((*leading, *shape), values.dtype))
                whole[*map(slice, leading), shard.start : shard.stop] = values
        return found


def _columns(states: Sequence[States], names: Iterable[str]) -> Fits:
    """Of every combination of these states, indexed [combination, subtrial]."""
    shape, found = tuple(map(len, states)), {}
    for name in names:
        of, kind = _FROM_STATE[name]
        column: NDArray = np.empty((len(shape), *shape), kind)
        for k, rows in enumerate(np.indices(shape, sparse=True)):
            column[k] = np.array([of(state) for state in states[k]], kind)[rows]
        found[name] = column.reshape(len(shape), -1).T
    return found
