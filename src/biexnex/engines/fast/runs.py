"""Run chains of a given length on some trials, and summarise them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import (
    EFFECTS,
    ERRORS,
    PROBABILITIES,
    QUANTILES,
    WEIGHTS,
    Fits,
    rate_outcomes,
)
from biexnex.engines.fast.chain import Block, run_chains
from biexnex.engines.fast.lane_random import Stream, seed_streams
from biexnex.engines.fast.lanes import WIDTH
from biexnex.engines.fast.problem import ROLES, Problem
from biexnex.engines.fast.ranks import draws_at_ranks
from biexnex.engines.fast.records import allocate, words_of
from biexnex.engines.fast.start import start_binary, start_normal, start_shared, start_subtrials
from biexnex.engines.fast.state import (
    BinaryOutcome,
    EffectDraw,
    NormalOutcome,
    Shared,
    SharedDraw,
    Subtrial,
    Totals,
)
from biexnex.model.arms import Arms

LONGEST_BATCH = 512  # sweeps that single precision can sum without loss
LEAST_PARTS = 16  # chains or batches, for their spread to give an error
STATE = Subtrial, BinaryOutcome, NormalOutcome, Shared, Stream  # the first records of a Block


@dataclass(frozen=True)
class Effort:
    """How long to run, and the Monte Carlo errors at which that was enough."""

    chains: int  # a power of two
    warm_up: int  # with none, the chains of the effort before go on, for as long again
    sweeps: int  # kept, in each chain; a multiple of its batches, and no fewer than its draws
    draws: int  # of the effects, in each chain; a power of two from 64, or 1 if none is wanted
    probability_error: float
    weight_error: float


@dataclass(frozen=True)
class Run:
    """Finished blocks. Each array has a first axis over the trials. Draws are this run's alone."""

    memory: Block
    effort: Effort
    trials: int
    earlier: NDArray[np.float64] | None = None  # the batch means of chains that went on

    @property
    def iterations(self) -> int:
        return self.effort.chains * self.effort.sweeps * (1 if self.earlier is None else 2)

    @cached_property
    def batch_means(self) -> NDArray[np.float64]:
        """Indexed [trial, subtrial, probability or weight, chain, batch]."""
        totals = self.by_trial(self.memory.totals).astype(float)
        means = totals * (totals.shape[-1] / self.effort.sweeps)
        if self.earlier is None:
            return means
        both = np.concatenate([self.earlier, means], axis=-1)
        return (both[..., ::2] + both[..., 1::2]) / 2

    def paused(self, trials: NDArray[np.intp]) -> list[NDArray]:
        """What `go_on` needs of these trials: their batch means, and then their chains' records."""
        lanes = self.effort.chains * trials[:, None] + np.arange(self.effort.chains)
        places = np.divmod(lanes, WIDTH)
        return [self.batch_means[trials], *(words_of(x)[places] for x in self.memory[: len(STATE)])]

    def effects(self) -> NDArray[np.float32]:
        """Indexed [trial, subtrial, effect, chain, draw]."""
        return self.by_trial(self.memory.effect_draws)

    def shared(self) -> NDArray[np.float32]:
        """Indexed [trial, value of a SharedDraw, chain, draw]."""
        return self.by_trial(self.memory.shared_draws)

    def by_trial(self, records: NDArray[np.void]) -> NDArray[np.float32]:
        words, chains = words_of(records).view(np.float32), self.effort.chains
        # A trial's chains fill part of a block, or several. Only the last step copies.
        blocks, lanes = max(chains // WIDTH, 1), min(chains, WIDTH)
        split = words.reshape(-1, blocks, WIDTH // lanes, lanes, *words.shape[2:])
        ordered = split.transpose(0, 2, *range(5, split.ndim), 1, 3, 4)
        shape = -1, *words.shape[3:], chains, words.shape[2]
        return np.ascontiguousarray(ordered).reshape(shape)[: self.trials]


def run(
    problem: Problem, trials: NDArray[np.intp], keys: NDArray[np.uint64], effort: Effort
) -> Run:
    """`keys` is indexed [trial, chain]. Lanes left over repeat earlier ones, and are ignored."""
    blocks = -(-keys.size // WIDTH)
    lanes = np.resize(trials.repeat(effort.chains), blocks * WIDTH)
    state = (
        start_subtrials(problem, lanes),
        start_binary(problem, lanes),
        start_normal(problem, lanes),
        start_shared(problem, blocks),
        seed_streams(np.resize(keys, blocks * WIDTH)),
    )
    batches = max(LEAST_PARTS // effort.chains, effort.sweeps // LONGEST_BATCH, 1)
    return Run(_advance(problem, state, effort, batches), effort, len(trials))


def go_on(problem: Problem, paused: Sequence[NDArray], effort: Effort) -> Run:
    """Double the length of some chains, which are laid side by side afresh."""
    (earlier, *words), state = paused, []
    count = len(earlier) * effort.chains
    lanes = np.resize(np.arange(count), (-(-count // WIDTH), WIDTH))
    for record, own in zip(STATE, words, strict=True):
        state.append(allocate(record, len(lanes), *own.shape[2:-1]))
        words_of(state[-1])[:] = own[np.divmod(lanes, effort.chains)]
    return Run(_advance(problem, state, effort, earlier.shape[-1]), effort, len(earlier), earlier)


def _advance(problem: Problem, state: Sequence[NDArray], effort: Effort, batches: int) -> Block:
    blocks, count = state[0].shape
    results = (
        allocate(Totals, blocks, batches, count),
        allocate(EffectDraw, blocks, effort.draws, count),
        allocate(SharedDraw, blocks, effort.draws),
    )
    cells, structure = problem.likelihoods.cells, problem.structure
    for block in zip(*state, *results, strict=True):
        run_chains(Block(*block), cells, structure, effort.warm_up, effort.sweeps)
    return Block._make((*state, *results))


def summarise(finished: Run, arms: Arms) -> Fits:
    """The columns of two effects, but for `extended` and those that need draws."""
    batch_means, effort = finished.batch_means, finished.effort
    means, errors = batch_means.mean(axis=(-2, -1)).clip(0, 1), _errors(batch_means)
    safe, effective, joint = np.moveaxis(means[..., :3], -1, 0)
    # Noise in the estimated covariance must not put the joint chance outside what is possible.
    joint = np.minimum(np.maximum(joint, safe + effective - 1), np.minimum(safe, effective))
    weights = means[..., 3:] / means[..., 3:].sum(axis=-1, keepdims=True)
    limits = [effort.probability_error] * 3 + [effort.weight_error] * 4
    if len(arms.outcomes) == 1:
        joint, errors[..., 2], errors[..., 0] = effective, errors[..., 1], 0
    converged = (errors <= limits).all(axis=(1, 2))
    return {
        **dict(zip(PROBABILITIES, (safe, effective, joint), strict=True)),
        **dict(zip(ERRORS, np.moveaxis(errors[..., :3], -1, 0), strict=True)),
        **dict(zip(WEIGHTS, np.moveaxis(weights, -1, 0), strict=True)),
        "converged": np.broadcast_to(converged[:, None], safe.shape),
        "iterations": np.full(safe.shape, finished.iterations),
    }


def _errors(batch_means: NDArray[np.float64]) -> NDArray[np.float64]:
    """The spread between chains stays honest however slowly each mixes, but needs enough chains."""
    *_, chains, batches = batch_means.shape
    variance = np.zeros(batch_means.shape[:-2])
    if chains > 1:
        variance = batch_means.mean(axis=-1).var(axis=-1, ddof=1) / chains
    if chains < LEAST_PARTS:
        pooled = batch_means.var(axis=(-2, -1), ddof=1) / (chains * batches)
        variance = np.maximum(variance, pooled)
    return np.sqrt(variance)


def summarise_draws(finished: Run, arms: Arms) -> Fits:
    fits = {}
    for outcome in rate_outcomes(arms.outcomes, arms.is_single_arm):
        reference = arms.references[outcome.role][..., None, None]
        against = np.exp(-finished.effects()[:, :, ROLES.index(outcome.role)].clip(-80, 80))
        rates = reference / (reference + (1 - reference) * against)
        fits[f"{outcome.role}_rate_mean"] = rates.mean(axis=(2, 3))
    return fits | dict(zip(EFFECTS, _quantiles(finished), strict=True))


def _quantiles(finished: Run) -> NDArray[np.float64]:
    """Indexed [effect and quantile, trial, subtrial]."""
    count, draws = finished.effort.chains * finished.effort.draws, finished.memory.effect_draws
    # At rank (n + 1)p, an interval from n draws has its nominal coverage.
    ranks = (count + 1) * np.array(list(QUANTILES.values())) - 1
    below, part = ranks.astype(int), ranks % 1
    neighbours = np.concatenate([below, below + 1])
    if finished.effort.chains == 1:
        found = finished.by_trial(draws_at_ranks(draws, neighbours))[..., 0, :]
    else:
        effects = finished.effects()
        found = np.sort(effects.reshape(*effects.shape[:3], count))[..., neighbours]
    quantiles = (1 - part) * found[..., : len(ranks)] + part * found[..., len(ranks) :]
    return np.moveaxis(quantiles.reshape(*found.shape[:2], len(EFFECTS)), -1, 0)
