"""The log likelihood of a binary outcome's effect θ, tabulated as a cubic spline.

L(θ) = ∫ N(α) Binomial(control | α) Binomial(treatment | α + θ) dα depends on four counts only.
A single arm has no integral: α is its reference's log odds, a prior with no variance.
The knots crowd about the observed log odds ratio and thin out along the whole real line, so one
table serves a narrow peak, the plateau of a zero count, and the far tails.
"""

import math

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.compilation import inlined, kernel

CELLS = 40  # the outer two are straight lines that run to infinity
REACH = 5.0  # half of the knots lie within this many standard errors of the centre
NEGLIGIBLE = 1e-7  # of the integrand's peak

type Counts = tuple[float, float, float, float]  # control events and patients, then treatment's


@inlined
def _knot(number: int, centre: float, reach: float) -> float:
    """Where cell `number` starts; the first, which has no start, is anchored at its end."""
    position = 2.0 * max(number, 1) / CELLS - 1.0
    return centre + reach * position / (1.0 - abs(position))


@inlined
def _log_odds(events: float, patients: float) -> tuple[float, float]:
    """A rough estimate and its variance, finite for any counts."""
    yes, no = events + 0.5, patients - events + 0.5
    return math.log(yes / no), 1.0 / yes + 1.0 / no


@inlined
def _binomial(events: float, patients: float, log_odds: float) -> tuple[float, float]:
    """An arm's log likelihood, and its rate."""
    small = math.exp(-abs(log_odds))
    value = events * log_odds - patients * (max(log_odds, 0.0) + math.log(1.0 + small))
    return value, (1.0 if log_odds > 0.0 else small) / (1.0 + small)


@inlined
def _integrand(
    counts: Counts, prior: tuple[float, float], effect: float, baseline: float
) -> tuple[float, float, float, float]:
    """The log integrand; its slope in θ; its slope and downward curvature in α."""
    control, control_rate = _binomial(counts[0], counts[1], baseline)
    treated, treated_rate = _binomial(counts[2], counts[3], baseline + effect)
    pull = (baseline - prior[0]) / prior[1]
    slope = counts[2] - counts[3] * treated_rate
    return (
        control + treated - 0.5 * pull * (baseline - prior[0]),
        slope,
        counts[0] - counts[1] * control_rate + slope - pull,
        counts[1] * control_rate * (1.0 - control_rate)
        + counts[3] * treated_rate * (1.0 - treated_rate)
        + 1.0 / prior[1],
    )


@inlined
def _peak(
    counts: Counts, prior: tuple[float, float], effect: float, baseline: float
) -> tuple[float, float, float]:
    """The α at the integrand's peak, with its height and curvature, by bracketed Newton steps."""
    span = (counts[1] + counts[3] + 1.0) * prior[1]
    low, high, longest = min(prior[0] - span, baseline), max(prior[0] + span, baseline), 2.0
    for _ in range(200):
        height, _, slope, curvature = _integrand(counts, prior, effect, baseline)
        if slope * slope < 0.01 * curvature:
            break
        low, high = (baseline, high) if slope > 0.0 else (low, baseline)
        baseline += min(max(slope / curvature, -longest), longest)
        longest *= 2.0
        if not low < baseline < high:
            baseline = 0.5 * (low + high)
    return baseline, height, curvature


@inlined
def _integrate(
    counts: Counts, prior: tuple[float, float], effect: float, start: float
) -> tuple[float, float, float]:
    """log L(θ), its slope, and the peak's α. The trapezoid rule converges geometrically here."""
    if prior[1] == 0.0:
        value, rate = _binomial(counts[2], counts[3], prior[0] + effect)
        return value, counts[2] - counts[3] * rate, prior[0]
    peak, height, curvature = _peak(counts, prior, effect, start)
    # A flat top may end in a cliff, as steep as a logistic curve, that the curvature cannot see.
    step = min(0.9 / math.sqrt(curvature), 0.7)
    total = total_slope = 0.0
    for move in (step, -step):
        baseline, term = peak + min(move, 0.0), 1.0
        while term > NEGLIGIBLE:
            value, slope, _, _ = _integrand(counts, prior, effect, baseline)
            term = math.exp(value - height)
            total += term
            total_slope += term * slope
            baseline += move
    return height + math.log(total * step), total_slope / total, peak


@inlined
def _tabulate(
    counts: Counts, prior: tuple[float, float], cells: NDArray[np.float32]
) -> tuple[float, float]:
    """Fill each cell with a cubic in the distance from its knot; give the centre and the reach.

    `prior` is the mean and variance of α. The log likelihood is zero at the centre.
    """
    control, control_variance = _log_odds(counts[0], counts[1])
    treated, treated_variance = _log_odds(counts[2], counts[3])
    shrinkage = control_variance / (control_variance + prior[1])
    baseline = control + shrinkage * (prior[0] - control)
    # Rounded as the sampler will hold them.
    centre: float = np.float64(np.float32(treated - baseline))
    reach = np.float64(np.float32(REACH * math.sqrt(shrinkage * prior[1] + treated_variance)))

    level, central_slope, baseline = _integrate(counts, prior, centre, baseline)
    for way in (1, -1):
        here, peak = (centre, 0.0, central_slope), baseline
        for number in range(CELLS // 2 + way, CELLS if way > 0 else 0, way):
            x = _knot(number, centre, reach)
            value, slope, peak = _integrate(counts, prior, x, peak)
            there = (x, value - level, slope)
            if way > 0:
                _join(here, there, cells[number - 1])
            else:
                _join(there, here, cells[number])
            here = there
        end = cells[CELLS - 1 if way > 0 else 0]
        end[0], end[1], end[2], end[3] = here[1], here[2], 0.0, 0.0
    return centre, reach


@kernel
def tabulate(
    cases: NDArray[np.float64], cells: NDArray[np.float32], places: NDArray[np.float32]
) -> None:
    """Fill in each case's cells, and its centre and reach.

    A case is control events and patients, treatment's, and α's prior mean and variance.
    """
    for i in range(len(cases)):
        counts = cases[i, 0], cases[i, 1], cases[i, 2], cases[i, 3]
        places[i, 0], places[i, 1] = _tabulate(counts, (cases[i, 4], cases[i, 5]), cells[i])


@inlined
def _join(left: tuple[float, ...], right: tuple[float, ...], cell: NDArray[np.float32]) -> None:
    """Hermite's cubic through two points, each given as (x, value, slope)."""
    width = right[0] - left[0]
    chord = (right[1] - left[1]) / width
    cell[0], cell[1] = left[1], left[2]
    cell[2] = (3.0 * chord - 2.0 * left[2] - right[2]) / width
    cell[3] = (left[2] + right[2] - 2.0 * chord) / (width * width)
