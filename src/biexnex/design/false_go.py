"""The chance of a false Go in a worst case, where the error that was searched for is another."""

from biexnex.design.candidate import Candidate
from biexnex.design.search.result import WorstScenario
from biexnex.metrics.rates import ANY_FALSE, Decisions, mean_and_error
from biexnex.model.decisions import Decision
from biexnex.simulation.source import SimulatedSource
from biexnex.simulation.trial_sets import TrialSet


def false_go_in(candidate: Candidate, worst: WorstScenario, decision: Decision) -> float:
    """On the trials that judged the worst case. No run stores those, so they are fitted here."""
    source, study = candidate.source, candidate.source.study
    if not study.exact:
        source = SimulatedSource(study.model_copy(update={"engine": "fast"}))
    scenario = candidate.search.design.with_effects(worst.effects)
    trials = TrialSet(study.stream(scenario), study.worst_case_replicates)
    fits, weights = source.weighted(trials, candidate.model)
    gos = study.rule(worst.rule).go(fits, decision)
    happened = Decisions.of(gos, study.desirable(scenario), weights).happened
    return mean_and_error(happened[ANY_FALSE if worst.subtrial is None else worst.subtrial])[0]
