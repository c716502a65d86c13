"""Notice when efficacy is on another scale than the priors, and suggest a centre and a scale.

A prior that the data plainly contradict does not give way: it shrinks each arm's variance or
mean, and the posterior is confident and wrong.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean, median
from typing import NamedTuple

from biexnex.model.endpoint import Endpoint
from biexnex.model.families import Exnex, Model
from biexnex.model.priors import Priors

# How far out in its prior a quantity must lie, in prior SDs, to be a plain conflict.
BASELINE_LIMIT = 3.0
EFFECT_LIMIT = 4.0
LARGEST_VARIANCE = 3.0
SMALLEST_VARIANCE = 0.0005


class ArmEfficacy(NamedTuple):
    """An arm's efficacy in the user's units. A design's true values have unlimited patients."""

    mean: float
    sd: float
    patients: float = math.inf
    error: float = 0.0  # an estimate's own standard error
    is_reference: bool = False  # what one arm or an estimate is judged against: it has no prior


def reference(level: float) -> ArmEfficacy:
    return ArmEfficacy(level, math.nan, is_reference=True)


Subtrials = Mapping[str, tuple[ArmEfficacy, ArmEfficacy]]


@dataclass(frozen=True)
class ScaleConflict:
    """Why data and priors conflict, and a centre and scale that reconcile them, if any do."""

    reasons: tuple[str, ...]
    remedy: Endpoint | None

    def __str__(self) -> str:
        return f"efficacy is not on the scale of the priors: {'; '.join(self.reasons)}"

    def as_flags(self) -> str:
        flags = "--efficacy-centre {:.15g} --efficacy-scale {:.15g}"
        return self._advise(flags, "--allow-scale-conflict")

    def as_keys(self) -> str:
        keys = "'efficacy_centre: {:.15g}' and 'efficacy_scale: {:.15g}'"
        return self._advise(keys, "'allow_scale_conflict: true'")

    def as_arguments(self) -> str:
        arguments = "efficacy_centre={:.15g}, efficacy_scale={:.15g}"
        return self._advise(arguments, "allow_scale_conflict=True")

    def _advise(self, template: str, override: str) -> str:
        if self.remedy is None:
            advice = "No one centre and scale suit all the values: check them, or widen the priors"
        else:
            values = template.format(self.remedy.efficacy_centre, self.remedy.efficacy_scale)
            advice = (
                f"Try {values}: the priors then apply to (efficacy - centre) / scale, "
                "while margins and results stay in your units"
            )
        return f"{self}. {advice}. To go on regardless, add {override}"


def find_conflict(
    subtrials: Subtrials, models: Iterable[Model], endpoint: Endpoint
) -> ScaleConflict | None:
    """Compare each (control, treatment) pair, keyed by where it is, with every model's priors."""
    all_priors = list(dict.fromkeys(m.priors for m in models if isinstance(m, Exnex)))
    for priors in all_priors:
        if reasons := tuple(_reasons(subtrials, priors, endpoint)):
            remedy = _suggest(subtrials, priors, endpoint)
            fails = any(any(_reasons(subtrials, other, remedy)) for other in all_priors)
            return ScaleConflict(reasons, None if fails else remedy)
    return None


def _reasons(subtrials: Subtrials, priors: Priors, endpoint: Endpoint) -> Iterator[str]:
    for check in (_stray_baseline, _stray_spread, _stray_effect, _stray_errors):
        if reason := check(subtrials, priors, endpoint):
            yield reason


def _stray_baseline(subtrials: Subtrials, priors: Priors, endpoint: Endpoint) -> str | None:
    prior, scale = priors.efficacy_baseline, endpoint.efficacy_scale
    expected = endpoint.efficacy_centre + endpoint.direction * scale * prior.mean
    for place, (control, treatment) in subtrials.items():
        name, arm = ("control", control) if control.patients else ("treatment", treatment)
        reach = BASELINE_LIMIT * math.hypot(scale * prior.sd, _plausible_error(arm, priors, scale))
        if arm.patients and not arm.is_reference and abs(arm.mean - expected) > reach:
            return (
                f"the {name} mean is {arm.mean:.4g} in {place}, where the prior expects "
                f"{expected:.4g} with an SD of {scale * prior.sd:.3g}"
            )
    return None


