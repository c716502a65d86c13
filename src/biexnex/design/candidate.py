"""One model at one set of sizes, before it has a rule and thresholds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from biexnex.design.evidence import ExactEvidence, ScenarioEvidence, SimulatedEvidence
from biexnex.design.least_strict import Evidence, Threshold, calibrated
from biexnex.design.proof.thresholds import in_scenarios
from biexnex.design.search.result import Over, SearchResult, WorstScenario
from biexnex.design.search.settings import Search, search_of, tabulated_trials
from biexnex.engines.contract import Fits
from biexnex.model.rules import Rule
from biexnex.simulation.enumeration.source import ExactSource, true_rates
from biexnex.simulation.source import Source
from biexnex.simulation.trial_sets import TrialSet
from biexnex.study import Scenario
from biexnex.study.sections import Error


@dataclass(frozen=True)
class Candidate:
    """`scenario` is one of the study's `design_scenarios`, and `multiple` scales its sizes."""

    source: Source
    scenario: Scenario
    model: str
    multiple: float | None
    run_search: Callable[["Candidate"], SearchResult]

    @cached_property
    def search(self) -> Search:
        return search_of(self.source.study, self.scenario, self.model, self.multiple)

    @cached_property
    def found(self) -> SearchResult:
        return self.run_search(self)

    def worst(self, rule: Rule, over: Over, error: Error | None = None) -> WorstScenario | None:
        """By default, for the error that the study holds. None if there was no search."""
        study = self.source.study
        return self.found.of(rule, error or study.held_error, over) if study.worst_case else None

    def evidence(self, trials: TrialSet, rule: Rule) -> ScenarioEvidence:
        if isinstance(self.source, ExactSource):
            return self._exact(self.source, trials, rule)
        return SimulatedEvidence(*self._simulated(trials, rule))

    @property
    def numerical_error(self) -> float:
        """How far a probability may be from the truth. Only an exact study allows for it."""
        if not isinstance(self.source, ExactSource):
            return 0.0
        return self.source.outcomes(self.search.design, self.model).numerical_error

    @property
    def nulls(self) -> list[TrialSet]:
        """The trials that calibrate it in the study's own scenarios, if any do."""
        return self.source.sets.calibration(self.scenario, self.multiple)

    def scenario_fits(self) -> list[Fits]:
        """The study's trials whose errors its search must not fall short of."""
        sets = tabulated_trials(self.source.sets, self.search, self.scenario)
        return [self.source.decisive(trials, self.model) for trials in sets]

    def threshold_in_nulls(self, rule: Rule) -> Threshold:
        if isinstance(self.source, ExactSource):
            assert self.search.calibration is not None
            nulls = [self._exact(self.source, each, rule) for each in self.nulls]
            return in_scenarios(nulls, self.search.calibration)
        return threshold_in(self.search, (self._simulated(each, rule) for each in self.nulls))

    def _simulated(self, trials: TrialSet, rule: Rule) -> Evidence:
        by_subtrial = rule.evidence(self.source.decisive(trials, self.model))
        return by_subtrial, self.source.study.desirable(trials.stream.scenario)

    def _exact(self, source: ExactSource, trials: TrialSet, rule: Rule) -> ExactEvidence:
        scenario = trials.stream.scenario
        outcomes = source.outcomes(scenario, self.model)
        return ExactEvidence(outcomes, rule, true_rates(scenario), source.study.desirable(scenario))


def threshold_in(search: Search, nulls: Iterable[Evidence]) -> Threshold:
    assert search.calibration is not None
    return calibrated(nulls, search.calibration, search.method.is_sampled)
