"""How well the posterior estimates the true effects, how much it borrows, and how well it mixed."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.metrics.columns import Row
from biexnex.metrics.rates import interval, mean_and_error

DIAGNOSTIC_COLUMNS = ("converged", "extended", "iterations", "mcse_joint")


def estimation_row(truth: float, median: NDArray, lower: NDArray, upper: NDArray) -> Row:
    """Bias and RMSE of the posterior median, and coverage of the 95% interval."""
    error = median.astype(np.float64) - truth
    bias, bias_mcse = mean_and_error(error)
    mse, mse_mcse = mean_and_error(error * error)
    coverage, coverage_mcse = mean_and_error((lower <= truth) & (truth <= upper))
    rmse = math.sqrt(mse)
    return {
        "truth": truth,
        "bias": bias,
        "bias_mcse": bias_mcse,
        "rmse": rmse,
        "rmse_mcse": mse_mcse / (2 * rmse) if rmse else 0.0,  # by the delta method
        "coverage": coverage,
        "coverage_mcse": coverage_mcse,
        "replicates": len(error),
        **{f"coverage_{k}": v for k, v in interval(coverage, coverage_mcse, len(error)).items()},
    }


def weight_rows(weights: NDArray, prior_weights: Sequence[float]) -> list[Row]:
    """One component's mean posterior weight in each subtrial, from weights [trial, subtrial]."""
    estimates = map(mean_and_error, weights.T)
    return [
        {"prior_weight": prior, "weight": mean, "mcse": mcse, "replicates": len(weights)}
        for prior, (mean, mcse) in zip(prior_weights, estimates, strict=True)
    ]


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