def _stray_spread(subtrials: Subtrials, priors: Priors, endpoint: Endpoint) -> str | None:
    smallest, largest = (
        endpoint.efficacy_scale * math.sqrt(limit * priors.efficacy_variance_scale)
        for limit in (SMALLEST_VARIANCE, LARGEST_VARIANCE)
    )
    expected = f"where the prior expects {smallest:.2g} to {largest:.2g}"
    pooled = _pooled_sd(subtrials)
    if pooled is not None and not smallest <= pooled <= largest:
        return f"the SD within arms is {pooled:.3g}, {expected}"
    for place, arms in subtrials.items():
        for arm in arms:
            # One arm's variance is noisy: allow it four of its standard errors.
            if arm.patients > 1 and arm.sd > largest * math.sqrt(
                1 + 4 * math.sqrt(2 / (arm.patients - 1))
            ):
                return f"an arm's SD is {arm.sd:.3g} in {place}, {expected}"
    return None


def _stray_effect(subtrials: Subtrials, priors: Priors, endpoint: Endpoint) -> str | None:
    nex, ex, scale = priors.efficacy_nex, priors.efficacy_ex_mean, endpoint.efficacy_scale
    means, prior_sd = (*nex.mean, ex.mean), scale * max(*nex.sd, ex.sd)
    for place, (control, treatment) in subtrials.items():
        if control.patients and treatment.patients:
            effect = treatment.mean - control.mean
            distance = min(abs(endpoint.direction * effect - scale * mean) for mean in means)
            errors = (_plausible_error(arm, priors, scale) for arm in (control, treatment))
            if distance > EFFECT_LIMIT * math.hypot(prior_sd, *errors):
                what = "the effect is" if control.is_reference else "the arms' means differ by"
                return (
                    f"{what} {effect:.4g} in {place}, where the prior of an "
                    f"effect has an SD of {prior_sd:.3g}"
                )
    return None


def _stray_errors(subtrials: Subtrials, priors: Priors, endpoint: Endpoint) -> str | None:
    """Estimates have the errors of means, so theirs cannot pass the largest SD of a patient."""
    largest = endpoint.efficacy_scale * math.sqrt(LARGEST_VARIANCE * priors.efficacy_variance_scale)
    if (typical := _typical_error(subtrials)) <= largest:
        return None
    return f"the median standard error is {typical:.3g}, where the priors suit under {largest:.2g}"


def _typical_error(subtrials: Subtrials) -> float:
    return median([arm.error for _, arm in subtrials.values() if arm.error > 0] or [0])


def _plausible_error(arm: ArmEfficacy, priors: Priors, scale: float) -> float:
    """The standard error of an arm's mean, under a variance that the prior finds typical."""
    return arm.error or scale * math.sqrt(priors.efficacy_variance_scale / max(arm.patients, 1))


def _pooled_sd(subtrials: Subtrials) -> float | None:
    arms = [arm for pair in subtrials.values() for arm in pair if arm.patients > 1 and arm.sd > 0]
    weights = [arm.patients - 1 if math.isfinite(arm.patients) else 1 for arm in arms]
    return math.sqrt(fmean([arm.sd * arm.sd for arm in arms], weights)) if arms else None


def _suggest(subtrials: Subtrials, priors: Priors, endpoint: Endpoint) -> Endpoint:
    """Round values that give the standardised outcome the SD and mean that the priors expect."""
    observed = [[arm.mean for arm in pair if arm.patients] for pair in subtrials.values()]
    has_baselines = not any(control.is_reference for control, _ in subtrials.values())
    baselines = [means[0] for means in observed if means] if has_baselines else [0.0]
    middle = fmean(baselines)
    typical_sd = math.sqrt(priors.efficacy_variance_scale / Priors().efficacy_variance_scale)
    scale = max(
        (_pooled_sd(subtrials) or 3 * _typical_error(subtrials)) / typical_sd,
        max(abs(mean - middle) for mean in baselines) / (2 * priors.efficacy_baseline.sd),
        max(abs(means[-1] - means[0]) for means in observed if means)
        / (2 * max(*priors.efficacy_nex.sd, priors.efficacy_ex_mean.sd)),
    )
    scale = float(f"{scale:.2g}") if 0 < scale < math.inf else endpoint.efficacy_scale
    expected = priors.efficacy_baseline.mean if has_baselines else 0.0
    centre = middle - endpoint.direction * scale * expected
    centre = round(centre, -math.floor(math.log10(scale))) + 0.0  # never -0
    return endpoint.model_copy(update={"efficacy_centre": centre, "efficacy_scale": scale})
