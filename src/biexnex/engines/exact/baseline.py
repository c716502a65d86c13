"""The likelihood of a log odds ratio, with the control arm's log odds α integrated out."""

import math

from numpy.typing import NDArray

from biexnex.engines.compilation import fastmath_helper, fastmath_kernel

_NEGLIGIBLE = 1e-8  # of the integrand's peak


@fastmath_kernel
def integrate_baseline(
    patients: NDArray, responses: NDArray, mean: float, sd: float, effects: NDArray, found: NDArray
) -> None:
    """Fill `found` [subtrial, effect] with log likelihoods, from counts indexed [subtrial, arm].

    The integrand is log-concave. The trapezoid rule runs out from its mode until nothing is left.
    """
    precision = 1 / (sd * sd)
    for row in range(len(found)):
        counts = patients[row, 0], responses[row, 0], patients[row, 1], responses[row, 1]
        mode = mean
        for j in range(len(effects)):
            mode, curvature = _mode(counts, mean, precision, effects[j], mode)
            step = min(0.8 / math.sqrt(curvature), 0.5)
            peak = _log_integrand(counts, mean, precision, effects[j], mode)
            total = 1.0
            for stride in (-step, step):
                alpha, height = mode, 1.0
                while height > _NEGLIGIBLE:
                    alpha += stride
                    log_height = _log_integrand(counts, mean, precision, effects[j], alpha)
                    height = math.exp(log_height - peak)
                    total += height
            found[row, j] = peak + math.log(total * step)


@fastmath_helper
def _log_integrand(
    counts: tuple[float, ...], mean: float, precision: float, effect: float, alpha: float
) -> float:
    total = -precision * (alpha - mean) * (alpha - mean) / 2
    for arm in range(2):
        log_odds = alpha + arm * effect
        softplus = max(log_odds, 0.0) + math.log1p(math.exp(-abs(log_odds)))
        total += counts[2 * arm + 1] * log_odds - counts[2 * arm] * softplus
    return total


@fastmath_helper
def _mode(
    counts: tuple[float, ...], mean: float, precision: float, effect: float, alpha: float
) -> tuple[float, float]:
    """The mode and the curvature there, by Newton's method within a shrinking bracket."""
    pull = (counts[0] + counts[2] + 1) / precision
    lower, upper, curvature = mean - pull, mean + pull, precision
    for _ in range(200):
        slope, curvature = precision * (mean - alpha), precision
        for arm in range(2):
            rate = 1 / (1 + math.exp(-alpha - arm * effect))
            slope += counts[2 * arm + 1] - counts[2 * arm] * rate
            curvature += counts[2 * arm] * rate * (1 - rate)
        if slope * slope < 1e-4 * curvature:
            break
        lower, upper = (alpha, upper) if slope > 0 else (lower, alpha)
        alpha += slope / curvature
        if not lower < alpha < upper:
            alpha = (lower + upper) / 2
    return alpha, curvature
