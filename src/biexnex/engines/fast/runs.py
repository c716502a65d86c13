"""Run chains of a given length on some trials, and summarise them."""

from dataclasses import dataclass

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
from biexnex.engines.fast.lane_random import seed_streams
from biexnex.engines.fast.lanes import WIDTH
from biexnex.engines.fast.problem import ROLES, Problem
from biexnex.engines.fast.ranks import draws_at_ranks
from biexnex.engines.fast.records import allocate
from biexnex.engines.fast.start import start_binary, start_normal, start_shared, start_subtrials
from biexnex.engines.fast.state import EffectDraw, SharedDraw, Totals
from biexnex.model.arms import Arms

LONGEST_BATCH = 512  # sweeps that single precision can sum without loss
LEAST_PARTS = 16  # chains or batches, for their spread to give an error


@dataclass(frozen=True)
class Effort:
    """How long to run, and the Monte Carlo errors at which that was enough."""

    chains: int  # a power of two
    warm_up: int
    sweeps: int  # kept, in each chain; a multiple of its batches, and no fewer than its draws
    draws: int  # of the effects, in each chain; a power of two from 64, or 1 if none is wanted
    probability_error: float
    weight_error: float


@dataclass(frozen=True)
class Run:
    """Finished blocks. Each method gives a new array, with a first axis over the trials."""

    memory: Block
    effort: Effort
    trials: int

    def batch_means(self) -> NDArray[np.float64]:
        """Indexed [trial, subtrial, probability or weight, chain, batch]."""
        totals = self.by_trial(self.memory.totals).astype(float)
        return totals * (totals.shape[-1] / self.effort.sweeps)

    def effects(self) -> NDArray[np.float32]:
        """Indexed [trial, subtrial, effect, chain, draw]."""
        return self.by_trial(self.memory.effect_draws)

    def shared(self) -> NDArray[np.float32]:
        """Indexed [trial, value of a SharedDraw, chain, draw]."""
        return self.by_trial(self.memory.shared_draws)

    def by_trial(self, records: NDArray[np.void]) -> NDArray[np.float32]:
        chains, values = self.effort.chains, records.itemsize // (4 * WIDTH)
        by_lane = records.view(np.float32).reshape(*records.shape, values, WIDTH)
        by_lane = np.moveaxis(by_lane, (-1, 1), (1, -1))
        by_chain = by_lane.reshape(-1, chains, *by_lane.shape[2:])[: self.trials]
        return np.ascontiguousarray(np.moveaxis(by_chain, 1, -2))


def run(
    problem: Problem, trials: NDArray[np.intp], keys: NDArray[np.uint64], effort: Effort
) -> Run:
    """`keys` is indexed [trial, chain]. Lanes left over repeat earlier ones, and are ignored."""
    blocks, count = -(-keys.size // WIDTH), problem.arms.subtrials
    batches = max(LEAST_PARTS // effort.chains, effort.sweeps // LONGEST_BATCH, 1)
    lanes = np.resize(trials.repeat(effort.chains), blocks * WIDTH)
    memory = Block(
        start_subtrials(problem, lanes),
        start_binary(problem, lanes),
        start_normal(problem, lanes),
        start_shared(problem, blocks),
        seed_streams(np.resize(keys, blocks * WIDTH)),
        allocate(Totals, blocks, batches, count),
        allocate(EffectDraw, blocks, effort.draws, count),
        allocate(SharedDraw, blocks, effort.draws),
    )
    cells, structure = problem.likelihoods.cells, problem.structure
    for block in zip(*memory, strict=True):
        run_chains(Block(*block), cells, structure, effort.warm_up, effort.sweeps)
    return Run(memory, effort, len(trials))


def summarise(finished: Run, arms: Arms) -> Fits:
    """The columns of two effects, but for `extended` and those that need draws."""
    batch_means, effort = finished.batch_means(), finished.effort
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
        "iterations": np.full(safe.shape, effort.chains * effort.sweeps),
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
