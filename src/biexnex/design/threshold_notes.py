"""What a reader has to know about a calibrated threshold."""

import numpy as np

from biexnex.design.least_strict import STRICTEST, Threshold
from biexnex.study.sections import Calibration
from biexnex.support.output import Row

LOW = "A threshold under 0.5"
ERRORS = {"subtrial": "in a subtrial", "overall": "in any subtrial"}


def threshold_notes(
    section: Calibration, threshold: Threshold, is_given: bool, worst: Row | None
) -> list[str]:
    """`worst` holds the error that the search found, and is None where there was no search."""
    notes = []
    if threshold.early_error > section.target:
        notes.append(
            f"Early Gos alone give an error of {threshold.early_error:.1%}, above the target "
            "whatever the final threshold: raise go_above."
        )
    elif not is_given:
        notes.append(f"No threshold up to {STRICTEST:g} holds the target across the range.")
    elif np.max(threshold.value) >= 1:
        never = "no Go at the end" if threshold.early_error else "never a Go"
        notes.append(f"No threshold below 1 holds the target, so there is {never}.")
    if is_given and np.min(threshold.value) < 0.5:
        notes.append(
            f"{LOW} gives a Go to a treatment that more likely than not fails: check that the "
            "error is held on the margins."
        )
    if worst:
        notes.append(
            f"At this threshold, the search found a false Go {ERRORS[section.error]} in "
            f"{worst['worst_error']:.1%} of trials; the true maximum may be higher."
        )
    elif worst is None:
        notes.append("The worst case was not searched for: other scenarios may exceed the target.")
    return notes
