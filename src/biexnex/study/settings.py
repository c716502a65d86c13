"""The settings of a study: which trials to simulate, and how to analyse them."""

import re
from collections import Counter
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from biexnex.engines.contract import Precision
from biexnex.model.endpoint import Kinds
from biexnex.model.rules import Rule
from biexnex.study.accrual import with_planned
from biexnex.study.analysis import REFERENCES, Analysis, Seed
from biexnex.study.design import DesignSection, ScenarioEntry, resolve_scenario
from biexnex.study.scenario import Purpose, Scenario, TrialStream
from biexnex.study.search_range import Ends, effect_range, range_in_words
from biexnex.study.sections import (
    AuditSettings,
    Calibration,
    ChoiceMeasure,
    Choose,
    Error,
    Replicates,
    SampleSize,
    Simon,
    WorstCase,
    as_switch,
)
from biexnex.study.validation import Name, Text, find_named
from biexnex.support.schema import absent_by_default, keyword

MAX_SCENARIOS = 500
EXACT_REPLICATES = 1000  # by default, for the estimates and example trials of an exact study


def _resolve(given: Any, info: ValidationInfo) -> Scenario:
    kinds = {key: info.data[key] for key in Kinds.model_fields if key in info.data}
    if isinstance(given, dict):  # a dumped scenario repeats its study's kinds
        given = {key: value for key, value in given.items() if (key, value) not in kinds.items()}
        own = given.pop("accrual", None)
        if "accrual" in info.data:
            given["accrual"] = with_planned(own, info.data["accrual"])
    entry = ScenarioEntry.model_validate(given)
    if not info.data.keys() >= {"design", *Kinds.model_fields}:  # their error is the one to report
        return Scenario.model_construct(name=entry.name, subtrials=())
    return resolve_scenario(entry, info.data["design"], Kinds(**kinds))


