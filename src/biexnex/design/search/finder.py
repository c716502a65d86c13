"""What a search and a proof share: which thresholds get a worst case, and the curves beside it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from itertools import product
from typing import get_args

from biexnex.design.error_control import Over
from biexnex.design.least_strict import STRICTEST, Threshold
from biexnex.design.search.race import Goal
from biexnex.design.search.result import CurvePoint, SearchResult, WorstScenario
from biexnex.design.search.settings import Point, Search
from biexnex.design.search.space import FREE, Shape, Space
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule
from biexnex.study.sections import Calibration, Error


class WorstCaseFinder(ABC):
    curve_trials: int | None  # behind each point of a curve

    def __init__(self, search: Search) -> None:
        self.search, self.space = search, Space(search)

    @abstractmethod
    def _hold(self, rule: Rule, section: Calibration) -> Threshold:
        """The least strict threshold that holds the target across the range."""

    @abstractmethod
    def judge(self, goal: Goal, over: Over, threshold: Threshold | None = None) -> WorstScenario:
        """The worst case. `threshold` is the calibrated one behind the goal's, if there is one."""

    @abstractmethod
    def _go_rate(self, point: Point, subtrial: int, rule: Rule, decision: Decision) -> float:
        """For a point of a curve."""

    def held(self, rule: Rule) -> Threshold:
        """The least strict threshold that holds the study's limit across the range."""
        section = self.search.calibration
        assert section is not None
        return self._hold(rule, section.model_copy(update={"target": section.worst_case_limit}))

    def run(self, by_scenarios: Mapping[Rule, Threshold]) -> SearchResult:
        """`by_scenarios` holds the thresholds calibrated in the study's scenarios, if any."""
        search, section = self.search, self.search.calibration
        # First, so that these thresholds depend on no other.
        held, others = {}, {}
        if section and section.worst_case_limit:
            held = {rule: self.held(rule) for rule in search.rules}
        over: Over = "worst_case"
        if section and section.worst_case_target:
            held = {rule: found.at_least(by_scenarios[rule]) for rule, found in held.items()}
            others = _at_other_limits(by_scenarios, held) if search.decision else {}
            over, by_scenarios = "both_limits", {}
        thresholds: dict[tuple[Over, Rule], Threshold | None] = {
            **{(over, rule): found for rule, found in held.items() if found.is_usable},
            **{("scenarios", rule): found for rule, found in by_scenarios.items()},
            **{("study", rule): None for rule in search.rules if search.decision},
        }
        errors = get_args(Error) if search.decision or not section else (section.error,)
        wanted = [*product(errors, thresholds.items())]
        wanted += product([section.error] if section else [], others.items())
        worst = [
            self.judge(Goal(rule, error, self._decision(threshold)), over, threshold)
            for error, ((over, rule), threshold) in wanted
        ]
        return SearchResult(
            held={rule.name: threshold for rule, threshold in held.items()},
            worst=tuple(worst),
            pulls=tuple(self._curves(thresholds) if search.decision else ()),
        )

    def _decision(self, threshold: Threshold | None) -> Decision:
        own = self.search.decision or Decision()
        return own.at(threshold.value) if threshold else own

    def _curves(
        self, thresholds: Mapping[tuple[Over, Rule], Threshold | None]
    ) -> Iterator[CurvePoint]:
        """The least informative subtrial on each margin, and the other outcome at its best."""
        space, lone = self.space, self.space.order[0]
        tops = tuple(len(ladder) - 1 for ladder in space.ladders)
        if space.subtrials == 1:
            return
        for outcome in space.outcomes:
            held = tuple(outcome if k == lone else FREE for k in range(space.subtrials))
            start = space.point(Shape(held, tops, tops))
            if space.desirable(start)[lone]:  # a Go on this outcome's margin is no error
                continue
            for effect in space.common_effects(outcome):
                moved = tuple(now if k == lone else effect for k, now in enumerate(start[outcome]))
                point = (*start[:outcome], moved, *start[outcome + 1 :])
                for (over, rule), threshold in thresholds.items():
                    yield CurvePoint(
                        rule=rule.name,
                        source=over,
                        outcome=outcome,
                        subtrial=lone,
                        others_effect=effect,
                        rate=self._go_rate(point, lone, rule, self._decision(threshold)),
                        replicates=self.curve_trials,
                    )


def _at_other_limits(
    by_scenarios: Mapping[Rule, Threshold], held: Mapping[Rule, Threshold]
) -> dict[tuple[Over, Rule], Threshold]:
    """Where `worst_case_target` binds: the threshold without it, and the last one if none holds."""
    found: dict[tuple[Over, Rule], Threshold] = {}
    for rule, alone in by_scenarios.items():
        if alone.is_usable and alone.value != held[rule].value:
            found["scenarios", rule] = alone
            if not held[rule].is_usable:
                found["strictest", rule] = Threshold.without_noise(STRICTEST)
    return found
