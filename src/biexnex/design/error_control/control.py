"""What a way of setting the threshold knows: how to set it, where its error holds, its words."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from numpy.typing import NDArray

from biexnex.design.candidate import Candidate
from biexnex.design.least_strict import Threshold
from biexnex.design.search.result import Over
from biexnex.model.rules import Rule
from biexnex.study import Analysis, Scenario, Study
from biexnex.study.sections import Calibration


class ErrorControl(ABC):
    name: ClassVar[Over]
    label: ClassVar[str]  # heads its rows in a table
    is_calibrated: ClassVar[bool]
    prefix = ""  # of the names of its tables

    @abstractmethod
    def title(self, rule: Rule) -> str:
        """Over a panel of a figure."""

    @abstractmethod
    def holds(self, scenario: Scenario) -> str:
        """A sentence on which error is held, and where, for the design that has these sizes."""


class Given(ErrorControl):
    name, label, is_calibrated = "study", "Not calibrated", False

    def __init__(self, settings: Analysis) -> None:
        self.decision = settings.decision

    def title(self, rule: Rule) -> str:
        spelt = self.decision.spelt(*rule.keys)
        return "At the study's thresholds" if len(spelt) > 16 else f"At threshold {spelt}"

    def holds(self, scenario: Scenario) -> str:
        return "The thresholds were given, not calibrated, so no error is held at a target."


class AchievedError(NamedTuple):
    """An error where it is held, on trials that did not set the threshold."""

    rate: float
    replicates: int | None
    threshold_noise: float
    scenario: str
    subtrial: int | None
    curve: NDArray  # at `CURVE_THRESHOLDS`


class Calibrated(ErrorControl):
    is_calibrated = True
    limits: ClassVar[str] = "the target across the range"  # that a usable threshold holds

    def __init__(self, study: Study, prefix: str) -> None:
        assert study.calibration is not None
        self.study, self.section, self.prefix = study, study.calibration, prefix
        self.target = f"{100 * self.section.target:g}%"

    @staticmethod
    @abstractmethod
    def applies(section: Calibration) -> bool: ...

    @abstractmethod
    def threshold(self, candidate: Candidate, rule: Rule) -> Threshold: ...

    @abstractmethod
    def achieved(
        self, candidate: Candidate, rule: Rule, threshold: Threshold
    ) -> dict[int | None, AchievedError]:
        """The largest error of each subtrial that is told apart, and under None that of all."""

    @abstractmethod
    def place(self, scenario: Scenario) -> str:
        """Where the error is held, such as "in the scenario 'null'"."""

    def is_usable(self, threshold: Threshold) -> bool:
        return True

    def holds(self, scenario: Scenario) -> str:
        held = f"The chance of {self.study.held_error_in_words} is held at {self.target}"
        planned = "sizes and accrual" if scenario.accrual else "sizes"
        return f"{held} {self.place(scenario)}, at the planned {planned}."
