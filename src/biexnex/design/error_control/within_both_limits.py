"""Hold the error at `target` in some scenarios, and at `worst_case_target` across the range."""

from biexnex.design.candidate import Candidate
from biexnex.design.error_control.in_scenarios import InScenarios
from biexnex.design.error_control.in_worst_case import InWorstCase
from biexnex.design.least_strict import Threshold
from biexnex.model.rules import Rule
from biexnex.study import Scenario
from biexnex.study.sections import Calibration


class WithinBothLimits(InScenarios):
    name, label, limits = "both_limits", "Held within both limits", "both limits"

    @staticmethod
    def applies(section: Calibration) -> bool:
        return section.worst_case_target is not None

    def threshold(self, candidate: Candidate, rule: Rule) -> Threshold:
        return candidate.found.held[rule.name].threshold

    def is_usable(self, threshold: Threshold) -> bool:
        return threshold.is_usable

    def title(self, rule: Rule) -> str:
        return f"Calibrated to {self.target},\nand {self._worst_case_target} in the worst case"

    def place(self, scenario: Scenario) -> str:
        across = InWorstCase(self.study, self.prefix).place(scenario)
        return f"in {self._named(scenario)}, and at {self._worst_case_target} {across}"

    @property
    def _worst_case_target(self) -> str:
        assert self.section.worst_case_target is not None
        return f"{100 * self.section.worst_case_target:g}%"
