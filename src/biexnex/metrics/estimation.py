"""How well the posterior estimates the true effects, how much it borrows, and how well it mixed."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import QUANTILES, Fits, rate_outcomes
from biexnex.metrics.columns import Row
from biexnex.metrics.rates import interval, mean_and_error, mean_columns
from biexnex.simulation.source import Source

DIAGNOSTIC_COLUMNS = ("converged", "extended", "iterations", "mcse_joint")


def estimation_rows(source: Source) -> Iterator[Row]:
    for scenario, model in product(source.study.scenarios, source.study.models):
        truths: dict[str, tuple[float, ...]] = {
            outcome.role: scenario.effects(outcome) for outcome in scenario.outcomes
        }
        for outcome in rate_outcomes(scenario.outcomes, scenario.is_single_arm):
            truths[f"{outcome.role}_rate"] = scenario.levels(outcome, "treatment")
        for effect, truth in truths.items():
            labels = {"scenario": scenario.name, "model": model.name, "effect": effect}
            names = [f"{effect}_{quantile}" for quantile in QUANTILES]
            fits = source.fits(source.sets.evaluation(scenario), model.name, names)
            for k, subtrial in enumerate(scenario.subtrials):
                row = estimation_row(truth[k], *(fits[name][:, k] for name in names))
                yield labels | {"subtrial": subtrial} | row
            del fits  # before the next effect's are read


def estimation_row(truth: float, median: NDArray, lower: NDArray, upper: NDArray) -> Row:
    """Bias and RMSE of the posterior median, and coverage of the 95% interval."""
    error = median.astype(np.float64) - truth
    mse, mse_mcse = mean_and_error(error * error)
    coverage, coverage_mcse = mean_and_error((lower <= truth) & (truth <= upper))
    rmse = math.sqrt(mse)
    return {
        "truth": truth,
        **mean_columns("bias", error),
        "rmse": rmse,
        "rmse_mcse": mse_mcse / (2 * rmse) if rmse else 0.0,  # by the delta method
        "coverage": coverage,
        "coverage_mcse": coverage_mcse,
        "replicates": len(error),
        **{f"coverage_{k}": v for k, v in interval(coverage, coverage_mcse, len(error)).items()},
    }


def weight_rows(source: Source) -> Iterator[Row]:
    """The mean posterior weight of each component in each subtrial."""
    for scenario, model in product(source.study.scenarios, source.study.models):
        trials, subtrials = source.sets.evaluation(scenario), scenario.subtrials
        labels = {"scenario": scenario.name, "model": model.name, "replicates": trials.replicates}
        priors = model.prior_weights(len(scenario.outcomes), len(subtrials))
        means = {}
        for name in priors:
            (weights,) = source.fits(trials, model.name, [f"w_{name}"]).values()
            means[name] = [mean_and_error(own) for own in weights.T]
        # The components of a matrix of weights are the subtrials borrowed from.
        components = subtrials if model.has_weight_matrix else priors
        for k, subtrial in enumerate(subtrials):
            for component, name in zip(components, priors, strict=False):
                row: Row = {"subtrial": subtrial, "component": component}
                row["weight"], row["mcse"] = means[name][k]
                yield labels | row | {"prior_weight": priors[name][k]}


def diagnostics_rows(source: Source) -> Iterator[Row]:
    for trials, model in product(source.sets.largest_sets(), source.study.models):
        yield {
            "scenario": trials.stream.scenario.name,
            "purpose": trials.stream.purpose,
            "patients": trials.stream.scenario.patients,
            "model": model.name,
            **diagnostics_row(source.fits(trials, model.name, DIAGNOSTIC_COLUMNS)),
        }
    yield from source.other_diagnostics()


def diagnostics_row(fits: Fits) -> Row:
    """Fits that did not converge stay in every rate, and are counted here."""
    errors = fits["mcse_joint"]
    return {
        "fits": len(errors),
        "extended": int(fits["extended"][:, 0].sum()),
        "not_converged": int((~fits["converged"][:, 0]).sum()),
        "mean_iterations": float(fits["iterations"][:, 0].mean()),
        "rms_mcse_joint": math.sqrt(np.square(errors).mean(dtype=np.float64)),
        "max_mcse_joint": float(errors.max()),
    }
