"""Lay a model and its trials out by lane, with every chain at its starting point."""

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.fast.binary_mixture import Likelihoods
from biexnex.engines.fast.binary_table import CELLS
from biexnex.engines.fast.heterogeneity import prior_fields
from biexnex.engines.fast.lanes import WIDTH
from biexnex.engines.fast.problem import Problem
from biexnex.engines.fast.records import allocate
from biexnex.engines.fast.state import (
    EFFICACY,
    FIXED,
    GREATEST_VARIANCE,
    IMPOSSIBLE,
    LEAST_VARIANCE,
    NORMAL,
    BinaryOutcome,
    NormalOutcome,
    Shared,
    Subtrial,
)
from biexnex.model.arms import CONTROL, TREATMENT

# Each function takes the trial in every lane of every block, and gives records with a first axis
# over the blocks.


def _by_lane(
    record: type, trials: NDArray[np.intp], shape: tuple[int, ...], fields: dict[str, NDArray]
) -> NDArray[np.void]:
    records = allocate(record, len(trials) // WIDTH, *shape)
    for name, values in fields.items():
        by_block = values.reshape(len(records), WIDTH, *values.shape[1:])
        records[name] = by_block.transpose(0, *range(2, by_block.ndim), 1)
    return records


def _first_bumps(built: Likelihoods) -> NDArray[np.intp]:
    """Each likelihood's heaviest bump under a wide prior."""
    spread = 1 + 25 * built.bump_precision
    fall = 0.5 * built.bump_mean**2 * built.bump_precision / spread
    return np.argmax(built.bump_log_height - fall - 0.5 * np.log(spread), axis=1)


def start_subtrials(problem: Problem, trials: NDArray[np.intp]) -> NDArray[np.void]:
    arms, built, numbers = problem.arms, problem.likelihoods, problem.likelihood_number[trials]
    shape, first = (len(trials), arms.subtrials, 2), _first_bumps(built)[numbers]
    seen, variance = np.zeros(shape), np.ones(shape)
    seen[..., : first.shape[-1]] = built.bump_mean[numbers, first]
    variance[..., : first.shape[-1]] = 1 / built.bump_precision[numbers, first]
    if problem.structure.kinds[EFFICACY] == FIXED:
        _, estimate, se = (arms[name][trials, :, -1] for name in arms.outcomes[-1].statistics)
        seen[..., EFFICACY] = estimate
        variance[..., EFFICACY] = np.minimum(se, GREATEST_VARIANCE**0.5) ** 2
    records = _by_lane(Subtrial, trials, shape[1:2], {"seen": seen, "seen_variance": variance})
    for name, values in _component_fields(problem).items():
        records[name] = values[..., None]
    return records


def start_binary(problem: Problem, trials: NDArray[np.intp]) -> NDArray[np.void]:
    built, numbers = problem.likelihoods, problem.likelihood_number[trials]
    precision = built.bump_precision[numbers]
    fields: dict[str, NDArray] = {
        "first_cell": numbers * CELLS,
        "table_centre": built.centre[numbers],
        "table_reach": built.reach[numbers],
        "bump_mean": built.bump_mean[numbers],
        "bump_precision": precision,
        "bump_variance": 1 / precision,
        "bump_log_height": built.bump_log_height[numbers],
        "least_bump_variance": (1 / built.bump_precision.max(axis=-1))[numbers],
        "bump": _first_bumps(built)[numbers],
    }
    return _by_lane(BinaryOutcome, trials, numbers.shape[1:], fields)


def start_normal(problem: Problem, trials: NDArray[np.intp]) -> NDArray[np.void]:
    if problem.structure.kinds[EFFICACY] != NORMAL:
        return _by_lane(NormalOutcome, trials, (0,), {})
    arms, priors = problem.arms, problem.model.priors
    patients, mean, squares = (arms[name][trials] for name in arms.outcomes[-1].statistics)
    baseline = priors.efficacy_baseline.mean
    if arms.is_single_arm:  # an empty control arm, whose mean is known
        baseline, mean = 0.0, mean - arms.references["efficacy"][..., None]
        patients, mean, squares = (np.dstack([0 * x, x]) for x in (patients, mean, squares))
    power, half = 1 - np.maximum(patients - 1, 0) / 2, squares / 2
    variance, sd, skew = _variance_posterior(power, half, priors.efficacy_variance_scale**-2)
    per_patient = np.where(patients > 0, 1 / np.maximum(patients, 1), 0)
    fields = {
        "control_offset": mean[..., CONTROL] - baseline,
        "difference": mean[..., TREATMENT] - mean[..., CONTROL],
        "per_patient": per_patient,
        "no_data_variance": np.where(patients > 0, 0, GREATEST_VARIANCE),
        "variance_power": power,
        "half_sum_squares": half,
        "arm_variance": variance,
        "arm_log_variance": np.log(variance),
        "arm_step": 2.3 * sd,
        "arm_centre": np.log(variance) + sd * skew / 3,
        "arm_scale_below": 1.3 * sd * (1 - skew / 6),
        "arm_scale_above": 1.3 * sd * (1 + skew / 6),
        "arm_heading": np.ones_like(sd),
        "usual_error": np.where(patients > 0, variance * per_patient, GREATEST_VARIANCE),
    }
    return _by_lane(NormalOutcome, trials, (arms.subtrials,), fields)


def _variance_posterior(power: NDArray, half: NDArray, rate: float) -> tuple[NDArray, ...]:
    """σ² at the mode of power·log σ² − half/σ² − rate·σ⁴/2, and log σ²'s SD and skewness there."""
    # Newton's steps fall to the root of a convex cubic, from this bound.
    mode = np.cbrt(half / rate) + np.sqrt(np.maximum(power, 0) / rate)
    mode = np.where(power < 0, np.minimum(mode, half / np.maximum(-power, 0.5)), mode)
    for _ in range(3):
        square = rate * mode * mode
        mode = (2 * square * mode + half) / np.maximum(3 * square - power, 1e-30)
    mode = mode.clip(2 * LEAST_VARIANCE, GREATEST_VARIANCE / 2)
    data, prior = half / mode, rate * mode * mode
    sd = 1 / np.sqrt(np.maximum(data + 2 * prior, 0.25))
    return mode, sd, ((data - 4 * prior) * sd * sd * sd).clip(-1.5, 1.5)


def _component_fields(problem: Problem) -> dict[str, NDArray]:
    weights = problem.weights
    # Borrowing least at the start lets the data, not the starting point, form the clusters.
    start = 3 - np.argmax(weights[:, ::-1] > 0, axis=1)
    mean_t, sd_t, mean_e, sd_e = problem.model.nex_priors(len(weights))
    return {
        "log_prior_weight": np.log(weights, np.full_like(weights, IMPOSSIBLE), where=weights > 0),
        "weight": weights,
        "shares_t": start < 2,
        "shares_e": start % 2 == 0,
        "nex_mean": np.column_stack([mean_t, mean_e]),
        "nex_variance": np.column_stack([sd_t, sd_e]) ** 2,
    }


def start_shared(problem: Problem, blocks: int) -> NDArray[np.void]:
    """Records indexed [block, 0]."""
    priors, margins = problem.model.priors, problem.margins
    means = priors.toxicity_ex_mean, priors.efficacy_ex_mean
    toxicity = prior_fields(priors.toxicity_heterogeneity)
    efficacy = prior_fields(priors.efficacy_heterogeneity)
    bounds = [(p.lower, p.upper) for p in (priors.ex_correlation, priors.nex_correlation)]
    lower, upper = 2 * np.sin(np.arcsin(bounds).T / 3)  # undoes gaussian.correlation_at
    fields = {
        "margin": [margins.toxicity_margin, margins.efficacy_margin],
        "baseline_variance": 0 if problem.arms.is_single_arm else priors.efficacy_baseline.sd**2,
        "arm_variance_rate": 0.5 / priors.efficacy_variance_scale**2,
        "mean_prior": [prior.mean for prior in means],
        "mean_prior_precision": [prior.sd**-2 for prior in means],
        **{name: [toxicity[name], efficacy[name]] for name in toxicity},
        "position": (lower + upper) / 2 if problem.model.is_correlated else 0,
        "position_step": (upper - lower) / 4,
        "position_lower": lower,
        "position_upper": upper,
    }
    records = allocate(Shared, blocks, 1)
    for name, values in fields.items():
        records[name] = np.asarray(values)[..., None]
    return records
