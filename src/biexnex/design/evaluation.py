"""A study's candidates and their thresholds, from a source of trials."""

from biexnex.design.candidate import Candidate
from biexnex.design.error_control.control import Calibrated, ErrorControl
from biexnex.design.proof.prover import Prover
from biexnex.design.search.finder import WorstCaseFinder
from biexnex.design.search.result import SearchResult
from biexnex.design.search.searcher import Searcher
from biexnex.design.search.settings import Search
from biexnex.design.thresholds import Thresholds
from biexnex.metrics.rates import proportion
from biexnex.model.rules import Rule
from biexnex.simulation.enumeration.source import ExactSource
from biexnex.simulation.source import Source
from biexnex.study import Scenario, Study
from biexnex.support import progress


class Evaluation:
    """It makes each search when first asked for it, and keeps what it found."""

    def __init__(self, source: Source) -> None:
        self.source, self.study = source, source.study
        self._found: dict[Search, SearchResult] = {}

    def of(self, study: Study) -> "Evaluation":
        """The same kind of evaluation, for a variant of the study."""
        return Evaluation(self.source.of(study))

    def candidate(self, scenario: Scenario, model: str, multiple: float | None = None) -> Candidate:
        return Candidate(self.source, scenario, model, multiple, self.search)

    def search(self, candidate: Candidate) -> SearchResult:
        if (search := candidate.search) not in self._found:
            rules = search.rules if candidate.nulls else ()
            in_nulls = {rule: candidate.threshold_in_nulls(rule) for rule in rules}
            with progress.showing(f"Searching for the worst case of {candidate.model}"):
                self._found[search] = self._finder(candidate).run(in_nulls)
        return self._found[search]

    def _finder(self, candidate: Candidate) -> WorstCaseFinder:
        search = candidate.search
        if isinstance(self.source, ExactSource):
            return Prover(search, self.source.outcomes(search.design, candidate.model))
        return Searcher(search, candidate.scenario_fits())


def thresholds_of(candidate: Candidate, rule: Rule, control: ErrorControl) -> Thresholds:
    study, worst = candidate.source.study, candidate.worst(rule, control.name)
    mcse = worst and proportion(worst.rate, worst.trials(study), "rate")["mcse"]
    found = (worst.rate, mcse, worst.bound) if worst else (None, None, None)
    if not isinstance(control, Calibrated):
        return Thresholds(control, study.decision, None, *found)
    estimate = control.threshold(candidate, rule.significance)
    decision = study.decision.at(estimate.value) if control.is_usable(estimate) else None
    return Thresholds(control, decision, estimate, *found)
