"""Hold the error in the worst case within a range, as a search finds it or a proof bounds it."""

import numpy as np

from biexnex.design.candidate import Candidate
from biexnex.design.error_control.control import AchievedError, Calibrated
from biexnex.design.false_go import false_go_in
from biexnex.design.least_strict import Threshold
from biexnex.model.rules import Rule
from biexnex.study import Scenario
from biexnex.study.search_range import range_in_words
from biexnex.study.sections import Calibration


class InWorstCase(Calibrated):
    name, label = "worst_case", "Held in the worst case"

    @staticmethod
    def applies(section: Calibration) -> bool:
        return section.in_worst_case

    def threshold(self, candidate: Candidate, rule: Rule) -> Threshold:
        return candidate.found.held[rule.name].threshold

    def is_usable(self, threshold: Threshold) -> bool:
        return threshold.is_usable

    def achieved(
        self, candidate: Candidate, rule: Rule, threshold: Threshold
    ) -> dict[int | None, AchievedError]:
        worst = candidate.worst(rule, self.name, self.section.error)
        assert worst is not None
        noise = worst.trials(self.study), worst.threshold_noise
        curve = np.array(worst.rates_by_threshold)
        rate = worst.rate
        if rule != rule.significance:
            rate = false_go_in(candidate, worst, self.study.decision.at(threshold.value))
        return {None: AchievedError(rate, *noise, "worst case", worst.subtrial, curve)}

    def title(self, rule: Rule) -> str:
        return f"Calibrated to {self.target}\nin the worst case"

    def place(self, scenario: Scenario) -> str:
        searched = range_in_words(scenario, self.study.search_range(scenario), self.study.exact)
        if self.study.exact:
            return f"in every scenario among {searched}"
        return f"in the worst case that a search found among {searched}"
