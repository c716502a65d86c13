"""The least strict threshold that holds an exact error rate, in scenarios or over a range.

The error is a step function of the threshold, with a step at each value that the evidence attains.
So the answer is one of those values, the critical value, and the threshold goes just above it.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from biexnex.design.evidence import ExactEvidence
from biexnex.design.least_strict import CLEARANCE, Threshold, false_evidence
from biexnex.design.proof.errors import FalseGo, RateRange, false_gos, prove
from biexnex.design.proof.maximum import maximum
from biexnex.model.rules import Rule
from biexnex.simulation.enumeration.outcomes import Enumeration
from biexnex.study.sections import Calibration

_BINS = 4096
_ROUGH = 0.002  # the tolerance of a proof that only has to find a scenario over the target


def in_scenarios(nulls: Sequence[ExactEvidence], section: Calibration) -> Threshold:
    """The least strict threshold that holds the target in each of these scenarios."""
    critical: dict[int | None, float] = {}
    early = 0.0
    for null in nulls:
        for k, series in false_evidence(null.by_subtrial, null.desirable, section.error).items():
            needed = critical_value(series, null.probabilities.each, section.target)
            key = k if section.per_subtrial else None
            critical[key] = max(critical.get(key, 0.0), needed)
            early = max(early, null.probabilities.mean(series > 1))
    return _threshold(critical, [null.outcomes for null in nulls], nulls[0].rule, early)


def in_worst_case(
    outcomes: Enumeration, rule: Rule, ranges: Sequence[RateRange], section: Calibration
) -> Threshold:
    """The least strict threshold that is proved to hold the target across the ranges."""
    evidence, errors = outcomes.evidence(rule), false_gos(ranges, section.error)
    groups: dict[int | None, list[FalseGo]] = {None: errors}
    if section.per_subtrial:
        groups = {error.subtrials[0]: [error] for error in errors}
    critical = {
        key: worst_critical_value(outcomes, evidence, own, section.target)
        for key, own in groups.items()
    }
    early = prove(outcomes, evidence > 1, errors).value if evidence.max() > 1 else 0.0
    return _threshold(critical, [outcomes], rule, early)


def critical_value(evidence: NDArray, probabilities: NDArray, target: float) -> float:
    """The lowest value, or 0, that the evidence exceeds with a chance of at most `target`."""
    allowed = target + 1e-12
    # Only the outcomes in the bin where the tail passes the target need sorting.
    bins = (evidence * _BINS).astype(np.intp)
    tails = np.append(np.bincount(bins, probabilities)[::-1].cumsum()[::-1], 0)
    if tails[0] <= allowed:
        return 0.0
    crossing = np.flatnonzero(tails > allowed)[-1]
    inside = np.flatnonzero(bins == crossing)
    inside = inside[np.argsort(-evidence[inside])]
    passing = np.searchsorted(
        tails[crossing + 1] + probabilities[inside].cumsum(), allowed, "right"
    )
    return float(evidence[inside[min(int(passing), len(inside) - 1)]])


def worst_critical_value(
    outcomes: Enumeration,
    evidence: NDArray,
    errors: Sequence[FalseGo],
    target: float,
) -> float:
    """The same for the worst of these errors.

    Each scenario that a proof finds over the target shows how strict the threshold must be at
    least. The first threshold that is then proved to hold is the least strict of all.
    """
    value = 0.0
    for error in errors:  # what holds at one threshold holds at every stricter one
        while value <= 1:
            found = maximum([error.polynomial(outcomes, evidence > value)], _ROUGH, target, target)
            if found.bound <= target:
                break
            own = error.of(evidence)
            needed = critical_value(own, outcomes.probabilities(found.point).each, target)
            # An error too close to the target to tell counts as over it.
            value = needed if needed > value else float(own.min(where=own > value, initial=2))
    return value


def _threshold(
    critical: Mapping[int | None, float], designs: Sequence[Enumeration], rule: Rule, early: float
) -> Threshold:
    """From one critical value, under None, or from one for each subtrial."""
    designs = list(dict.fromkeys(designs))
    error = max(outcomes.numerical_error for outcomes in designs)
    values = [
        placed(
            critical[k],
            [o.evidence(rule)[:, slice(None) if k is None else k] for o in designs],
            error,
        )
        for k in sorted(critical, key=lambda k: k or 0)
    ]
    return Threshold.without_noise(values[0] if len(values) == 1 else tuple(values), early)


def placed(critical: float, evidence: Sequence[NDArray], numerical_error: float) -> float:
    """A threshold that is above the critical value even when lowered by the numerical error.

    It lies well between two values of the evidence, with the fewest digits that keep it there.
    """
    lower = critical + numerical_error
    if lower >= 1:
        return 1.0
    upper = min(float(each.min(where=each > lower + 1e-12, initial=1)) for each in evidence)
    room = min(upper - lower, 2 * CLEARANCE)
    middle = lower + room / 2
    return next(
        r for digits in range(1, 17) if abs((r := round(middle, digits)) - middle) < room / 4
    )
