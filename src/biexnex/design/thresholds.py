"""A design's thresholds, with all that a reader has to know about them."""

from dataclasses import dataclass

import numpy as np

from biexnex.design.error_control import Calibrated, ErrorControl
from biexnex.design.least_strict import STRICTEST, Threshold
from biexnex.model.decisions import Decision
from biexnex.support.wording import at_most


@dataclass(frozen=True)
class Thresholds:
    control: ErrorControl
    decision: Decision | None  # None where no usable threshold holds the error
    estimate: Threshold | None = None  # with its noise, where it is calibrated
    worst_error: float | None = None  # that the search found at them
    bound: float | None = None  # that the error is proved not to exceed, in an exact study
    worst_error_mcse: float | None = None  # as a table records it
    numerical_error: float = 0.0  # how far a probability may be from the truth, in an exact study

    @property
    def allows_go(self) -> bool:
        """A calibrated threshold of 1 holds any limit, and makes no design."""
        is_open = self.estimate is None or bool(np.max(self.estimate.value) < 1)
        return self.decision is not None and is_open

    @property
    def warnings(self) -> list[str]:
        control, estimate, found = self.control, self.estimate, []
        if estimate is None or not isinstance(control, Calibrated):
            return []
        if estimate.early_error > control.section.target:
            found.append(
                f"Early Gos alone give an error of {estimate.early_error:.1%}, above the target "
                "whatever the final threshold: raise go_above."
            )
        elif self.decision is None:
            found.append(f"No threshold up to {STRICTEST:g} holds {control.limits}.")
        elif np.max(estimate.value) >= 1:
            never = "no Go at the end" if estimate.early_error else "never a Go"
            found.append(f"No threshold below 1 holds the target, so there is {never}.")
        if self.decision and np.min(estimate.value) < 0.5:
            found.append(
                "A threshold under 0.5 gives a Go to a treatment that more likely than not fails: "
                "check that the error is held on the margins."
            )
        if control.study.worst_case is None:
            found.append(
                "The worst case was not searched for: other scenarios may exceed the target."
            )
        return found

    @property
    def notes(self) -> list[str]:
        """For a table's column `note`."""
        if self.worst_error is None or not isinstance(self.control, Calibrated):
            return self.warnings
        false_go = self.control.study.held_error_in_words
        if self.bound is not None:
            proved = f"is proved to be at most {at_most(self.bound)} across the range"
            return [*self.warnings, f"At this threshold, the chance of {false_go} {proved}."]
        return [
            *self.warnings,
            f"At this threshold, the search found {false_go} in "
            f"{self.worst_error:.1%} of trials; the true maximum may be higher.",
        ]