class StudySettings(Analysis):
    """A study file's keys. Each scenario has everything it takes from `design` filled in."""

    name: Name
    """The results go to `results/NAME/`. The name has up to 64 letters, digits, `.`, `_` and `-`,
    starts with a letter or a digit, and is not `published`."""
    title: Text = ""
    """The reports carry this title."""
    description: Text = ""
    """The reports show this text about the study."""
    seed: Seed
    exact: bool = False
    """If it is true, every possible outcome is listed in place of simulation, which gives exact
    rates and a proved worst case. It serves a single arm with a response alone."""
    replicates: Replicates
    """This many trials of each scenario are simulated. An exact study uses them only for estimates
    and example trials, and has 1,000 if this is left out."""
    shard_size: Annotated[int, Field(ge=1)] | None = Field(None, exclude=True)
    """One job takes at most this many replicates. By default the engine decides, and it never
    changes a result."""
    precision: Annotated[Precision, keyword()] = "study"
    design: DesignSection = Field(DesignSection(), exclude=True)
    """This is the planned trial, from which each scenario takes what it does not give itself."""
    scenarios: Annotated[
        tuple[Annotated[Scenario, BeforeValidator(_resolve)], ...],
        Field(min_length=1, max_length=MAX_SCENARIOS),
    ]
    """Each scenario is one truth under which the trial is evaluated."""
    calibration: Calibration | None = None
    """This finds the thresholds that hold an error rate."""
    sample_size: SampleSize | None = None
    """This finds the number of patients that gives enough power. It needs `calibration`."""
    worst_case: WorstCase | None = None
    """This looks for the largest error in a range of true effects, and may also be just `true` or
    `false`. By default it is true in a study with `calibration`."""
    simon: Simon | None = None
    """This adds Simon's two-stage designs for comparison. It needs a single arm, a response alone
    and a target."""
    choose: Choose | None = absent_by_default()
    """This chooses one design among the models. A study with one model needs none."""
    arm_sizes: Text | None = absent_by_default(validate_default=True)
    """Where scenarios differ in size, these are the sizes of the one design, spelt as in the
    tables, such as `10+20, 6+12`. By default they are those under `design`."""
    audit: AuditSettings = AuditSettings()
    """The audit refits a few simulated trials with the other engine, as a check. `false` turns it
    off, and a number stands for `trials`."""
    claims: bool = False
    """If it is true, the paper's findings are checked and the replication report is written. It
    needs the paper's scenarios."""

    def resolved(self) -> dict[str, Any]:
        """Every setting that bears on a result, defaults included, as a study file may give it."""
        repeated = {"scenarios": {"__all__": set(Kinds.model_fields)}}
        settings = self.model_dump(mode="json", exclude_none=True, exclude=repeated)
        return settings | {"worst_case": settings.get("worst_case", False)}

    @property
    def is_single_arm(self) -> bool:
        return self.scenarios[0].is_single_arm

    @property
    def has_weights(self) -> bool:
        return any(scenario.weight is not None for scenario in self.scenarios)

    def scenario(self, name: str) -> Scenario:
        return find_named(name, {each.name: each for each in self.scenarios}, "scenario")

    def stream(self, scenario: str | Scenario, purpose: Purpose = "evaluation") -> TrialStream:
        found = self.scenario(scenario) if isinstance(scenario, str) else scenario
        return TrialStream(seed=self.seed, purpose=purpose, scenario=found)

    def targets(self, scenario: Scenario) -> tuple[float, ...] | None:
        """Each subtrial's target, if the study has one, as an `efficacy_effect`."""
        return self.target_effects(scenario.subtrials, scenario.reference_efficacy, self.decision)

    def benefits(self, scenario: Scenario) -> list[tuple[float, ...]]:
        """How far each outcome's true effect is on the good side of its margin, by subtrial."""
        by_outcome = []
        for outcome in self.outcomes:
            side, bound = self.good_side(outcome), self.decision.bound(outcome, self)
            by_outcome.append([side * (effect - bound) for effect in scenario.effects(outcome)])
        return list(zip(*by_outcome, strict=True))

    def desirable(self, scenario: Scenario) -> tuple[bool, ...]:
        """Where the treatment truly beats every margin. A Go anywhere else is an error."""
        return tuple(map(self.main_rule.deserves_go, self.benefits(scenario)))

    @property
    def chosen_rule(self) -> Rule:
        named = (rule for rule in self.rules if self.choose and rule.name == self.choose.rule)
        return next(named, self.main_rule)  # a flag of `analyse` may have replaced the rules

    @property
    def applied_rules(self) -> tuple[Rule, ...]:
        return (self.chosen_rule,) if self.choose else self.rules

    @property
    def measure(self) -> ChoiceMeasure:
        """By which designs are compared."""
        return (self.choose or Choose()).measure

    @property
    def held_error(self) -> Error:
        return self.calibration.error if self.calibration else "subtrial"

    @property
    def held_error_in_words(self) -> str:
        """Such as "a false Go in a subtrial"."""
        return self.main_rule.error_in_words(self.held_error)

    @property
    def calibration_scenarios(self) -> dict[str, tuple[Scenario, ...]]:
        """The study's own scenarios in which the error is held, by their arm sizes."""
        if self.calibration is None or not self.calibration.in_scenarios:
            return {}
        named = self.calibration.scenarios
        groups: dict[str, tuple[Scenario, ...]] = {}
        for scenario in self.scenarios:
            if scenario.name in named if named else not any(self.desirable(scenario)):
                groups[scenario.arm_sizes] = (*groups.get(scenario.arm_sizes, ()), scenario)
        return groups

    @property
    def scenarios_by_sizes(self) -> dict[str, Scenario]:
        """For each set of arm sizes, the scenario that stands for the design.

        Unless one is named, it is the first with the design's references, the planned accrual and
        the commonest control rates and SDs.
        """
        named = (self.worst_case and self.worst_case.scenarios) or ()
        groups: dict[str, list[Scenario]] = {}
        for scenario in self.scenarios:
            groups.setdefault(scenario.arm_sizes, []).append(scenario)
        found = {}
        for sizes, alike in groups.items():
            counts = Counter(scenario.design() for scenario in alike)
            ranks = [
                (
                    scenario.name in named,
                    self._has_planned_references(scenario),
                    scenario.accrual == self.accrual,
                    counts[scenario.design()],
                )
                for scenario in alike
            ]
            found[sizes] = alike[ranks.index(max(ranks))]
        return found

    def _has_planned_references(self, scenario: Scenario) -> bool:
        count = len(scenario.subtrials)
        planned = {key: values for key in REFERENCES if (values := getattr(self, key))}
        return all(getattr(scenario, key) in (own, own * count) for key, own in planned.items())

    @property
    def design_scenarios(self) -> dict[str, Scenario]:
        """Those of `scenarios_by_sizes` whose sizes are calibrated or searched."""
        if not (self.calibration or self.worst_case):
            return {}
        named = (self.worst_case and self.worst_case.scenarios) or ()
        searched = (s for s in self.scenarios if s.name in named or self.calibration or not named)
        sizes = self.calibration_scenarios or dict.fromkeys(s.arm_sizes for s in searched)
        by_sizes = self.scenarios_by_sizes
        return {size: by_sizes[size] for size in sizes}

    def search_range(self, design: Scenario) -> tuple[Ends, ...]:
        """By outcome."""
        section = self.worst_case or WorstCase()
        return tuple(
            effect_range(section, each, design, self.scenarios, self.decision.bound(each, self))
            for each in self.outcomes
        )

    def search_range_in_words(self, design: Scenario, is_proved: bool) -> str:
        section = self.worst_case or WorstCase()
        return range_in_words(section, design, self.search_range(design), is_proved)

    @property
    def calibrated_scenarios(self) -> tuple[Scenario, ...]:
        sizes = self.design_scenarios if self.calibration else {}
        return tuple(s for s in self.scenarios if s.arm_sizes in sizes)

    @property
    def uncalibrated_scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios whose arm sizes no calibration scenario has."""
        calibrated = {scenario.name for scenario in self.calibrated_scenarios}
        return tuple(s for s in self.scenarios if s.name not in calibrated)

    @property
    def sample_size_scenarios(self) -> tuple[Scenario, ...]:
        if self.sample_size is None:
            return ()
        if self.sample_size.scenarios:
            return tuple(s for s in self.scenarios if s.name in self.sample_size.scenarios)
        return tuple(s for s in self.calibrated_scenarios if any(self.desirable(s)))

    def behind_rates(self, replicates: int) -> int | None:
        """This many replicates, or None in an exact study, whose rates rest on none."""
        return None if self.exact else replicates

    @property
    def calibration_replicates(self) -> int:
        return (self.calibration and self.calibration.replicates) or self.replicates

    @property
    def sample_size_replicates(self) -> int:
        return (self.sample_size and self.sample_size.replicates) or self.replicates

    @property
    def worst_case_replicates(self) -> int:
        return (self.worst_case and self.worst_case.replicates) or self.replicates

    @model_validator(mode="before")
    @classmethod
    def _fill_in_defaults(cls, given: Any) -> Any:
        """Those that depend on other keys."""
        if not isinstance(given, dict):
            return given
        if as_switch(given.get("exact")) is True:
            given = {"replicates": EXACT_REPLICATES} | given
        search = as_switch(given.get("worst_case", given.get("calibration") is not None))
        if isinstance(search, bool):
            search = {} if search else None
        return given | {"worst_case": search}

    @field_validator("arm_sizes")
    @classmethod
    def _sizes_under_design(cls, given: str | None, info: ValidationInfo) -> str | None:
        """A resolved study has no `design`, so one that needs to remembers which sizes it gave."""
        scenarios, design = info.data.get("scenarios", ()), info.data.get("design")
        is_one_design = info.data.get("choose") or len(info.data.get("models", ())) == 1
        if given or not (design and is_one_design and all(s.subtrials for s in scenarios)):
            return given
        kept = (scenario.arm_sizes for scenario in scenarios if design.has_sizes_of(scenario))
        return next(kept, None) if len({each.arm_sizes for each in scenarios}) > 1 else None

    @field_validator("name")
    @classmethod
    def _check_folder_name(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w.-]{0,63}", name):
            raise ValueError(
                f"{name!r} cannot name a results folder: use up to 64 letters, digits, '.', '_' "
                "and '-', starting with a letter or digit. The key 'title' takes any text"
            )
        if name.lower() == "published":
            raise ValueError("results/published is kept for the snapshot; choose another name")
        return name
