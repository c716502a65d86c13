"""What calibration and the worst case ask of a source of trials, simulated or exact."""

from typing import Any

from biexnex.design.evidence import ExactEvidence, ScenarioEvidence, SimulatedEvidence, calibrated
from biexnex.design.least_strict import Threshold
from biexnex.design.proof.prover import Prover
from biexnex.design.proof.thresholds import in_scenarios
from biexnex.design.search.finder import WorstCaseFinder
from biexnex.design.search.result import SearchResult
from biexnex.design.search.searcher import Searcher
from biexnex.design.search.settings import Search, search_of, tabulated_trials
from biexnex.model.rules import Rule
from biexnex.simulation.enumeration.source import ExactSource, true_rates
from biexnex.simulation.source import Source
from biexnex.simulation.trial_sets import TrialSet
from biexnex.study import Scenario, Study
from biexnex.support import progress


class Evaluation:
    """It makes each search when first asked for it, and keeps what it found.

    A `design` is one of the study's `design_scenarios`, and a `multiple` scales its sizes.
    """

    def __init__(self, source: Source) -> None:
        self.source, self.study = source, source.study
        self._found: dict[Search, SearchResult] = {}

    def of(self, study: Study) -> "Evaluation":
        """The same kind of evaluation, for a variant of the study."""
        return Evaluation(self.source.of(study))

    def evidence(self, trials: TrialSet, model: str, rule: Rule) -> ScenarioEvidence:
        scenario = trials.stream.scenario
        desirable = self.study.desirable(scenario)
        if isinstance(self.source, ExactSource):
            outcomes = self.source.outcomes(scenario, model)
            return ExactEvidence(outcomes, rule, true_rates(scenario), desirable)
        return SimulatedEvidence(rule.evidence(self.source.decisive(trials, model)), desirable)

    def threshold_in_scenarios(
        self, design: Scenario, model: str, rule: Rule, multiple: float | None = None
    ) -> Threshold:
        section, sets = self.study.calibration, self.source.sets.calibration(design, multiple)
        assert section is not None
        nulls: Any = (self.evidence(trials, model, rule) for trials in sets)  # all of one kind
        if self.study.exact:
            return in_scenarios(list(nulls), section)
        return calibrated(nulls, section, self.source.method(model).is_sampled)

    def search(self, design: Scenario, model: str, multiple: float | None = None) -> SearchResult:
        if (search := search_of(self.study, design, model, multiple)) not in self._found:
            rules = search.rules if self.source.sets.calibration(design) else ()
            held = {r: self.threshold_in_scenarios(design, model, r, multiple) for r in rules}
            with progress.showing(f"Searching for the worst case of {model}"):
                self._found[search] = self.finder(search, design, model).run(held)
        return self._found[search]

    def finder(self, search: Search, design: Scenario, model: str) -> WorstCaseFinder:
        if isinstance(self.source, ExactSource):
            return Prover(search, self.source.outcomes(search.design, model))
        sets = tabulated_trials(self.source.sets, search, design)
        return Searcher(search, [self.source.decisive(trials, model) for trials in sets])
