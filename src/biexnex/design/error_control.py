"""The ways of setting a threshold: where each holds the type I error, and its words for that."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal

from biexnex.model.rules import Rule
from biexnex.study import Analysis, Scenario, Study
from biexnex.support.wording import listing

# Which thresholds: the `name` of an `ErrorControl`, or the strictest that is usable.
Over = Literal["study", "scenarios", "worst_case", "both_limits", "strictest"]

SECOND = "range_"  # starts the names of the second calibration's tables
TWO_THRESHOLDS = (
    "The study calibrates twice. Its design, which design.yaml and the protocol state, has the "
    "threshold for the worst case, and `analyse` applies that when it is given design.yaml. Given "
    "the results folder, it applies the threshold for the scenarios, which is not the design's."
)


class ErrorControl(ABC):
    name: ClassVar[Over]
    label: ClassVar[str]  # heads its rows in a table
    is_calibrated = False
    in_scenarios = False  # whether it holds the error in the calibration scenarios
    across_range = False  # and whether it does so in the worst case
    prefix = ""  # of the names of its tables

    @abstractmethod
    def title(self, rule: Rule) -> str:
        """Over a panel of a figure."""

    @abstractmethod
    def holds(self, scenario: Scenario) -> str:
        """A sentence on which error is held, and where, for the design that has these sizes."""


class Given(ErrorControl):
    name, label = "study", "Not calibrated"

    def __init__(self, settings: Analysis) -> None:
        self.decision = settings.decision

    def title(self, rule: Rule) -> str:
        spelt = self.decision.spelt(*rule.keys)
        return "At the study's thresholds" if len(spelt) > 16 else f"At threshold {spelt}"

    def holds(self, scenario: Scenario) -> str:
        return "The thresholds were given, not calibrated, so no error is held at a target."


class Calibrated(ErrorControl):
    is_calibrated = True
    limits = "the target across the range"  # that a usable threshold holds

    def __init__(self, study: Study, prefix: str = "") -> None:
        assert study.calibration is not None
        self.study, self.section, self.prefix = study, study.calibration, prefix
        self.target = f"{100 * self.section.target:g}%"

    @abstractmethod
    def place(self, scenario: Scenario) -> str:
        """Where the error is held, such as "in the scenario 'null'"."""

    def holds(self, scenario: Scenario) -> str:
        held = f"The chance of {self.study.held_error_in_words} is held at {self.target}"
        planned = "sizes and accrual" if scenario.accrual else "sizes"
        return f"{held} {self.place(scenario)}, at the planned {planned}."

    def _in_named_scenarios(self, scenario: Scenario) -> str:
        names = [repr(each.name) for each in self.study.calibration_scenarios[scenario.arm_sizes]]
        return f"in the {'scenarios' if len(names) > 1 else 'scenario'} {listing(names)}"


class InScenarios(Calibrated):
    name, label = "scenarios", "Held in scenarios"
    in_scenarios = True

    def title(self, rule: Rule) -> str:
        which = "named" if self.section.scenarios else "null"
        return f"Calibrated to {self.target}\nin the {which} scenarios"

    def place(self, scenario: Scenario) -> str:
        return f"only {self._in_named_scenarios(scenario)}"


class InWorstCase(Calibrated):
    name, label = "worst_case", "Held in the worst case"
    across_range = True

    def title(self, rule: Rule) -> str:
        return f"Calibrated to {self.target}\nin the worst case"

    def place(self, scenario: Scenario) -> str:
        searched = self.study.search_range_in_words(scenario, self.study.exact)
        if self.study.exact:
            return f"in every scenario among {searched}"
        return f"in the worst case that a search found among {searched}"


class WithinBothLimits(Calibrated):
    """At `target` in some scenarios, and at `worst_case_target` across the range."""

    name, label, limits = "both_limits", "Held within both limits", "both limits"
    in_scenarios = across_range = True

    def title(self, rule: Rule) -> str:
        return f"Calibrated to {self.target},\nand {self._worst_case_target} in the worst case"

    def place(self, scenario: Scenario) -> str:
        across = InWorstCase(self.study).place(scenario)
        return f"{self._in_named_scenarios(scenario)}, and at {self._worst_case_target} {across}"

    @property
    def _worst_case_target(self) -> str:
        assert self.section.worst_case_target is not None
        return f"{100 * self.section.worst_case_target:g}%"


def calibrations(study: Study) -> tuple[Calibrated, ...]:
    """Those that the study asks for. The first gives the tables that have no prefix."""
    if (section := study.calibration) is None:
        return ()
    if section.worst_case_target is not None:
        return (WithinBothLimits(study),)
    if section.over == "both":
        return InScenarios(study), InWorstCase(study, SECOND)
    return (InScenarios(study) if section.in_scenarios else InWorstCase(study),)


def error_controls(study: Study) -> tuple[ErrorControl, ...]:
    """The study's own thresholds, and then its calibrations."""
    return Given(study), *calibrations(study)


def design_control(study: Study) -> ErrorControl:
    """That of the study's one design: over `both`, the worst case."""
    return error_controls(study)[-1]


def applied_control(study: Study) -> ErrorControl:
    """The one whose thresholds decide a real trial, and give the sample size."""
    return design_control(study) if study.choose else (*calibrations(study), Given(study))[0]


def given_and_applied(study: Study) -> tuple[ErrorControl, ...]:
    """For a table or a figure that has room for one calibration."""
    return (Given(study), applied_control(study)) if study.calibration else (Given(study),)
