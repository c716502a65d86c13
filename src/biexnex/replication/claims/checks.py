"""What the paper's words are taken to mean, as checks on estimates with Monte Carlo errors."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

SMALL_ERROR = 0.05
SIMILAR_ERROR = 0.02
# The paper counts a gap of 5% in power as a finding, so "close" can mean no more than that.
CLOSE_POWER = 0.05
STANDARD_ERRORS = 2

VOCABULARY = (
    "Each finding is split into checks, under the joint rule unless it names both. "
    "It is reproduced if all of them hold, partly if at least half do, and otherwise not. "
    f"Higher and lower mean by more than {STANDARD_ERRORS} Monte Carlo standard errors; "
    "a limit or a range is held against the estimate itself. "
    "A scenario's power is the mean over its desirable subtrials, and its type I error the mean "
    "over the others."
)


class Estimate(NamedTuple):
    """A proportion, or a difference of two, with its Monte Carlo standard error."""

    value: float
    mcse: float

    def minus_independent(self, other: "Estimate") -> "Estimate":
        """The difference of estimates from different simulated trials."""
        return Estimate(self.value - other.value, math.hypot(self.mcse, other.mcse))

    def minus_dependent(self, other: "Estimate") -> "Estimate":
        """The difference of estimates from the same trials, with an upper bound on its error."""
        return Estimate(self.value - other.value, self.mcse + other.mcse)

    def text(self, unit: str = " points") -> str:
        return f"{100 * self.value:.2f} ± {100 * self.mcse:.2f}{unit}".replace("-", "−")


class Check(NamedTuple):
    holds: bool
    evidence: str


def higher(what: str, difference: Estimate) -> Check:
    """The difference is positive, beyond Monte Carlo error."""
    noise = STANDARD_ERRORS * difference.mcse
    doubt = ", within Monte Carlo error of zero" if abs(difference.value) <= noise else ""
    return Check(difference.value > noise, f"{what} is {difference.text()}{doubt}")


def all_higher(differences: Mapping[str, Estimate]) -> Check:
    """Every difference is positive. The evidence is the one that comes nearest to failing."""
    weakest = min(
        differences, key=lambda k: differences[k].value - STANDARD_ERRORS * differences[k].mcse
    )
    return higher(weakest, differences[weakest])


def between(what: str, estimate: Estimate, low: float, high: float, unit: str = " points") -> Check:
    """The estimate lies in the range."""
    to_limit = min(abs(estimate.value - low), abs(estimate.value - high))
    is_near = to_limit <= STANDARD_ERRORS * estimate.mcse
    doubt = ", within Monte Carlo error of the limit" if is_near else ""
    return Check(low <= estimate.value <= high, f"{what} is {estimate.text(unit)}{doubt}")


def all_within(estimates: Mapping[str, Estimate], limit: float, unit: str = " points") -> Check:
    """No estimate is further from zero than the limit. The evidence is the furthest."""
    furthest = max(estimates, key=lambda k: abs(estimates[k].value))
    return between(furthest, estimates[furthest], -limit, limit, unit)


def verdict(checks: Sequence[Check]) -> str:
    held = sum(check.holds for check in checks)
    if held == len(checks):
        return "reproduced"
    return "partly" if 2 * held >= len(checks) else "not reproduced"
