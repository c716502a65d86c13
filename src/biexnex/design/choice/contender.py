"""A candidate at its thresholds, and how well it does by the study's measure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.design.candidate import Candidate
from biexnex.design.error_control import design_control
from biexnex.design.evaluation import Evaluation, thresholds_of
from biexnex.design.least_strict import Threshold
from biexnex.metrics.rates import Decisions, Measure, mean_and_error, trial_measures
from biexnex.simulation.trial_sets import TrialSet
from biexnex.study import Study
from biexnex.study.choosing import measured_scenarios, planned_scenario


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


class Contender:
    """`evaluation` is of `study`, or of its variant without borrowing."""

    def __init__(self, study: Study, evaluation: Evaluation, model: str) -> None:
        scenario = planned_scenario(study)
        assert scenario is not None
        self.study, self.model, self.rule = study, model, study.chosen_rule
        self.candidate: Candidate = evaluation.candidate(scenario, model)
        self.thresholds = thresholds_of(self.candidate, self.rule, design_control(evaluation.study))

    @cached_property
    def reported(self) -> Score | None:
        """On the trials behind the other tables, which play no part in the choice."""
        return self.score_at(self.thresholds.estimate)

    @cached_property
    def selection(self) -> Score | None:
        """On the trials that choose."""
        sets = self.candidate.source.sets.selection_sets()
        return self._score(sets, self.thresholds.estimate) if sets else self.reported

    def score_at(self, threshold: Threshold | None) -> Score | None:
        sets = map(self.candidate.source.sets.evaluation, measured_scenarios(self.study))
        return self._score([*sets], threshold)

    def decisions(self, trials: TrialSet, threshold: Threshold | None) -> Decisions:
        """At a calibrated threshold, or else at the study's own."""
        if threshold:
            return self.candidate.evidence(trials, self.rule).decisions_at(threshold)
        fits, weights = self.candidate.source.weighted(trials, self.model)
        gos = self.rule.go(fits, self.study.decision)
        return Decisions.of(gos, self.study.desirable(trials.stream.scenario), weights)

    def _score(self, sets: Sequence[TrialSet], threshold: Threshold | None) -> Score | None:
        """None if no scenario has the measure."""
        by_trial, redrawn = [], []
        for trials in sets:
            decisions = self.decisions(trials, threshold)
            measure = self._measure(self.study.desirable(trials.stream.scenario), decisions)
            by_trial.append(measure.of(decisions.happened))
            redrawn.append(decisions.redrawn(measure))
        weights = np.array([trials.stream.scenario.relative_weight for trials in sets])
        return Score(weights / weights.sum(), by_trial, np.array(redrawn)) if sets else None

    def _measure(self, desirable: Sequence[bool], decisions: Decisions) -> Measure:
        if (name := self.study.measure) != "weakest_power":
            return next(each for each in trial_measures(desirable) if each.name == name)
        good = (k for k, wanted in enumerate(desirable) if wanted)
        return Measure(name, (min(good, key=lambda k: decisions.happened[k].mean()),))
