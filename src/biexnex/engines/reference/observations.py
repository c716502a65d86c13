"""Each kind of outcome as the data of the one compiled model, indexed [arm, subtrial].

The model has every likelihood. One that a trial lacks gets no patients, and so drops out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma, logit, polygamma

from biexnex.model.arms import Arms
from biexnex.model.outcomes import Outcome
from biexnex.model.priors import BaselinePrior, Priors

# A single arm's reference, and the zero that an estimate is measured from, are baselines known to
# within this. Its square is all that it adds to a variance.
_KNOWN_SD = 1e-6
# Added to both counts of an arm, so that an arm with no events has a wide, finite estimate.
_PRIOR_COUNT = 0.4


class Observed(NamedTuple):
    """One outcome. `guess` is each arm's log odds or mean, roughly, and `precision` the part of
    its precision that no sampled variance decides."""

    alpha_mean: NDArray  # [subtrial]
    alpha_sd: float
    is_controlled: bool
    guess: NDArray
    precision: NDArray
    statistics: dict[str, NDArray]
    flat_side: NDArray  # [subtrial]: the sign of the effects that the data cannot tell apart, or 0


def observed(trial: Arms, priors: Priors) -> tuple[Observed, Observed]:
    """Toxicity and efficacy, from a batch of one trial."""
    nothing = np.zeros((2, trial.subtrials))
    found = {"toxicity": Observed(nothing[0], _KNOWN_SD, False, nothing, nothing, {}, nothing[0])}
    for outcome in trial.outcomes:
        baseline = getattr(priors, f"{outcome.role}_baseline")
        found[outcome.role] = _observed(trial, outcome, baseline)
    return found["toxicity"], found["efficacy"]


def _observed(trial: Arms, outcome: Outcome, baseline: BaselinePrior) -> Observed:
    missing_control = (int(trial.is_single_arm), 0), (0, 0)
    values = [np.pad(trial[name][0].T, missing_control) for name in outcome.statistics]
    statistics = dict(zip(outcome.statistics, values, strict=True))
    n, guess = values[:2]
    precision, zeros = np.zeros(n.shape), np.zeros(trial.subtrials)
    flat_side = zeros
    if outcome.kind == "estimate":
        precision[-1] = values[2][-1] ** -2.0
        statistics = {"estimate": guess[-1], "estimate_precision": precision[-1]}
        return Observed(zeros, _KNOWN_SD, False, guess, precision, statistics, flat_side)

    if outcome.kind == "binary":
        # The moments of the log odds of a beta-distributed rate.
        events, others = values[1] + _PRIOR_COUNT, n - values[1] + _PRIOR_COUNT
        guess = digamma(events) - digamma(others)
        precision = (n > 0) / (polygamma(1, events) + polygamma(1, others))
        flat_side = 1.0 * (values[1][-1] == n[-1]) - (values[1][-1] == 0)
        if outcome.role == "efficacy":
            statistics = {"response_patients": n, "responses": values[1]}
    mean, sd = np.full(trial.subtrials, baseline.mean), baseline.sd
    if trial.is_single_arm:
        reference = trial.references[outcome.role]
        mean[:], sd = reference if outcome.has_units else logit(reference), _KNOWN_SD
    return Observed(mean, sd, not trial.is_single_arm, guess, precision, statistics, flat_side)
