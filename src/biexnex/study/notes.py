"""What a valid study cannot give, in words for the terminal and for the tables."""

import math
from collections.abc import Sequence
from itertools import compress, product

import numpy as np

from biexnex.model.looks import TOXICITY_RULES
from biexnex.study.analysis import Analysis
from biexnex.study.exact import why_not_exact
from biexnex.study.study import Study
from biexnex.support.wording import listing

# With fewer false Gos than this to count, the error at a threshold is uncertain by over 14%.
ENOUGH_FALSE_GOS = 50
ON_MARGIN = 0.02  # in log odds or in efficacy's scale: allows for a rounded effect


def few_replicates_note(study: Study, replicates: int) -> str | None:
    if study.calibration is None or study.exact:
        return None
    target = study.calibration.target
    enough = math.ceil(ENOUGH_FALSE_GOS / target - 1e-9)
    if replicates >= enough:
        return None
    return (
        f"{replicates:,} replicates are too few to calibrate to a target of {target:g}: "
        f"use at least {enough:,}."
    )


def uncalibrated_note(study: Study) -> str | None:
    if study.calibration is None or not study.uncalibrated_scenarios:
        return None
    names = ", ".join(scenario.name for scenario in study.uncalibrated_scenarios)
    return f"Not calibrated, as no calibration scenario has their arm sizes: {names}."


def off_margin_note(study: Study) -> str | None:
    """The error is largest on a margin, so a threshold set away from them all is too lax."""
    slack = [ON_MARGIN * (study.efficacy_scale if o.has_units else 1) for o in study.go_outcomes]

    def is_on_margin(benefits: Sequence[float]) -> bool:
        counted = benefits[-len(slack) :]  # without a toxicity that is only a guard
        return min(counted) <= 0 and all(b >= -s for b, s in zip(counted, slack, strict=True))

    for nulls in study.calibration_scenarios.values():
        if not any(is_on_margin(own) for scenario in nulls for own in study.benefits(scenario)):
            return (
                f"No subtrial of {', '.join(repr(s.name) for s in nulls)} lies on a margin, where "
                "a false Go is likeliest, so the calibrated thresholds will be too lax. Add a "
                "scenario on the margins, or calibrate with 'over: worst_case'."
            )
    return None


def no_power_note(study: Study) -> str | None:
    if any(any(study.desirable(scenario)) for scenario in study.scenarios):
        return None
    needs = " and ".join(
        f"{each.role}_effect {'above' if study.good_side(each) > 0 else 'below'} "
        f"{study.decision.bound(each, study):g}"
        for each in study.go_outcomes
    )
    has_odds = not all(each.has_units for each in study.outcomes)
    odds = ", and that an odds ratio is given as its logarithm (0.5 as -0.69)" if has_odds else ""
    return (
        f"No scenario has a desirable subtrial, so the study measures no power. That needs "
        f"{needs}. If you gave effects, check their signs{odds}."
    )


def unmonitored_note(settings: Analysis, subtrials: Sequence[str]) -> str | None:
    count = len(subtrials)
    is_monitored = np.zeros(count, bool)
    for look, key in product(settings.looks, TOXICITY_RULES):
        is_monitored |= look.takes_part(count) & ~np.isnan(look.values(key, count))
    if not settings.toxicity_is_guard or is_monitored.all():
        return None
    names = listing(map(repr, compress(subtrials, ~is_monitored)))
    return f"Toxicity is no part of the Go, and no look monitors it in {names}."


def min_patients_note(study: Study) -> str | None:
    fewest = study.decision.min_patients
    sizes = (zip(s.subtrials, s.size_array.sum(axis=1), strict=True) for s in study.scenarios)
    names = dict.fromkeys(repr(name) for own in sizes for name, size in own if size < fewest)
    return f"min_patients is {fewest}, so {listing(names)} can never get a Go." if names else None


def could_be_exact_note(study: Study) -> str | None:
    if study.exact or why_not_exact(study):
        return None
    return (
        "This study is small enough to list every outcome. With 'exact: true' its rates would "
        "have no Monte Carlo error, and its worst case would be proved."
    )


def accrual_notes(study: Study) -> list[str]:
    """One that does not hold in every scenario names those in which it does."""
    found: dict[str, list[str]] = {}
    for scenario in study.scenarios:
        design = scenario.subtrials, scenario.size_array.sum(axis=1), study.looks
        for note in scenario.accrual.notes(*design) if scenario.accrual else ():
            found.setdefault(note, []).append(repr(scenario.name))
    return [
        note if len(names) == len(study.scenarios) else f"In {listing(names)}: {note}"
        for note, names in found.items()
    ]


def study_notes(study: Study) -> list[str]:
    notes = (
        few_replicates_note(study, study.calibration_replicates),
        few_replicates_note(study, study.sample_size_replicates) if study.sample_size else None,
        uncalibrated_note(study),
        off_margin_note(study),
        no_power_note(study),
        unmonitored_note(study, study.scenarios[0].subtrials),
        min_patients_note(study),
        *accrual_notes(study),
    )
    return [note for note in dict.fromkeys(notes) if note]
