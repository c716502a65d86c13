"""Which studies can have every outcome listed, in place of simulation."""

import math
from collections.abc import Iterator

from biexnex.model.sample_space import RESPONSE, sample_space
from biexnex.study.scenario import Scenario
from biexnex.study.settings import StudySettings

# A probability is held for each subtrial of each outcome: this keeps a model's job at 2 GB,
# or at 3 GB with a second probability for three verdicts.
MAX_PROBABILITIES = 60_000_000
MAX_MICROSECONDS = 300e6  # to fit a design's outcomes under one model
MAX_SUBTRIALS = 10  # the overall error has a polynomial for each of the 2ᴷ sets of null subtrials
MAX_PATIENTS = 1000  # in a subtrial, whose polynomials have this degree


def why_not_listable(study: StudySettings) -> str | None:
    """None if this kind of trial can have its outcomes listed, where they are few enough."""
    if study.outcomes != (RESPONSE,) or not study.is_single_arm:
        return (
            "only a trial with one arm and a response alone (efficacy_type: binary, "
            "toxicity_type: none) can have its outcomes listed"
        )
    return None


def why_not_exact(study: StudySettings) -> str | None:
    """None if it can be."""
    if cause := why_not_listable(study):
        return cause
    if study.accrual:
        return "with 'accrual', what a subtrial sees depends on dates, which cannot be listed"
    if any(model.is_sampled(study.engine, study.outcomes) for model in study.models):
        return f"the engine {study.engine} samples, so its fits are not exact"
    return next(filter(None, (_too_large(study, *each) for each in _designs(study))), None)


def _designs(study: StudySettings) -> Iterator[tuple[Scenario, str]]:
    yield from ((scenario, f"scenario {scenario.name!r}") for scenario in study.scenarios)
    for multiple in study.sample_size.multiples if study.sample_size else ():
        for scenario in study.sample_size_scenarios:
            yield scenario.scaled(multiple), f"{multiple:g} times the size of {scenario.name!r}"


def _too_large(study: StudySettings, design: Scenario, name: str) -> str | None:
    sizes = tuple(design.size_array[:, 0].tolist())
    if len(sizes) > MAX_SUBTRIALS or max(sizes) > MAX_PATIENTS:
        fewest = _spelt(math.prod(size + 1 for size in sizes))
        return (
            f"{name} has at least {fewest} outcomes, and they can be listed for up to "
            f"{MAX_SUBTRIALS} subtrials of up to {MAX_PATIENTS:,} patients"
        )
    count = sample_space(sizes, study.looks, study.stopped_subtrials).count
    slowest = max(study.models, key=lambda model: model.fit_cost(len(sizes)))
    # P(better than the target) takes another fit of every outcome for each distinct target.
    targets = study.targets(design) if study.decisive_targets else None
    fits = 1 + len(set(targets or ()))
    in_time = int(MAX_MICROSECONDS / (fits * slowest.fit_cost(len(sizes))))
    if count <= (most := min(MAX_PROBABILITIES // len(sizes), in_time)):
        return None
    under = f" under {slowest.name!r}" if most == in_time else ""
    limit = f"the limit for {len(sizes)} subtrials{under} is {most:,}"
    return f"{name} has {_spelt(count)} outcomes, and {limit}"


def _spelt(count: int) -> str:
    return f"{count:,}" if count < 10**18 else f"10^{len(str(count)) - 1}"
