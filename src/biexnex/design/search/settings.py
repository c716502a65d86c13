"""What a search for the worst case depends on."""

from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule, rules_of
from biexnex.simulation.fitting import Method
from biexnex.simulation.trial_sets import TrialSet, TrialSets
from biexnex.study import Scenario, Study
from biexnex.study.search_range import Ends
from biexnex.study.sections import Calibration
from biexnex.support.schema import Settings, absent_by_default

type Point = tuple[tuple[float, ...], ...]  # true effects, indexed [outcome][subtrial]


class Search(Settings):
    """One model on one design, at the study's thresholds and at the calibrated ones.

    The other sizes of a sample-size grid have no `decision`: only their calibration is searched.
    """

    seed: int
    design: Scenario
    method: Method
    ranges: tuple[Ends, ...]
    replicates: int
    decision: Decision | None
    calibration: Calibration | None
    terms: Decision | None = absent_by_default()  # sets the rules, if there is no `decision`
    scenarios: tuple[Point, ...] = absent_by_default(())  # the study's own, inside the range

    @property
    def rules(self) -> tuple[Rule, ...]:
        """Those whose false Gos are the type I error."""
        rules = rules_of(self.design.outcomes, self.decision or self.terms or Decision())
        return tuple(rule.significance for rule in rules)


def search_of(study: Study, scenario: Scenario, model: str, multiple: float | None) -> Search:
    """For one of the study's `design_scenarios`, or for a multiple of its sizes."""
    replicates = study.sample_size_replicates if multiple else study.calibration_replicates
    is_own = multiple in (None, 1) and replicates == study.calibration_replicates
    section, changes = study.calibration, {"scenarios": None, "replicates": replicates}
    # Over `both`, a size comes from the scenarios' threshold, unless the study chooses a design.
    is_first = section and section.in_scenarios and not (is_own or study.choose)
    over = {"over": "scenarios"} if is_first else {}
    has_usual_rules = study.rules == rules_of(study.outcomes, Decision())
    # A proof shares the study's fits, with any targets.
    method = Method.of(study, study.model(model), "fast")
    return Search(
        seed=study.seed,
        design=scenario.design().scaled(multiple or 1).unlabelled(),
        method=method if study.exact else method.without_targets(),
        ranges=study.search_range(scenario),
        replicates=study.worst_case_replicates,
        decision=study.decision if is_own else None,
        terms=None if is_own or has_usual_rules else study.decision.at(0.5),
        calibration=section and section.model_copy(update={**changes, **over}),
        scenarios=tuple(map(_point, scenarios_in_range(study, scenario))),
    )


def scenarios_in_range(study: Study, design: Scenario) -> list[Scenario]:
    """The study's own that differ from the design in their effects alone. A proof needs none."""
    ranges, blank = study.search_range(design), design.design().unlabelled()
    return [
        scenario
        for scenario in (() if study.exact else study.scenarios)
        if scenario.design().unlabelled() == blank
        and all(
            low <= effect <= high
            for effects, ends in zip(_point(scenario), ranges, strict=True)
            for effect, (low, high) in zip(effects, ends, strict=True)
        )
    ]


def tabulated_trials(sets: TrialSets, search: Search, design: Scenario) -> list[TrialSet]:
    """Those of the search's `scenarios` that the study's tables judge at the same thresholds."""
    scenarios = scenarios_in_range(sets.study, design) if search.decision else ()
    return [sets.evaluation(scenario) for scenario in scenarios]


def _point(scenario: Scenario) -> Point:
    return tuple(map(scenario.effects, scenario.outcomes))
