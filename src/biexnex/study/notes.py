"""What a valid study cannot give, in words for the terminal and for the tables."""

import math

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
    near = ON_MARGIN * (study.efficacy_scale if study.outcomes[-1].has_units else 1)
    slack = [ON_MARGIN] * (len(study.outcomes) - 1) + [near]
    for nulls in study.calibration_scenarios.values():
        subtrials = (benefits for scenario in nulls for benefits in study.benefits(scenario))
        if not any(
            min(own) <= 0
            and all(benefit >= -each for benefit, each in zip(own, slack, strict=True))
            for own in subtrials
        ):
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
        for each in study.outcomes
    )
    has_odds = not all(each.has_units for each in study.outcomes)
    odds = ", and that an odds ratio is given as its logarithm (0.5 as -0.69)" if has_odds else ""
    return (
        f"No scenario has a desirable subtrial, so the study measures no power. That needs "
        f"{needs}: check the signs{odds}."
    )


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
        *accrual_notes(study),
    )
    return [note for note in dict.fromkeys(notes) if note]
