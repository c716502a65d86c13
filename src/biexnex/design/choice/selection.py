"""How well each candidate does by the study's measure, and which is chosen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.design.candidate import Candidate
from biexnex.design.error_control import design_control
from biexnex.design.evaluation import Evaluation
from biexnex.metrics.rates import Decisions, Measure, mean_and_error, trial_measures
from biexnex.simulation.trial_sets import TrialSet
from biexnex.study import Study
from biexnex.study.choosing import measured_scenarios, planned_scenario, without_borrowing

TIE_ERRORS = 2
_DECIMALS = 10  # of an exact rate, short of the rounding in its sums


class Estimate(NamedTuple):
    value: float
    mcse: float  # with the noise of a calibrated threshold


@dataclass(frozen=True)
class Score:
    """A measure in some scenarios: by trial, and at each half-sample's threshold."""

    shares: NDArray[np.float64]  # the scenarios' weights, which add up to 1
    by_trial: Sequence[NDArray[np.float64]]
    redrawn: NDArray[np.float64]  # indexed [scenario, half-sample]

    def __sub__(self, other: "Score") -> "Score":
        """Trial by trial, as both saw the same ones."""
        pairs = zip(self.by_trial, other.by_trial, strict=True)
        return Score(self.shares, [a - b for a, b in pairs], self.redrawn - other.redrawn)

    @cached_property
    def average(self) -> Estimate:
        """Scenarios are simulated independently, but share a threshold and so its noise."""
        means, errors = self.shares * np.transpose([*map(mean_and_error, self.by_trial)])
        return Estimate(float(means.sum()), math.hypot(*errors, (self.shares @ self.redrawn).std()))


class Selection:
    """Among those that tie with the best, the lowest worst error wins, and then the first."""

    def __init__(self, evaluation: Evaluation) -> None:
        study, sets = evaluation.study, evaluation.source.sets.selection_sets()
        assert study.choose is not None
        self.candidates = _candidates(study, evaluation)
        holding = [each for each in self.candidates if each.thresholds.allows_go]
        # Of those that hold the limits: the score on the trials that choose, and the best's lead.
        self.scores: dict[Candidate, Score] = {}
        self.shortfalls: dict[Candidate, Estimate] = {}
        if study.choose.model:
            self.chosen = next((c for c in holding if c.model == study.choose.model), None)
            return
        self.scores = {c: found for c in holding if (found := score(study, c, sets))}
        if self.scores:
            best = max(self.scores.values(), key=lambda own: own.average.value)
            self.shortfalls = {each: (best - own).average for each, own in self.scores.items()}
        tied = (each for each, shortfall in self.shortfalls.items() if is_tie(shortfall))
        self.chosen = min(
            tied, key=lambda each: round(each.thresholds.worst_error or 0, _DECIMALS), default=None
        )


def is_tie(shortfall: Estimate) -> bool:
    return round(shortfall.value, _DECIMALS) <= 0 or shortfall.value < TIE_ERRORS * shortfall.mcse


def best_without_borrowing(evaluation: Evaluation) -> Candidate:
    def rank(each: Candidate) -> float:
        if not each.thresholds.allows_go:
            return -1
        return round(found.average.value, _DECIMALS) if (found := score(study, each)) else 0

    study = evaluation.study
    variants = map(evaluation.of, without_borrowing(study))
    return max((each for variant in variants for each in _candidates(study, variant)), key=rank)


def score(study: Study, candidate: Candidate, sets: Sequence[TrialSet] = ()) -> Score | None:
    """By default on the trials behind the other tables. None if no scenario has the measure."""
    sets = sets or [*map(candidate.evaluation.source.sets.evaluation, measured_scenarios(study))]
    by_trial, redrawn = [], []
    for trials in sets:
        decisions = candidate.decisions(trials)
        measure = _measure(study.measure, study.desirable(trials.stream.scenario), decisions)
        by_trial.append(measure.of(decisions.happened))
        redrawn.append(decisions.redrawn(measure))
    weights = np.array([trials.stream.scenario.relative_weight for trials in sets])
    return Score(weights / weights.sum(), by_trial, np.array(redrawn)) if sets else None


def _measure(name: str, desirable: Sequence[bool], decisions: Decisions) -> Measure:
    if name != "weakest_power":
        return next(each for each in trial_measures(desirable) if each.name == name)
    good = (k for k, wanted in enumerate(desirable) if wanted)
    return Measure(name, (min(good, key=lambda k: decisions.happened[k].mean()),))


def _candidates(study: Study, evaluation: Evaluation) -> list[Candidate]:
    """`evaluation` is of `study`, or of its variant without borrowing."""
    scenario, control = planned_scenario(study), design_control(evaluation.study)
    assert scenario is not None
    models = evaluation.study.models
    return [Candidate(evaluation, scenario, m.name, study.chosen_rule, control) for m in models]
