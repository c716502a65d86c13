"""The fast engine: fit each trial, with more effort where less did not mix."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from biexnex.engines.contract import FIT_COLUMNS, Care, Fits, Posterior, Precision
from biexnex.engines.fast.compilation import cache_folder
from biexnex.engines.fast.lanes import WIDTH
from biexnex.engines.fast.runs import Effort, Run, run, summarise
from biexnex.engines.fast.start import Problem
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.family import Model, preset
from biexnex.model.outcomes import PAPER_OUTCOMES
from biexnex.support.errors import InputError
from biexnex.support.streams import numbered_keys, scramble

# A fit that fails one effort's limits starts afresh at the next. Failing the last flags it.
EFFORTS: dict[Care, tuple[Effort, ...]] = {
    "rough": (Effort(1, 48, 128, 64, probability_error=1, weight_error=1),),
    "study": (
        Effort(1, 96, 1024, 512, probability_error=0.014, weight_error=0.06),
        Effort(1, 256, 4096, 1024, probability_error=0.012, weight_error=0.04),
        Effort(16, 512, 2048, 128, probability_error=0.012, weight_error=0.04),
        Effort(32, 4096, 16384, 128, probability_error=0.012, weight_error=0.04),
    ),
    "report": (
        Effort(32, 1024, 8192, 1024, probability_error=0.0014, weight_error=0.004),
        Effort(32, 8192, 65536, 1024, probability_error=0.0014, weight_error=0.004),
        Effort(32, 65536, 262144, 1024, probability_error=0.002, weight_error=0.01),
    ),
}
SUBTRIALS_PER_PROBLEM = 120_000  # bounds the memory of the likelihood tables
DRAWS_PER_RUN = 800_000  # bounds the memory of the draws
LARGEST_EFFICACY = 1e6  # standardised; its square has to be a possible variance


def fit(
    arms: Arms,
    model: Model,
    margins: Margins,
    keys: NDArray[np.uint64],
    precision: Care,
    summaries: bool = True,
) -> Fits:
    kinds = {"converged": bool, "extended": bool, "iterations": int}
    shape = arms.trials, arms.subtrials
    fits: Fits = {column: np.empty(shape, kinds.get(column, float)) for column in FIT_COLUMNS}
    size = max(SUBTRIALS_PER_PROBLEM // arms.subtrials, 1)
    for first in range(0, arms.trials, size):
        part = slice(first, first + size)
        for trials, found, _ in _attempts(arms.select(part), model, margins, keys[part], precision):
            for column, values in found.items():
                fits[column][first + trials] = values
    return fits


def sample(arms: Arms, model: Model, margins: Margins, key: int, precision: Precision) -> Posterior:
    *_, (_, fits, last) = _attempts(arms, model, margins, np.array([key], np.uint64), precision)
    effects, shared = (
        np.moveaxis(last.effects()[0], 0, -1).astype(float),
        last.shared()[0].astype(float),
    )
    means, variances, correlations = np.split(shared, 3)
    both, toxicity, efficacy, neither = np.any(model.component_weights(arms.subtrials), axis=0)
    draws = {"toxicity_effect": effects[0], "efficacy_effect": effects[1]}
    for i, (name, alone) in enumerate({"toxicity": toxicity, "efficacy": efficacy}.items()):
        if both or alone:
            draws[f"{name}_ex_mean"] = means[i]
            draws[f"{name}_heterogeneity"] = np.sqrt(variances[i])
    for i, (name, is_used) in enumerate({"ex": both, "nex": neither}.items()):
        if is_used and model.is_correlated:
            draws[f"{name}_correlation"] = correlations[i]
    return Posterior({column: np.array(fits[column]) for column in FIT_COLUMNS}, draws, {})


@cache
def compile_kernels() -> None:
    """Load the kernels, or compile them for this CPU while any other process waits."""
    counts = np.ones((1, 1, 2), np.int64)
    arms = Arms.of(PAPER_OUTCOMES, (counts, counts, counts, 0.0 * counts, 0.0 * counts))
    with FileLock(cache_folder() / "lock"):
        problem = Problem.of(arms, preset("SA"), Margins())
        run(problem, np.arange(1), np.zeros((1, 1), np.uint64), Effort(1, 0, 64, 64, 1, 1))


def _attempts(
    arms: Arms, model: Model, margins: Margins, keys: NDArray[np.uint64], precision: Care
) -> Iterator[tuple[NDArray[np.intp], Fits, Run]]:
    """Some trials' numbers with their results. A trial's last result is the one that counts."""
    _check_range(arms)
    compile_kernels()
    problem = Problem.of(arms, model, margins)
    pending = np.arange(arms.trials)
    for stage, effort in enumerate(EFFORTS[precision]):
        blocks = max(DRAWS_PER_RUN // (effort.draws * arms.subtrials * WIDTH), 1)
        size = blocks * WIDTH // effort.chains
        chain_keys = numbered_keys(stage, range(effort.chains))
        unmixed = []
        for trials in np.split(pending, range(size, len(pending), size)):
            finished = run(problem, trials, scramble(keys[trials, None] ^ chain_keys), effort)
            fits = summarise(finished)
            yield trials, fits | {"extended": np.full(fits["converged"].shape, stage > 0)}, finished
            unmixed.append(trials[~fits["converged"][:, 0]])
        pending = np.concatenate(unmixed)
        if not len(pending):
            return


def _check_range(arms: Arms) -> None:
    spread = np.sqrt(arms["efficacy_sum_squares"] / np.maximum(arms["efficacy_patients"], 1))
    size = np.maximum(abs(arms["efficacy_mean"]), spread)
    beyond = ~(size <= LARGEST_EFFICACY)
    if beyond.any():
        raise InputError(
            f"efficacy has a mean or SD of {size[beyond][0]:.3g} on the scale of the priors, "
            f"and the limit is {LARGEST_EFFICACY:,.0f}; set the efficacy centre and scale"
        )
