"""At a look, each subtrial's predictive probability of a Go."""

import numpy as np
from numpy.typing import NDArray

from biexnex.model.looks import Verdict
from biexnex.model.outcomes import Outcome
from biexnex.simulation.futures import PartRunTrial
from biexnex.support.progress import showing
from biexnex.trial.against_design.designed_trial import Addition, DesignedTrial
from biexnex.trial.planned import actual_sizes, known_sizes
from biexnex.trial.progress import WENT
from biexnex.trial.trial_analysis import TrialAnalysis


def final_go(trial: DesignedTrial) -> Addition:
    analysis, order, verdicts = trial.analysis, trial.design_order, trial.fit.table["verdict"]
    continues = (verdicts == str(Verdict.CONTINUE)).to_numpy()
    has_go = verdicts.isin([str(Verdict.GO), WENT])
    behind = looks_behind(analysis)
    sizes = {
        str(outcome.role): _sizes_ahead(trial, outcome, continues, behind)[:, order]
        for outcome in analysis.settings.outcomes
    }
    stopped_at = np.where(continues, 0, analysis.progress.number or 0)
    with showing("Working out the chance of a final Go"):
        so_far = PartRunTrial(
            trial.arms, trial.scenario, sizes, behind[:, order], stopped_at[order]
        )
        futures = so_far.futures(trial.method, analysis.random_key)

    found, draws = Addition(), futures.drawn
    for design in trial.designs:
        assert design.thresholds.decision is not None
        chances = futures.chance(design.rule.go(futures.fits, design.thresholds.decision))
        chances = np.where(continues, chances[trial.file_order], has_go)
        errors = np.sqrt(chances * (1 - chances) / draws) if draws else 0.0
        found.columns[f"p_final_go{trial.suffix(design)}"] = chances
        found.columns[f"mcse_final_go{trial.suffix(design)}"] = errors
        found.shown[f"P(final Go){trial.under(design)}"] = [f"{chance:.3f}" for chance in chances]
    accuracy = "It is exact, as every way in which the trial can go on was listed."
    if draws:
        most = 0.5 / draws**0.5
        accuracy = f"It comes from {draws:,} draws, with a Monte Carlo error of at most {most:.3f}."
    found.sentences = [
        "This is the chance of a Go, at a later look or at the end, if the subtrials that "
        "continue take their planned patients. Their outcomes, pending ones included, follow "
        f"{trial.fit.model.predictive_words}.",
        accuracy,
        "It informs, and decides nothing.",
    ]
    return found


def looks_behind(analysis: TrialAnalysis) -> NDArray[np.bool_]:
    """Indexed [look, subtrial]: those that a subtrial has had by now, this one included.

    The date is known only at a look on a month. At another, the order of the looks stands in.
    """
    progress, known = analysis.progress, known_sizes(analysis.trial).sum(axis=1)
    assert progress.look and progress.number
    behind = np.zeros((len(progress.looks), len(known)), bool)
    for index, look in enumerate(progress.looks):
        if look.month and progress.look.month:
            behind[index] = look.month <= progress.look.month
        elif look.month or progress.is_for_all:
            behind[index] = index < progress.number
        else:
            behind[index] = known >= analysis.sizes_at_look(index + 1).sum(axis=1)
    behind[progress.number - 1] |= progress.is_judged(analysis.names)
    return behind


def _sizes_ahead(
    trial: DesignedTrial, outcome: Outcome, continues: NDArray, behind: NDArray
) -> NDArray:
    """The outcomes that will be known at each look and at the end, indexed [look, subtrial, arm].

    A pending outcome will be known, even in a subtrial that stops. A missing one never will.
    """
    data, schedule, planned = trial.analysis.trial, trial.analysis.schedule, trial.planned_sizes
    known = data.columns(data.subtrials)[outcome.patients][0]
    enrolled, not_missing = actual_sizes(data), known + data.pending(outcome.role)
    if known.shape != planned.shape or not data.patients:  # a table of estimates
        known = enrolled = not_missing = np.zeros_like(planned)
    missing = enrolled - not_missing
    sizes = schedule.sizes_ahead(planned, known)
    if schedule.has_planned_sizes:  # otherwise a look waits for its number of known outcomes
        sizes = sizes - missing
    sizes[-1] = np.maximum(planned, enrolled) - missing
    sizes[:-1][behind] = 0
    sizes = np.maximum.accumulate(sizes.clip(known, sizes[-1]))
    return np.where(continues[:, None], sizes, not_missing)
