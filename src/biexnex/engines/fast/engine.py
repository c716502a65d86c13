"""The fast engine: fit each trial, with more effort where less did not mix."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from operator import call

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import FitPrecision, Fits, Posterior, Precision, fit_columns
from biexnex.engines.fast.binary_mixture import build_likelihoods
from biexnex.engines.fast.lanes import WIDTH
from biexnex.engines.fast.problem import Problem
from biexnex.engines.fast.ranks import draws_at_ranks
from biexnex.engines.fast.records import allocate
from biexnex.engines.fast.runs import Effort, Run, go_on, run, summarise, summarise_draws
from biexnex.engines.fast.state import EffectDraw
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families import Exnex
from biexnex.model.outcomes import outcomes_of
from biexnex.support.errors import InputError
from biexnex.support.streams import numbered_keys, scramble

# A fit that fails one effort's limits starts afresh at the next. Failing the last flags it. The
# first chains of a study's fit are doubled in length before they are given up: see `_efforts`.
EFFORTS: dict[FitPrecision, tuple[Effort, ...]] = {
    "rough": (Effort(1, 32, 128, 64, probability_error=1, weight_error=1),),
    "study": (
        Effort(1, 64, 512, 512, probability_error=0.014, weight_error=0.06),
        Effort(16, 256, 1024, 128, probability_error=0.012, weight_error=0.04),
        Effort(32, 1024, 4096, 128, probability_error=0.012, weight_error=0.04),
        Effort(32, 4096, 16384, 128, probability_error=0.012, weight_error=0.04),
    ),
    "report": (
        Effort(32, 1024, 4096, 1024, probability_error=0.0014, weight_error=0.004),
        Effort(32, 8192, 65536, 1024, probability_error=0.0014, weight_error=0.004),
        Effort(32, 65536, 262144, 1024, probability_error=0.002, weight_error=0.01),
    ),
}
# One chain can stay in one mode of many subtrials and not know it. These take its place.
MANY_SUBTRIALS = 18
SEVERAL_CHAINS = Effort(4, 48, 128, 128, probability_error=0.014, weight_error=0.06)
LONGEST_DOUBLED = 4096  # sweeps of a chain, in all
SUBTRIALS_PER_PROBLEM = 60_000  # bounds the memory of the likelihood tables, and of paused chains
DRAWS_PER_RUN = 800_000  # bounds the memory of the draws
LARGEST_EFFICACY = 1e6  # standardised; its square has to be a possible variance


def fit(
    arms: Arms,
    model: Exnex,
    margins: Margins,
    keys: NDArray[np.uint64],
    precision: FitPrecision,
    summaries: bool = True,
    *,
    is_factor: bool = False,
) -> Fits:
    """A factor is efficacy beside a toxicity that has no Monte Carlo error."""
    fits: Fits = {}
    shape = arms.trials, arms.subtrials
    size = max(SUBTRIALS_PER_PROBLEM // arms.subtrials, 1)
    for first in range(0, max(arms.trials, 1), size):
        part = slice(first, first + size)
        attempts = _attempts(
            arms.select(part), model, margins, keys[part], precision, summaries, is_factor
        )
        for trials, found, _ in attempts:
            for column, values in found.items():
                if column not in fits:
                    fits[column] = np.empty(shape, values.dtype)
                fits[column][first + trials] = values
    return fits


def sample(arms: Arms, model: Exnex, margins: Margins, key: int, precision: Precision) -> Posterior:
    keys = np.array([key], np.uint64)
    *_, (_, fits, last) = _attempts(arms, model, margins, keys, precision, summaries=True)
    effects = np.moveaxis(last.effects()[0], 0, -1).astype(float)
    means, variances, correlations = np.split(last.shared()[0].astype(float), 3)
    structure = Problem.of(arms, model, margins).structure
    both, toxicity, efficacy, neither = structure.components
    draws = {"toxicity_effect": effects[0]} if len(arms.outcomes) > 1 else {}
    draws["efficacy_effect"] = effects[1]
    for i, (name, alone) in enumerate({"toxicity": toxicity, "efficacy": efficacy}.items()):
        if both or alone:
            draws[f"{name}_ex_mean"] = means[i]
            draws[f"{name}_heterogeneity"] = np.sqrt(variances[i])
    for i, (name, is_used) in enumerate({"ex": both, "nex": neither}.items()):
        if is_used and structure.correlated:
            draws[f"{name}_correlation"] = correlations[i]
    return Posterior({column: np.array(values) for column, values in fits.items()}, draws, {})


@cache
def compile_kernels(each: Callable[..., Iterable[None]] = map) -> None:
    """Load the kernels, or compile them for this CPU.

    With the `map` of a pool of processes, this only fills the cache, and sooner.
    """
    list(each(call, (_compile_chains, _compile_the_rest)))


def _compile_chains() -> None:
    ones = np.ones((1, 1, 2), np.int64)
    arms = Arms.of(outcomes_of("none", "normal"), (ones, 0.0 * ones, 0.0 * ones))
    problem = Problem.of(arms, Exnex(name="-", preset="SA"), Margins())
    run(problem, np.arange(1), np.zeros((1, 1), np.uint64), Effort(1, 1, 64, 64, 1, 1))


def _compile_the_rest() -> None:
    build_likelihoods(np.ones((1, 6)))
    draws_at_ranks(allocate(EffectDraw, 1, 64, 1), np.arange(1))


def _attempts(
    arms: Arms,
    model: Exnex,
    margins: Margins,
    keys: NDArray[np.uint64],
    precision: FitPrecision,
    summaries: bool,
    is_factor: bool = False,
) -> Iterator[tuple[NDArray[np.intp], Fits, Run]]:
    """Some trials' numbers with their results. A trial's last result is the one that counts."""
    _check_range(arms)
    problem = Problem.of(arms, model, margins)
    pending, is_out_of_reach = np.arange(arms.trials), problem.is_out_of_reach()
    columns = fit_columns(arms.outcomes, arms.is_single_arm)
    efforts, paused = _efforts(problem, precision, is_factor), list[NDArray]()
    for stage, effort in enumerate(efforts):
        blocks = max(DRAWS_PER_RUN // (effort.draws * arms.subtrials * WIDTH), 1)
        size = max(blocks * WIDTH // effort.chains, 1)
        if not summaries:
            effort = replace(effort, draws=1)
        chain_keys = numbered_keys(stage, range(effort.chains))
        may_go_on = stage + 1 < len(efforts) and not efforts[stage + 1].warm_up
        unmixed, pauses = [], []
        for first in range(0, max(len(pending), 1), size):
            trials = pending[first : first + size]
            if effort.warm_up:
                finished = run(problem, trials, scramble(keys[trials, None] ^ chain_keys), effort)
            else:
                finished = go_on(problem, [x[first : first + size] for x in paused], effort)
            fits = summarise(finished, arms)
            if summaries:
                fits |= summarise_draws(finished, arms)
            failed = np.flatnonzero(~(fits["converged"][:, 0] | is_out_of_reach[trials]))
            unmixed.append(trials[failed])
            pauses.append(finished.paused(failed) if may_go_on else [])
            fits["converged"] = fits["converged"] & ~is_out_of_reach[trials, None]
            fits["extended"] = np.full(fits["converged"].shape, stage > 0)
            yield trials, {name: fits[name] for name in columns if name in fits}, finished
        pending = np.concatenate(unmixed)
        if not len(pending):
            return
        paused = [np.concatenate(parts) for parts in zip(*pauses, strict=True)]


def _efforts(problem: Problem, precision: FitPrecision, is_factor: bool) -> list[Effort]:
    first, *afresh = EFFORTS[precision]
    if precision != "study" or len(afresh) < 2:
        return [first, *afresh]
    structure = problem.structure
    is_many = structure.scouts and problem.arms.subtrials > MANY_SUBTRIALS
    if any(structure.vague):  # φ may have several modes
        if is_many:
            return afresh
        first = replace(afresh[0], chains=1, warm_up=128, sweeps=2048, draws=1024)
    elif is_many:
        first = SEVERAL_CHAINS
    elif is_factor:
        first = replace(first, sweeps=first.sweeps // 2, draws=first.draws // 2)
    if structure.components == (True, False, False, True) and not any(structure.vague):
        first = replace(first, sweeps=3 * first.sweeps // 2)  # both effects must change at once
    # Chains that go on are held to the limits of those that start afresh.
    further = replace(afresh[0], chains=first.chains, warm_up=0, draws=first.draws)
    doubled: list[Effort] = []
    while (sweeps := first.sweeps << len(doubled)) <= LONGEST_DOUBLED // 2:
        doubled.append(replace(further, sweeps=sweeps))
    return [first, *doubled, *afresh]


def _check_range(arms: Arms) -> None:
    outcome = arms.outcomes[-1]
    if not outcome.has_units:
        return
    patients, mean, spread = (arms[name] for name in outcome.statistics)
    advice = "on the scale of the priors, and the limit is"
    if outcome.kind == "estimate":
        if (least := spread.min(initial=1)) < 1 / LARGEST_EFFICACY:
            raise InputError(
                f"efficacy has a standard error of {least:.3g} {advice} "
                f"{1 / LARGEST_EFFICACY:g}; set the efficacy scale"
            )
        size = abs(mean)
    else:
        size = np.maximum(abs(mean), np.sqrt(spread / np.maximum(patients, 1)))
        size = np.maximum(size, abs(arms.references.get(outcome.role, np.zeros(1)))[..., None])
    beyond = ~(size <= LARGEST_EFFICACY)
    if beyond.any():
        raise InputError(
            f"efficacy has a mean or SD of {size[beyond][0]:.3g} {advice} "
            f"{LARGEST_EFFICACY:,.0f}; set the efficacy centre and scale"
        )
