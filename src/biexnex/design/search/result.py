"""What one search found, as it is stored."""

from biexnex.design.error_control import Over
from biexnex.design.least_strict import Threshold
from biexnex.model.rules import Rule
from biexnex.study import Study
from biexnex.study.sections import Error
from biexnex.support.schema import Settings


class WorstScenario(Settings):
    """A search's winner, judged on fresh trials, or the scenario that attains a proof's bound."""

    rule: str
    error: Error
    source: Over
    effects: tuple[tuple[float, ...], ...]  # indexed [outcome, subtrial]
    subtrial: int | None
    rate: float
    threshold_noise: float  # the SD that the uncertainty of a calibrated threshold adds to `rate`
    rates_by_threshold: tuple[float, ...]  # at `CURVE_THRESHOLDS`
    replicates: int | None = None  # behind a simulated `rate`; format 1 leaves it to the study
    bound: float | None = None  # that no scenario in the range exceeds, if one was proved
    bound_with_numerical_error: float | None = None  # at thresholds lowered by that error

    def trials(self, study: Study) -> int | None:
        """Those behind `rate`, or None if it is exact."""
        return study.behind_rates(self.replicates or study.worst_case_replicates)


class CurvePoint(Settings):
    """The error in one subtrial on an outcome's margin, with all the others at one effect."""

    rule: str
    source: Over
    outcome: int
    subtrial: int
    others_effect: float
    rate: float
    replicates: int | None


class SearchResult(Settings):
    held: dict[str, Threshold]  # across the range, by rule
    worst: tuple[WorstScenario, ...]
    pulls: tuple[CurvePoint, ...]  # the curves, under the name that stored results give them

    def of(self, rule: Rule, error: Error, over: Over) -> WorstScenario | None:
        wanted = rule.name, error, over
        return next((w for w in self.worst if (w.rule, w.error, w.source) == wanted), None)
