"""Lay a model and its trials out by lane, with every chain at its starting point."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.fast.lanes import WIDTH
from biexnex.engines.fast.records import allocate
from biexnex.engines.fast.state import (
    GREATEST_VARIANCE,
    IMPOSSIBLE,
    LEAST_VARIANCE,
    Shared,
    Structure,
    Subtrial,
)
from biexnex.engines.fast.toxicity_mixture import Likelihoods, build_likelihoods
from biexnex.engines.fast.toxicity_table import CELLS
from biexnex.model.arms import CONTROL, TREATMENT, Arms
from biexnex.model.endpoint import Margins
from biexnex.model.family import Model

FEW_SUBTRIALS = 6  # up to here, jumps of β alone cross between modes, and scouting is not needed


@dataclass(frozen=True)
class Problem:
    """Trials with the toxicity likelihoods that they need, each built once."""

    arms: Arms
    model: Model
    margins: Margins
    likelihoods: Likelihoods
    likelihood_number: NDArray[np.intp]  # [trial, subtrial]

    @classmethod
    def of(cls, arms: Arms, model: Model, margins: Margins) -> Self:
        counts = np.stack([arms["toxicities"], arms["toxicity_patients"]], axis=-1).reshape(-1, 4)
        distinct, numbers = _distinct_rows(counts)
        prior = model.priors.toxicity_baseline
        likelihoods = build_likelihoods(distinct, prior.mean, prior.sd)
        return cls(arms, model, margins, likelihoods, numbers.reshape(arms.trials, -1))

    @property
    def structure(self) -> Structure:
        used = np.any(self.model.component_weights(self.arms.subtrials), axis=0)
        scouts = bool(used.sum() > 1 and self.arms.subtrials > FEW_SUBTRIALS)
        return Structure(tuple(used.tolist()), self.model.is_correlated, scouts)


def _distinct_rows(rows: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """`np.unique` along an axis, which takes ten times as long."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    is_new = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    numbers = np.empty(len(rows), np.intp)
    numbers[order] = np.cumsum(is_new) - 1
    return ordered[is_new], numbers


def start_subtrials(problem: Problem, trials: NDArray[np.intp]) -> NDArray[np.void]:
    """Records indexed [block, subtrial], given the trial in each lane of each block."""
    records = allocate(Subtrial, len(trials) // WIDTH, problem.arms.subtrials)
    by_trial = _toxicity_fields(problem, trials) | _efficacy_fields(problem, trials)
    for name, values in by_trial.items():
        records[name] = np.moveaxis(values.reshape(-1, WIDTH, *values.shape[1:]), 1, -1)
    for name, values in _component_fields(problem.model, problem.arms.subtrials).items():
        records[name] = values[..., None]
    return records


def _toxicity_fields(problem: Problem, trials: NDArray[np.intp]) -> dict[str, NDArray]:
    built, numbers = problem.likelihoods, problem.likelihood_number[trials]
    mean, precision = built.bump_mean[numbers], built.bump_precision[numbers]
    return {
        "first_cell": numbers * CELLS,
        "table_centre": built.centre[numbers],
        "table_reach": built.reach[numbers],
        "bump_mean": mean,
        "bump_precision": precision,
        "bump_variance": 1 / precision,
        "bump_log_height": built.bump_log_height[numbers],
        "least_bump_variance": 1 / precision.max(axis=-1),
        "bump": built.first_bump[numbers],
        "seen_t": built.bump_mean[numbers, built.first_bump[numbers]],
        "seen_var_t": 1 / built.bump_precision[numbers, built.first_bump[numbers]],
    }


def _efficacy_fields(problem: Problem, trials: NDArray[np.intp]) -> dict[str, NDArray]:
    arms, priors = problem.arms.select(trials), problem.model.priors
    patients, mean, squares = (arms[name] for name in arms.outcomes[-1].statistics)
    freedom, scale = np.maximum(patients - 1, 0), priors.efficacy_variance_scale
    # Near the posterior mode: the sample variance, unless the prior holds it far below that.
    variance = np.minimum(squares / np.maximum(freedom - 2.5, 1), np.cbrt(squares * scale**2 / 2))
    variance = np.where(squares > 0, variance, scale / 2)
    variance = variance.clip(2 * LEAST_VARIANCE, GREATEST_VARIANCE / 2)
    curvature = 0.5 + squares / (2 * variance) + 2 * (variance / scale) ** 2
    return {
        "control_offset": mean[..., CONTROL] - priors.efficacy_baseline.mean,
        "difference": mean[..., TREATMENT] - mean[..., CONTROL],
        "per_patient": np.where(patients > 0, 1 / np.maximum(patients, 1), 0),
        "no_data_variance": np.where(patients > 0, 0, GREATEST_VARIANCE),
        "variance_power": 1 - freedom / 2,
        "half_sum_squares": squares / 2,
        "arm_variance": variance,
        "arm_log_variance": np.log(variance),
        "arm_centre": np.log(variance),
        "arm_step": 2.3 / np.sqrt(curvature),
    }


def _component_fields(model: Model, subtrials: int) -> dict[str, NDArray]:
    weights = np.array(model.component_weights(subtrials))
    # Borrowing least at the start lets the data, not the starting point, form the clusters.
    start = 3 - np.argmax(weights[:, ::-1] > 0, axis=1)
    mean_t, sd_t, mean_e, sd_e = model.nex_priors(subtrials)
    return {
        "log_prior_weight": np.log(weights, np.full_like(weights, IMPOSSIBLE), where=weights > 0),
        "shares_t": start < 2,
        "shares_e": start % 2 == 0,
        "nex_mean": np.column_stack([mean_t, mean_e]),
        "nex_variance": np.column_stack([sd_t, sd_e]) ** 2,
    }


def start_shared(problem: Problem, blocks: int) -> NDArray[np.void]:
    """Records indexed [block, 0]."""
    priors, margins = problem.model.priors, problem.margins
    means = priors.toxicity_ex_mean, priors.efficacy_ex_mean
    spreads = priors.toxicity_heterogeneity, priors.efficacy_heterogeneity
    powers = np.array([1.0 if prior.applies_to == "variance" else 0.5 for prior in spreads])
    scales = np.array([prior.scale for prior in spreads])
    bounds = [
        (prior.lower, prior.upper) for prior in (priors.ex_correlation, priors.nex_correlation)
    ]
    lower, upper = 2 * np.sin(np.arcsin(bounds).T / 3)  # undoes gaussian.correlation_at
    variances = (0.7 * scales) ** (1 / powers)
    fields = {
        "margin": [margins.toxicity_margin, margins.efficacy_margin],
        "baseline_variance": priors.efficacy_baseline.sd**2,
        "arm_variance_rate": 0.5 / priors.efficacy_variance_scale**2,
        "mean_prior": [prior.mean for prior in means],
        "mean_prior_precision": [prior.sd**-2 for prior in means],
        "variance": variances,
        "first_variance": variances,
        "sd_centre": (0.7 * scales) ** (0.5 / powers),
        "variance_step": 2 / powers,
        "variance_prior_power": powers,
        "variance_prior_scale": scales,
        "variance_prior_df": [prior.degrees_of_freedom or 0.0 for prior in spreads],
        "position": (lower + upper) / 2 * problem.model.is_correlated,
        "position_step": (upper - lower) / 4,
        "position_lower": lower,
        "position_upper": upper,
    }
    records = allocate(Shared, blocks, 1)
    for name, values in fields.items():
        records[name] = np.asarray(values)[..., None]
    return records
