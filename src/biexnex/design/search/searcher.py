"""One search: calibrate across the range if asked, find each worst case, and judge it afresh.

The largest of noisy estimates is too high, so three streams of trials stay apart: one ranks the
points, one sets the threshold, and one gives the rates that are reported.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from biexnex.design.error_control import Over
from biexnex.design.evidence import SimulatedEvidence, calibrated
from biexnex.design.least_strict import STRICTEST, Threshold, false_evidence
from biexnex.design.search.climb import Climber
from biexnex.design.search.finder import WorstCaseFinder
from biexnex.design.search.race import Goal, Racer
from biexnex.design.search.result import WorstScenario
from biexnex.design.search.settings import Point, Search
from biexnex.design.search.trials import Trials
from biexnex.engines.contract import Fits
from biexnex.metrics.rates import false_go_event
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.study.sections import Calibration

CALIBRATION_ROUNDS = 3
# By whether fits are sampled: the points in doubt that share in a calibration, and the trials
# behind each point of a curve.
MOST_RIVALS = {True: 3, False: 6}
CURVE_TRIALS = {True: 1000, False: 10_000}


class _Error(NamedTuple):
    rate: float
    point: Point
    subtrial: int | None
    fits: Fits


class Searcher(WorstCaseFinder):
    curve_trials: int

    def __init__(self, search: Search, scenario_fits: Sequence[Fits] = ()) -> None:
        """`scenario_fits` are the study's trials of the search's `scenarios`, if it has them."""
        super().__init__(search)
        self._tabulated = list(zip(search.scenarios, scenario_fits, strict=False))
        self.is_sampled = search.method.is_sampled
        self.curve_trials = min(search.replicates, CURVE_TRIALS[self.is_sampled])
        self.ranking, self.calibrating, self.judging = (
            Trials(search, purpose) for purpose in ("search", "calibration", "evaluation")
        )
        self.racer = Racer(self.space, self.ranking, search.replicates, self.is_sampled)
        self.climber = Climber(self.racer, search.scenarios)
        self._binding: dict[Goal, list[Point]] = {}  # the points that set a threshold

    def _hold(self, rule: Rule, section: Calibration) -> Threshold:
        """Search and calibrate in turn, until the search finds no point that is new."""
        places = range(self.space.subtrials) if section.per_subtrial else [None]

        def goals(value: float | tuple[float, ...]) -> list[Goal]:
            decision = Decision().at(np.minimum(value, STRICTEST).tolist())
            return [Goal(rule, section.error, decision, k) for k in places]

        def threshold_at(points: Sequence[Point], trials: Trials, count: int) -> Threshold:
            found = (self._evidence(rule, p, *trials.at([p], count)) for p in points)
            return calibrated(found, section, self.is_sampled)

        points = [self.climber.worst(goal) for goal in goals(1 - section.target)]
        rough = threshold_at(points, self.ranking, self.racer.most)
        most = MOST_RIVALS[self.is_sampled]
        points = [point for goal in goals(rough.value) for point in self.climber.rivals(goal, most)]
        for _ in range(CALIBRATION_ROUNDS):
            threshold = threshold_at(points, self.calibrating, section.replicates or 1)
            found = []
            for goal in goals(threshold.value) if threshold.is_usable else ():
                own = (e for e in self._errors(goal, self._tabulated) if e.point not in points)
                over = [each.point for each in own if each.rate > section.target]
                found += [self.climber.worst(goal), *over[:1]]
            if not (new := [point for point in dict.fromkeys(found) if point not in points]):
                break
            points += new
        threshold = threshold_at(points, self.calibrating, section.replicates or 1)
        self._binding[Goal(rule, section.error, self._decision(threshold))] = points
        return threshold

    def _choose(self, goal: Goal) -> tuple[Point, int | None]:
        """The winner and its subtrial.

        Rough fits cannot tell on which side of a threshold a common count falls. So where all
        outcomes are counts, or full fits are at hand, those choose among the best few.
        """
        search, winner = self.search, self.climber.worst(goal)
        if goal in self._binding and search.calibration:
            points, count = [*self._binding[goal], winner], search.calibration.replicates or 1
        elif not self.is_sampled or any(outcome.has_units for outcome in search.design.outcomes):
            return winner, self.racer.worst_subtrial(goal, winner)
        else:
            points, count = self.climber.rivals(goal, MOST_RIVALS[True]), self.racer.most
        trials = ((point, self.calibrating.at([point], count)[0]) for point in points)
        worst = self._errors(goal, trials)[0]
        return worst.point, worst.subtrial

    def _errors(self, goal: Goal, trials: Iterable[tuple[Point, Fits]]) -> list[_Error]:
        """Every error of the goal's kind in these sets of trials, the largest first."""
        found = []
        for point, fits in trials:
            gos, desirable = goal.rule.go(fits, goal.decision), self.space.desirable(point)
            for k, series in false_evidence(gos, desirable, goal.error).items():
                if goal.subtrial in (None, k):
                    found.append(_Error(float(series.mean()), point, k, fits))
        return sorted(found, key=lambda each: -each.rate)

    def _evidence(self, rule: Rule, point: Point, fits: Fits) -> SimulatedEvidence:
        return SimulatedEvidence(rule.evidence(fits), self.space.desirable(point))

    def judge(self, goal: Goal, over: Over, threshold: Threshold | None = None) -> WorstScenario:
        """If the study's tables will show more in one of its own scenarios, that is reported."""
        point, subtrial = self._choose(goal)
        (fits,) = self.judging.at([point], self.search.replicates)
        judged = [e for e in self._errors(goal, [(point, fits)]) if e.subtrial == subtrial]
        every = *judged, *self._errors(goal, self._tabulated)
        rate, point, subtrial, fits = max(every, key=lambda each: each.rate)
        event, evidence = false_go_event(subtrial), self._evidence(goal.rule, point, fits)
        redrawn = evidence.decisions_at(threshold).redrawn_rates if threshold else None
        return WorstScenario(
            rule=goal.rule.name,
            error=goal.error,
            source=over,
            effects=point,
            subtrial=subtrial,
            rate=rate,
            replicates=len(evidence.by_subtrial),
            threshold_noise=0 if redrawn is None else redrawn[event].std(),
            rates_by_threshold=evidence.rates_along_curve(event).tolist(),
        )

    def _go_rate(self, point: Point, subtrial: int, rule: Rule, decision: Decision) -> float:
        (fits,) = self.judging.at([point], self.curve_trials)
        return rule.go(fits, decision)[:, subtrial].mean()
