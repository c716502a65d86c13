"""What a prior is worth in patients, and how many patients a subtrial borrowed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from biexnex.engines import sequence_chances
from biexnex.engines.contract import rate_outcomes
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Endpoint
from biexnex.model.families import Model
from biexnex.model.outcomes import Outcome
from biexnex.model.prior_moments import Moments
from biexnex.simulation.fitting import Method
from biexnex.study import Scenario

MOMENT, VARIANCE_RATIO = "moment", "variance ratio"
MEASURES = {
    MOMENT: "The moment measure is a + b of the beta distribution that has the rate's mean and "
    "variance.",
    VARIANCE_RATIO: "The variance ratio measure is the number of patients whose data alone "
    "would give the same variance.",
}
BORROWED = (
    "The patients borrowed are what a subtrial's posterior is worth beyond the one that borrows "
    "nothing. They are negative where the other subtrials leave it less certain."
)


class EffectiveSize(NamedTuple):
    role: str
    parameter: str  # such as "response rate"
    measure: str  # a key of `MEASURES`
    patients: NDArray  # by subtrial


def prior_worth(model: Model, endpoint: Endpoint, design: Scenario) -> list[EffectiveSize]:
    """Of each outcome's effect, and then of any control arm's level, before any data.

    A variance ratio takes the design's allocation, and the rate or the SD of its first arm.
    """
    sizes, effects, controls = design.size_array, [], []
    count, rates = len(sizes), rate_outcomes(endpoint.outcomes, design.is_single_arm)
    for outcome in endpoint.outcomes:
        role, units, named = outcome.role, endpoint.units(outcome), _named(outcome, rates)
        if outcome in rates:
            log_odds = logit(outcome.standard_level(design.references[role], units))
            moments = model.prior_moments(role, count, log_odds)
            effects.append(EffectiveSize(*named, moments.beta_patients))
            continue
        truths = design.truth(outcome, design.arms[0])
        one = np.array([outcome.variance(*truth) for truth in truths]) / units.scale**2
        allocation = sizes.sum(axis=1) * (1 / sizes).sum(axis=1)
        variance = model.prior_moments(role, count).variance
        effects.append(EffectiveSize(*named, one * allocation / variance))
        if outcome.needs_reference and not design.is_single_arm:
            level = None if outcome.has_units else np.zeros(count)
            moments = model.prior_moments(role, count, level, of_control=True)
            measure = VARIANCE_RATIO if level is None else MOMENT
            worth = one / moments.variance if level is None else moments.beta_patients
            controls.append(EffectiveSize(role, f"{outcome.level} on control", measure, worth))
    return effects + controls


def patients_borrowed(method: Method, arms: Arms, key: int) -> list[EffectiveSize]:
    """For each outcome of a batch of one trial.

    By the variance ratio, a subtrial of n patients borrows n(v₀/v − 1), where v₀ is its effect's
    variance with no borrowing. That is NaN where it has no patients.
    """
    rates, model = rate_outcomes(arms.outcomes, arms.is_single_arm), method.model
    if not model.borrows:
        return [EffectiveSize(*_named(o, rates), np.zeros(arms.subtrials)) for o in arms.outcomes]
    alone, found = method.model_copy(update={"model": model.stand_alone()}), []
    moments = (_posterior_moments(each, arms, key, rates) for each in (method, alone))
    for outcome, own, without in zip(arms.outcomes, *moments, strict=True):
        if outcome in rates:
            gain = own.beta_patients - without.beta_patients
        else:
            patients = arms[outcome.patients][0].sum(axis=-1)
            gain = np.where(patients, patients * (without.variance / own.variance - 1), np.nan)
        found.append(EffectiveSize(*_named(outcome, rates), gain))
    return found


def _named(outcome: Outcome, rates: list[Outcome]) -> tuple[str, str, str]:
    if outcome in rates:
        return outcome.role, outcome.level, MOMENT
    return outcome.role, f"{outcome.role} effect", VARIANCE_RATIO


def _posterior_moments(method: Method, arms: Arms, key: int, rates: list[Outcome]) -> list[Moments]:
    """By outcome, of its rate if it has one, and otherwise of its effect."""
    two_more = 2 * np.eye(arms.subtrials, dtype=int)
    if chances := sequence_chances(arms, method.model, two_more, method.endpoint):
        _, one, both = np.transpose(chances)
        return [Moments(one + both, both - (one + both) ** 2)]
    found = []
    for outcome, values in zip(arms.outcomes, method.effect_draws(arms, key), strict=True):
        if outcome in rates:
            values = expit(logit(arms.references[outcome.role]) + values)
        found.append(Moments(values.mean(axis=0), values.var(axis=0)))
    return found
