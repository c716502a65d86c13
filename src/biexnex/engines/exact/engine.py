"""The exact engine's entry points."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.combinations import TRIALS_AT_ONCE, combined, sum_of_products
from biexnex.engines.contract import (
    CHAINS,
    DRAWS,
    FitPrecision,
    Fits,
    Posterior,
    Precision,
    rates_of,
    rounded,
    without_sampling,
)
from biexnex.engines.exact.checks import EVERY_FAULT
from biexnex.engines.exact.combinations import effective_in_all
from biexnex.engines.exact.draws import draw
from biexnex.engines.exact.grid import Grid, Nodes, Problem, Refinement, Subtrial
from biexnex.engines.exact.lattice import TooManyNodesError
from biexnex.engines.exact.likelihoods import Data, Estimates, Likelihood, OneArm, TwoArms
from biexnex.engines.exact.solver import attempts
from biexnex.engines.exact.table import ALL_COLUMNS, LikelihoodTable
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families import Exnex
from biexnex.model.outcomes import Binary
from biexnex.model.priors import Cluster
from biexnex.support.errors import InputError

LARGEST_CHANGE = 0.002  # of a probability, when the grid of a report is refined


def fit(
    arms: Arms,
    model: Exnex,
    margins: Margins,
    keys: NDArray[np.uint64],
    precision: FitPrecision,
    summaries: bool = True,
) -> Fits:
    fits = integrate(arms, model, margins, precision, summaries)
    if not fits["converged"].all() and any(np.isnan(values).any() for values in fits.values()):
        raise InputError(
            f"model {model.name!r}: no grid holds this posterior, as the data are too precise or "
            "too far from the priors; check the efficacy scale and the priors"
        )
    return fits


def integrate(
    arms: Arms, model: Exnex, margins: Margins, precision: FitPrecision, summaries: bool
) -> Fits:
    """As `fit`, but a trial that no grid holds gets NaN, and has not converged."""
    found, converged, refined = _solve(arms, model, margins, summaries, Refinement())
    if precision == "report":
        # Time is no object: check the grid by refining every part, and keep the finer result.
        finer, passed, _ = _solve(arms, model, margins, summaries, Refinement(1, 1, 1))
        has_moved = (abs(finer - found)[..., 0] > LARGEST_CHANGE).any(axis=1)
        converged = np.where(passed, ~(converged & has_moved), converged)
        found[passed] = finer[passed]

    fits: Fits = dict(zip(ALL_COLUMNS, np.moveaxis(found, -1, 0), strict=False))
    fits |= without_sampling(fits["p_effective"])
    if summaries:
        fits["w_neither"] = rounded(fits["w_neither"])
        fits["w_efficacy"] = 1 - fits["w_neither"]
        if not rates_of(arms.outcomes, arms.is_single_arm):
            del fits["efficacy_rate_mean"]
    converged &= ~np.isnan(found).any(axis=(1, 2))
    return fits | {
        "converged": np.repeat(converged[:, None], arms.subtrials, axis=1),
        "extended": np.repeat(refined[:, None], arms.subtrials, axis=1),
    }


def fit_combinations(
    arms: Arms, lengths: Sequence[int], model: Exnex, margins: Margins, precision: Precision
) -> Fits:
    """The same probabilities as `fit` gives, which takes over wherever no short cut serves."""

    def fit_batch(batch: Arms) -> Fits:
        return fit(batch, model, margins, np.zeros(batch.trials, np.uint64), precision, False)

    problem, data, _ = _independent_parts(arms, model, margins)[0]
    effective, converged = np.empty((len(lengths), *lengths)), np.ones(lengths, bool)
    if not problem.clusters:  # nothing is borrowed, so one fit of each row serves
        fits = fit_batch(arms)
        for k, own in enumerate(np.indices(lengths, sparse=True)):
            effective[k] = fits["p_effective"][own, k]
            converged &= fits["converged"][own, k]
    elif len(problem.clusters) == 1 and precision != "report":
        patients = [data[0][:length, k, 0] for k, length in enumerate(lengths)]
        by_size = ([np.flatnonzero(own == size) for size in np.unique(own)] for own in patients)
        for rows in product(*by_size):
            block = effective_in_all(problem, data, rows).reshape(-1, *map(len, rows))
            effective[np.ix_(np.arange(len(rows)), *rows)] = rounded(block)
    else:
        effective[:] = np.nan
    unresolved = np.flatnonzero(np.isnan(effective[0]))
    for start in range(0, len(unresolved), TRIALS_AT_ONCE):
        numbers = unresolved[start : start + TRIALS_AT_ONCE]
        fits = fit_batch(combined(arms, lengths, numbers))
        effective.reshape(len(lengths), -1)[:, numbers] = fits["p_effective"].T
        converged.flat[numbers] = fits["converged"][:, 0]
    return {"p_effective": effective, "converged": converged}


def sample(arms: Arms, model: Exnex, margins: Margins, key: int, precision: Precision) -> Posterior:
    fits = fit(arms, model, margins, np.array([key], np.uint64), precision)
    rng, shape = np.random.default_rng(key), (CHAINS, DRAWS[precision])
    draws = {"efficacy_effect": np.empty((*shape, arms.subtrials))}
    for problem, data, part in _independent_parts(arms, model, margins):
        grid = _grid_for_draws(problem, data)
        rows = LikelihoodTable(problem, grid, None).rows_of(data)
        effects, means, sds = draw(grid, rows, shape[0] * shape[1], rng)
        draws["efficacy_effect"][..., part] = effects.reshape(*shape, -1)
        numbers = [i + 1 for i, c in enumerate(model.clusters or ()) if any(c.weight)]
        for i in range(len(problem.clusters)):
            suffix = f"_{numbers[i]}" if len(model.clusters or ()) > 1 else ""
            draws[f"efficacy_ex_mean{suffix}"] = means[:, i].reshape(shape)
            draws[f"efficacy_heterogeneity{suffix}"] = sds[:, i].reshape(shape)
    return Posterior(fits, draws, {})


def sequence_chances(arms: Arms, model: Exnex, further: NDArray) -> Iterator[NDArray]:
    """On a grid finer than the one that the trial would need with all its further patients."""
    parts = []
    for problem, data, part in _independent_parts(arms, model, Margins()):
        *_, now = attempts(problem, data, False, Refinement())
        larger = data[0] + further.max(axis=0)[part, None], data[1]
        *_, then = attempts(problem, larger, False, now.refinement)
        nodes = Grid.of(problem, then.stretches, then.refinement.after(EVERY_FAULT)).nodes
        counts = data[0][0], data[1][0]
        logs = problem.likelihood.log_likelihood(counts, problem.references, nodes.points)
        parts.append((part, nodes, np.exp(logs - logs.max(axis=1, keepdims=True))))
    for more in further:
        factors = [_chances_on_grid(nodes, own, more[part])[None] for part, nodes, own in parts]
        yield sum_of_products(np.ones(1), factors)


def _chances_on_grid(nodes: Nodes, likelihoods: NDArray, more: NDArray) -> NDArray:
    """Given a node of the grid, the subtrials are independent."""
    weights, factors = nodes.prior if len(nodes.prior) else np.ones(1), []
    for k, (likelihood, rates, m) in enumerate(zip(likelihoods, nodes.rates, more, strict=True)):
        powers = [rates**r * (1 - rates) ** (m - r) for r in range(m + 1)]
        masses = np.transpose([likelihood, *(likelihood * each for each in powers)])
        means = (nodes.nex[k] @ masses)[None]
        if len(nodes.prior):
            means = means + nodes.cluster_weights[k] * (nodes.scatter @ masses)
        weights = weights * means[:, 0] / (weights @ means[:, 0])
        factors.append(means[:, 1:] / means[:, :1].clip(1e-300))
    return sum_of_products(weights, factors)


@cache
def compile_kernels() -> None:
    """Load every kernel, or compile it for this CPU."""
    counts = np.ones((1, 1, 2), np.int64)
    arms = Arms.of((Binary("efficacy"),), (counts, counts))
    for clusters in (1, 2):
        model = Exnex(name="-", preset="EXNEX", clusters=(Cluster(weight=(0.5,)),) * clusters)
        fit(arms, model, Margins(), np.zeros(1, np.uint64), "study")


def _solve(
    arms: Arms, model: Exnex, margins: Margins, summaries: bool, start: Refinement
) -> tuple[NDArray, NDArray, NDArray]:
    """Results indexed [trial, subtrial, column]; which trials passed; and which were refined."""
    found = np.full((arms.trials, arms.subtrials, len(ALL_COLUMNS) if summaries else 1), np.nan)
    converged, refined = np.ones(arms.trials, bool), np.zeros(arms.trials, bool)
    for problem, data, part in _independent_parts(arms, model, margins):
        passed = np.zeros(arms.trials, bool)
        for attempt in attempts(problem, data, summaries, start):
            found[attempt.trials, part] = attempt.found
            passed[attempt.trials] = attempt.faults == 0
            refined[attempt.trials] |= attempt.refinement > start
        converged &= passed
    return found, converged, refined


def _independent_parts(
    arms: Arms, model: Exnex, margins: Margins
) -> list[tuple[Problem, Data, slice]]:
    """The whole trial or, where nothing is borrowed, each subtrial: then not even its grid depends
    on the others."""
    (outcome,) = arms.outcomes
    first, second = (arms[name] for name in outcome.statistics[-2:])
    references = np.full(arms.subtrials, 0.5)
    likelihood: Likelihood
    if outcome.kind == "estimate":
        likelihood, first, second = Estimates(), first[..., -1:], second[..., -1:]
    elif arms.is_single_arm:
        likelihood, references[:] = OneArm(), arms.references[outcome.role]
    else:
        likelihood = TwoArms(model.priors.efficacy_baseline)
    problems = _problems(likelihood, tuple(references.tolist()), model, margins.efficacy_margin)
    return [(problem, (first[:, part], second[:, part]), part) for problem, part in problems]


@lru_cache(64)
def _problems(
    likelihood: Likelihood, references: tuple[float, ...], model: Exnex, margin: float
) -> list[tuple[Problem, slice]]:
    count = len(references)
    clusters = tuple(cluster for cluster in model.efficacy_clusters(count) if any(cluster.weight))
    *_, means, sds = model.nex_priors(count)
    subtrials = tuple(
        Subtrial(references[k], tuple(c.weight[k] for c in clusters), weights[1], means[k], sds[k])
        for k, weights in enumerate(model.weights_for(1, count))
    )
    whole = Problem(likelihood, subtrials, clusters, margin)
    if clusters:
        return [(whole, slice(None))]
    return [(replace(whole, subtrials=(one,)), slice(k, k + 1)) for k, one in enumerate(subtrials)]


def _grid_for_draws(problem: Problem, data: Data) -> Grid:
    """The grid of the fit, with narrower cells of τ if there is room, since τ is drawn in them."""
    *_, last = attempts(problem, data, False, Refinement())
    for extra in (3, 1):
        finer = last.refinement._replace(spread_spacing=last.refinement.spread_spacing + extra)
        with suppress(TooManyNodesError):
            return Grid.of(problem, last.stretches, finer, lump=False)
    return Grid.of(problem, last.stretches, last.refinement)
