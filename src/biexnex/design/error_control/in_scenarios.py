"""Hold the error in some of the study's own scenarios."""

from typing import ClassVar

import numpy as np

from biexnex.design.candidate import Candidate
from biexnex.design.error_control.control import AchievedError, Calibrated
from biexnex.design.least_strict import (
    Threshold,
)
from biexnex.design.search.result import Over
from biexnex.model.rules import Rule
from biexnex.study import Scenario
from biexnex.study.sections import Calibration
from biexnex.support.wording import listing


class InScenarios(Calibrated):
    name: ClassVar[Over] = "scenarios"
    label = "Held in scenarios"

    @staticmethod
    def applies(section: Calibration) -> bool:
        return section.in_scenarios and section.worst_case_target is None

    def threshold(self, candidate: Candidate, rule: Rule) -> Threshold:
        return candidate.threshold_in_nulls(rule)

    def achieved(
        self, candidate: Candidate, rule: Rule, threshold: Threshold
    ) -> dict[int | None, AchievedError]:
        found, errors = [], {}
        for scenario in self.study.calibration_scenarios[candidate.scenario.arm_sizes]:
            trials = candidate.evidence(candidate.source.sets.evaluation(scenario), rule)
            decisions = trials.decisions_at(threshold)
            assert decisions.redrawn_rates is not None
            for k, event in trials.false_gos(self.section.error).items():
                rate, redrawn = decisions.happened[event].mean(), decisions.redrawn_rates[event]
                found.append((k, scenario.name, rate, redrawn, trials.rates_along_curve(event)))
        for wanted in {None, *(k for k, *_ in found)}:
            own = [each for each in found if wanted in (None, each[0])]
            ks, names, rates, redrawn, curves = zip(*own, strict=True)
            top, noise = np.argmax(rates), np.max(redrawn, axis=0).std()
            errors[wanted] = AchievedError(
                rates[top], decisions.replicates, noise, names[top], ks[top], np.max(curves, 0)
            )
        return errors

    def title(self, rule: Rule) -> str:
        which = "named" if self.section.scenarios else "null"
        return f"Calibrated to {self.target}\nin the {which} scenarios"

    def place(self, scenario: Scenario) -> str:
        return f"only in {self._named(scenario)}"

    def _named(self, scenario: Scenario) -> str:
        names = [repr(each.name) for each in self.study.calibration_scenarios[scenario.arm_sizes]]
        return f"the scenario{'s' * (len(names) > 1)} {listing(names)}"
