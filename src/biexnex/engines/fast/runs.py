"""Run chains of a given length on some trials, and summarise them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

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
from biexnex.engines.fast.records import allocate
from biexnex.engines.fast.start import start_binary, start_normal, start_shared, start_subtrials
from biexnex.engines.fast.state import EffectDraw, SharedDraw, Totals
from biexnex.model.arms import Arms

LONGEST_BATCH = 512  # sweeps that single precision can sum without loss
SINGLE_CHAIN_BATCHES = 16


@dataclass(frozen=True)
class Effort:
    """How long to run, and the Monte Carlo errors at which that was enough."""

    chains: int  # a divisor of WIDTH
    warm_up: int
    sweeps: int  # kept, in each chain; a power of two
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
        totals = self._by_trial(self.memory.totals).astype(float)
        return totals * (totals.shape[-1] / self.effort.sweeps)

    def effects(self) -> NDArray[np.float32]:
        """Indexed [trial, subtrial, effect, chain, draw]."""
        return self._by_trial(self.memory.effect_draws)

    def shared(self) -> NDArray[np.float32]:
        """Indexed [trial, value of a SharedDraw, chain, draw]."""
        return self._by_trial(self.memory.shared_draws)

    def _by_trial(self, records: NDArray[np.void]) -> NDArray[np.float32]:
        chains, values = self.effort.chains, records.itemsize // (4 * WIDTH)
        by_lane = records.view(np.float32).reshape(*records.shape, values, WIDTH // chains, chains)
        by_trial = np.moveaxis(by_lane, (-2, 1), (1, -1)).copy()
        return by_trial.reshape(-1, *by_trial.shape[2:])[: self.trials]


def run(
    problem: Problem, trials: NDArray[np.intp], keys: NDArray[np.uint64], effort: Effort
) -> Run:
    """`keys` is indexed [trial, chain]. Lanes left over repeat earlier ones, and are ignored."""
    blocks, count = -(-keys.size // WIDTH), problem.arms.subtrials
    batches = max(SINGLE_CHAIN_BATCHES, effort.sweeps // LONGEST_BATCH)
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
    # The spread between chains stays honest however slowly each of them mixes.
    parts = batch_means.mean(axis=-1) if effort.chains > 1 else batch_means[..., 0, :]
    means = parts.mean(axis=-1).clip(0, 1)
    errors = parts.std(axis=-1, ddof=1) / np.sqrt(parts.shape[-1])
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


def summarise_draws(finished: Run, arms: Arms) -> Fits:
    effects, fits = finished.effects(), {}
    for outcome in rate_outcomes(arms.outcomes, arms.is_single_arm):
        reference = special.logit(arms.references[outcome.role])[..., None, None]
        rates = special.expit(effects[:, :, ROLES.index(outcome.role)] + reference)
        fits[f"{outcome.role}_rate_mean"] = rates.mean(axis=(2, 3))
    return fits | dict(zip(EFFECTS, _quantiles(effects), strict=True))


def _quantiles(effects: NDArray[np.float32]) -> NDArray[np.float64]:
    """Indexed [effect and quantile, trial, subtrial]."""
    ordered = effects.reshape(*effects.shape[:3], effects.shape[3] * effects.shape[4])
    ordered.sort()  # several times as fast as np.quantile
    # At rank (n + 1)p, an interval from n draws has its nominal coverage.
    ranks = (ordered.shape[-1] + 1) * np.array(list(QUANTILES.values())) - 1
    below, part = ranks.astype(int), ranks % 1
    quantiles = (1 - part) * ordered[..., below] + part * ordered[..., below + 1]
    return np.moveaxis(quantiles.reshape(*effects.shape[:2], len(EFFECTS)), -1, 0)
