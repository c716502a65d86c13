"""A design: one model, rule, set of thresholds and schedule. It alone states its rule and error."""

from dataclasses import dataclass

from biexnex.design.thresholds import Thresholds
from biexnex.metrics.rates import proportion_mcse
from biexnex.model.families import Model
from biexnex.model.rules import Rule
from biexnex.simulation.schedules import Schedule
from biexnex.study import Scenario, Study
from biexnex.support.wording import at_most


@dataclass(frozen=True, repr=False)
class Design:
    """A list of thresholds is in the order of `subtrials`."""

    model: Model
    rule: Rule
    thresholds: Thresholds
    schedule: Schedule
    subtrials: tuple[str, ...]

    @property
    def rule_statement(self) -> str:
        """Such as "Go if P(effective) > 0.853266"."""
        if self.thresholds.decision is None:
            return "No usable threshold holds the error"
        return self.rule.statement(self.thresholds.decision, self.subtrials)

    def __repr__(self) -> str:
        return f"{self.model.name}{self.rule.under}: {self.rule_statement}."


@dataclass(frozen=True, repr=False)
class EvaluatedDesign(Design):
    """A design of a study, with the sizes of `scenario`, and so with error rates."""

    study: Study
    scenario: Scenario
    highest_error: tuple[float, str] | None  # among the study's scenarios, and in which
    highest_false_go: float | None = None  # it is lower, where significance alone gives no Go

    @property
    def error_control(self) -> str:
        """Which error is held, and where."""
        return self.thresholds.control.holds(self.scenario)

    @property
    def error_statement(self) -> str:
        """The error that it reaches, in the study's scenarios and across the range."""
        study, worst, found = self.study, self.thresholds.worst_error, []
        if self.highest_error:
            rate, scenario = self.highest_error
            mcse = proportion_mcse(rate, study.behind_rates(study.replicates))
            found.append(
                f"Among the study's scenarios, the chance of {study.held_error_in_words} is "
                f"highest in {scenario!r}, at {_estimate(rate, mcse)}."
            )
        if self.highest_false_go is not None and self.rule != self.rule.significance:
            found.append(
                f"That of a false Go, which is never higher, reaches {self.highest_false_go:.1%}."
            )
        searched = study.search_range_in_words(self.scenario, study.exact)
        if (bound := self.thresholds.bound) is not None:
            found.append(
                f"The worst error among {searched} is proved to be at most {at_most(bound)}."
            )
        elif worst is not None:
            estimate = _estimate(worst, self.thresholds.worst_error_mcse)
            found.append(f"A search among {searched} found {estimate}; the maximum may be higher.")
        elif self.thresholds.decision:
            found.append("No search was made for the worst case.")
        if not study.exact and self._exceeds_a_limit_where_it_is_held():
            found.append(
                "The threshold was set on other simulated trials, so an error that it holds can "
                "be estimated above its limit."
            )
        return " ".join(found)

    def _exceeds_a_limit_where_it_is_held(self) -> bool:
        control, section = self.thresholds.control, self.study.calibration
        if section is None:
            return False
        rate, scenario = self.highest_error or (0, None)
        nulls = self.study.calibration_scenarios.get(self.scenario.arm_sizes, ())
        is_held = control.in_scenarios and any(each.name == scenario for each in nulls)
        if is_held and rate > section.target:
            return True
        worst = self.thresholds.worst_error or 0
        return control.across_range and worst > (section.worst_case_limit or 1)

    def __repr__(self) -> str:
        held = self.error_control if self.thresholds.decision else ""
        return " ".join(filter(None, (super().__repr__(), held, self.error_statement)))


def _estimate(rate: float, mcse: float | None) -> str:
    return f"{rate:.1%} (standard error {mcse:.1%})" if mcse else f"{rate:.1%}"
