"""The designs of a finished run, or the one of a design.yaml, for a real trial of their sizes."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import ClassVar, Self

from biexnex.design.design import Design, EvaluatedDesign
from biexnex.design.error_control import TWO_THRESHOLDS, Given, applied_control, design_control
from biexnex.design.thresholds import Thresholds
from biexnex.model.decisions import THRESHOLDS, Decision
from biexnex.model.families import Model
from biexnex.model.rules import Rule
from biexnex.reading.options import quote, some
from biexnex.reading.reader import Trial
from biexnex.simulation.schedules import schedule_of
from biexnex.study import Analysis, Scenario, Study
from biexnex.study.analysis import REFERENCES
from biexnex.study.targets import TARGETS
from biexnex.support.errors import InputError
from biexnex.trial.design_file import DESIGN_FILE, DesignFile
from biexnex.trial.planned import nearest_design
from biexnex.trial.settings import references_in, replaces_all_thresholds, resolve_settings


def overrules_calibration(study: Study, given: Collection[str]) -> bool:
    """Whether these flags replace every threshold that a run of the study calibrates."""
    needed = {key for rule in study.applied_rules for key in rule.keys}
    return replaces_all_thresholds(study, given) or needed <= set(THRESHOLDS).intersection(given)


@dataclass(frozen=True)
class RunDesigns:
    """Those whose sizes are nearest the trial's, by the name of their model and by their rule."""

    is_design_file: ClassVar[bool] = False

    source: str
    study: Study
    scenario: Scenario
    designs: Mapping[tuple[str, Rule], EvaluatedDesign]
    overruled: frozenset[str]  # the thresholds that the user gave instead

    @classmethod
    def nearest(
        cls, source: str, designs: Sequence[EvaluatedDesign], trial: Trial, given: Collection[str]
    ) -> Self:
        scenario = nearest_design([design.scenario for design in designs], trial)
        by_key = {(d.model.name, d.rule): d for d in designs if d.scenario is scenario}
        study = designs[0].study
        overruled = THRESHOLDS if overrules_calibration(study, given) else given
        return cls(source, study, scenario, by_key, frozenset(THRESHOLDS).intersection(overruled))

    @property
    def name(self) -> str:
        return PurePath(self.source).name

    @property
    def rules(self) -> list[Rule]:
        """Those that use a calibrated threshold."""
        return [rule for rule in self.study.applied_rules if not self.overruled >= {*rule.keys}]

    @property
    def has_lists(self) -> bool:
        decisions = (design.thresholds.decision for design in self.designs.values())
        return any(decision and decision.has_lists for decision in decisions)

    def decision(self, given: Decision, model: str) -> Decision:
        """`given`, with this model's thresholds. A list is in the order of the design."""
        found = {
            key: getattr(self._design(model, rule).thresholds.decision, key)
            for rule in self.rules
            for key in (rule.keys if len(self.study.outcomes) > 1 else THRESHOLDS)
            if key not in self.overruled
        }
        return given.model_copy(update=found)

    def applied(
        self, settings: Analysis, model: Model, subtrials: Sequence[str], departs: bool
    ) -> list[Design]:
        """What decides at the end, under each rule. Only the run's own has its error rates."""
        decision = settings.decision
        with suppress(InputError):  # a model that the run lacks is refused only at the end
            decision = self.decision(decision, model.name)
        thresholds, schedule = Thresholds(Given(settings), decision), schedule_of(settings)
        found: list[Design] = []
        for rule in settings.applied_rules:
            design = self.designs.get((model.name, rule))
            is_intact = not departs and self.overruled.isdisjoint(rule.keys)
            if design and design.thresholds.decision and is_intact:
                found.append(replace(design, subtrials=tuple(subtrials)))
            else:
                found.append(Design(model, rule, thresholds, schedule, tuple(subtrials)))
        return found

    def note(self) -> str:
        note = f"the models and thresholds are those of the run {self.name}"
        if self.overruled:
            flags = some(f"--{key.replace('_', '-')}" for key in sorted(self.overruled))
            note += f", but for {flags}"
        held = next(iter(self.designs.values())).error_control.removesuffix(".")
        return f"{note}. {held}"

    def warnings(self) -> list[str]:
        """A release applied the first of two calibrations, so a folder still does."""
        is_other = applied_control(self.study).name != design_control(self.study).name
        if is_other and Path(self.source, DESIGN_FILE).is_file() and not self.overruled:
            return [TWO_THRESHOLDS[0].lower() + TWO_THRESHOLDS[1:-1]]
        return []

    def departures(self, settings: Analysis, *models: Model) -> list[str]:
        """Why none of the errors that were found applies to this analysis."""
        changes = self._changes(settings, *models)
        return [f"the run had other {some(changes)}"] if changes else []

    def _changes(self, settings: Analysis, *models: Model) -> list[str]:
        designed = resolve_settings(self.study, None, {})
        differs = {
            "margins": settings.decision.margins != designed.decision.margins,
            "terms for a Go": settings.applied_rules != designed.applied_rules,
            "targets": _targets(settings) != _targets(designed),
            "scale of efficacy": settings.endpoint != designed.endpoint,
            "references": any(getattr(settings, k) != getattr(designed, k) for k in REFERENCES),
            "number of arms": bool(references_in(settings)) != bool(references_in(designed)),
        }
        changes = [what for what, is_other in differs.items() if is_other]
        dumps = {model.name: model.model_dump() for model in designed.models}
        for model in models:
            if model.name not in dumps:
                changes.append(f"models than {quote(model.name)}")
            elif model.model_dump() != dumps[model.name]:
                changes.append(f"priors of {quote(model.name)}")
        return changes

    def _design(self, model: str, rule: Rule) -> EvaluatedDesign:
        way_on = "choose another --model, or give --threshold"
        if (model, rule) not in self.designs:
            names = some(quote(each.name) for each in self.study.models)
            raise InputError(f"{self.source} calibrated {names}, and not {quote(model)}: {way_on}")
        if self.designs[model, rule].thresholds.decision is None:
            where = rule.title and f" under the {rule.title}"
            cause = f"found no usable threshold that holds the error of {quote(model)}{where}"
            raise InputError(f"{self.source} {cause}: {way_on}")
        return self.designs[model, rule]


@dataclass(frozen=True)
class FileDesigns(RunDesigns):
    """The thresholds of a design.yaml are among its settings, which flags overrule as usual."""

    is_design_file = True

    edits: Sequence[str]

    @classmethod
    def of(cls, file: DesignFile) -> Self:
        design, name = file.design, PurePath(file.source).name
        study = design.study if design else file.settings
        designs = {(design.model.name, design.rule): design} if design else {}
        return cls(name, study, study.scenarios[0], designs, frozenset(), file.edits)

    def decision(self, given: Decision, model: str) -> Decision:
        return given

    def note(self) -> str:
        return f"the design is the one in {self.source}"

    def departures(self, settings: Analysis, *models: Model) -> list[str]:
        found, changes = [], self._changes(settings, *models)
        if self.edits:
            keys = some(map(quote, self.edits))
            found.append(f"{self.source} was edited after the run wrote it, at {keys}")
        given, designed, rule = settings.decision, self.study.decision, self.study.chosen_rule
        if any(getattr(given, key) != getattr(designed, key) for key in rule.keys):
            changes.insert(0, "thresholds")
        if changes:
            found.append(f"the design has other {some(changes)}")
        return found


def _targets(settings: Analysis) -> list[object] | None:
    return [getattr(settings, key) for key in TARGETS] if settings.decisive_targets else None
