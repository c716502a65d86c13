"""What a valid study cannot give, in words for the terminal and for the tables."""

import math

from biexnex.study.study import Study

# With fewer false Gos than this to count, the error at a threshold is uncertain by over 14%.
ENOUGH_FALSE_GOS = 50


def few_replicates_note(study: Study, replicates: int) -> str | None:
    if study.calibration is None:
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


def study_notes(study: Study) -> list[str]:
    notes = (
        few_replicates_note(study, study.calibration_replicates),
        few_replicates_note(study, study.sample_size_replicates) if study.sample_size else None,
        uncalibrated_note(study),
    )
    return [note for note in dict.fromkeys(notes) if note]
