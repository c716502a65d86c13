"""One model under one rule and one way of setting its thresholds."""

from dataclasses import dataclass
from functools import cached_property

from biexnex.design.error_control import ErrorControl, Over
from biexnex.design.evaluation import Evaluation
from biexnex.design.least_strict import Threshold
from biexnex.design.search.result import SearchResult, WorstScenario
from biexnex.design.thresholds import Thresholds
from biexnex.metrics.columns import Row
from biexnex.metrics.rates import Decisions, false_go_event, proportion_mcse
from biexnex.metrics.verdicts import go_decisions
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.simulation.source import SimulatedSource
from biexnex.simulation.trial_sets import TrialSet
from biexnex.study import Scenario, Study
from biexnex.study.sections import Error


@dataclass(frozen=True, eq=False)
class Candidate:
    """It has the sizes of `scenario`, times any `multiple`."""

    evaluation: Evaluation
    scenario: Scenario
    model: str
    rule: Rule
    control: ErrorControl
    multiple: float | None = None

    @property
    def study(self) -> Study:
        return self.evaluation.study

    @cached_property
    def design(self) -> Scenario:
        """The scenario that stands for all those of its sizes."""
        return self.study.design_scenarios.get(self.scenario.arm_sizes, self.scenario)

    @cached_property
    def found(self) -> SearchResult:
        return self.evaluation.search(self.design, self.model, self.multiple)

    @cached_property
    def threshold(self) -> Threshold | None:
        """None unless it is calibrated."""
        if self.control.across_range:
            return self.found.held[self.rule.name]
        if not self.control.in_scenarios:
            return None
        rule = self.rule.significance
        return self.evaluation.threshold_in_scenarios(self.design, self.model, rule, self.multiple)

    @cached_property
    def decision(self) -> Decision | None:
        """None where no usable threshold holds the error."""
        if self.threshold is None:
            return self.study.decision
        is_usable = self.threshold.is_usable or not self.control.across_range
        return self.study.decision.at(self.threshold.value) if is_usable else None

    @cached_property
    def thresholds(self) -> Thresholds:
        worst = self.worst()
        found = (worst.rate, worst.bound) if worst else ()
        return Thresholds(self.control, self.decision, self.threshold, *found)

    def decisions(self, trials: TrialSet) -> Decisions:
        """The Gos at its thresholds."""
        evaluation, model, rule = self.evaluation, self.model, self.rule
        if self.threshold is None:
            return go_decisions(evaluation.source, trials, model, rule, self.study.decision)
        return evaluation.evidence(trials, model, rule).decisions_at(self.threshold)

    def worst(self, over: Over | None = None, error: Error | None = None) -> WorstScenario | None:
        """By default at its own thresholds, and of the study's error. None without a search."""
        if not self.study.worst_case:
            return None
        return self.found.of(self.rule, error or self.study.held_error, over or self.control.name)

    def worst_error_columns(self, error: Error | None = None) -> Row:
        """What stands beside every figure that rests on its thresholds."""
        if (worst := self.worst(error=error)) is None:
            return {}
        mcse = proportion_mcse(worst.rate, worst.trials(self.study))
        proved = {} if worst.bound is None else {"worst_error_bound": worst.bound}
        return {"worst_error": worst.rate, "worst_error_mcse": mcse} | proved

    def false_go_rate(self, worst: WorstScenario) -> float:
        """In a worst case of the chance of a significant result, which is what a search seeks.

        No run stores the trials that judged the worst case, so they are fitted here.
        """
        assert self.decision is not None
        source, study = self.evaluation.source, self.study
        if not study.exact:
            source = SimulatedSource(study.model_copy(update={"engine": "fast"}))
        scenario = self.design.design().unlabelled().with_effects(worst.effects)
        trials = TrialSet(study.stream(scenario), study.worst_case_replicates)
        gos = go_decisions(source, trials, self.model, self.rule, self.decision)
        return float(gos.happened[false_go_event(worst.subtrial)].mean())
