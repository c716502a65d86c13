"""The designs of a finished run, or the one of a design.yaml, for a real trial of their sizes."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import ClassVar, Self

from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import TWO_THRESHOLDS, applied_control, design_control
from biexnex.model.decisions import THRESHOLDS, Decision
from biexnex.model.families import Model
from biexnex.model.rules import Rule
from biexnex.reading.options import quote, some
from biexnex.reading.reader import Trial
from biexnex.study import Analysis, Scenario, Study
from biexnex.study.analysis import REFERENCES
from biexnex.study.targets import TARGETS
from biexnex.support.errors import InputError
from biexnex.trial.design_file import DESIGN_FILE, DesignFile
from biexnex.trial.planned import nearest_design
from biexnex.trial.settings import references_in, resolve_settings

# Opens the folder of a run, for all its designs or only for the chosen one.
type DesignsIn = Callable[[Path, Study, bool], list[EvaluatedDesign]]


def chosen_model(study: Study, folder: Path | None, designs_in: DesignsIn) -> str:
    assert study.choose is not None
    if study.choose.model:
        return study.choose.model
    if folder is None:
        raise InputError(
            f"study {study.name!r} leaves the choice of its model to a run: give --settings the "
            "folder of its results, or name a candidate with --model"
        )
    return designs_in(folder, study, True)[0].model.name


def overrules_calibration(study: Study, given: Collection[str]) -> bool:
    """Whether these flags replace every threshold that a run of the study calibrates."""
    overruled = set(THRESHOLDS).intersection(given)
    needed = (
        {key for rule in study.applied_rules for key in rule.keys} if study.outcomes[1:] else set()
    )
    return "threshold" in given or (bool(overruled) and overruled >= needed)


@dataclass(frozen=True)
class RunDesigns:
    """Those whose sizes are nearest the trial's, by the name of their model and by their rule."""

    subject: ClassVar[str] = "the run had"

    run: str
    study: Study
    scenario: Scenario
    designs: Mapping[tuple[str, Rule], EvaluatedDesign]
    overruled: frozenset[str]  # the thresholds that the user gave instead

    @classmethod
    def nearest(
        cls, run: str, designs: Sequence[EvaluatedDesign], trial: Trial, given: Collection[str]
    ) -> Self:
        scenario = nearest_design([design.scenario for design in designs], trial)
        own = {(d.model.name, d.rule): d for d in designs if d.scenario is scenario}
        study = designs[0].study
        overruled = THRESHOLDS if overrules_calibration(study, given) else given
        return cls(run, study, scenario, own, frozenset(THRESHOLDS).intersection(overruled))

    @property
    def name(self) -> str:
        return PurePath(self.run).name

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

    def intact(self, model: str, rule: Rule) -> EvaluatedDesign | None:
        """The run's design, unless a flag has replaced one of its thresholds."""
        design = self.designs.get((model, rule)) if self.overruled.isdisjoint(rule.keys) else None
        return design if design and design.thresholds.decision else None

    def note(self) -> str:
        flags = some(f"--{key.replace('_', '-')}" for key in sorted(self.overruled))
        held = next(iter(self.designs.values())).error_control.removesuffix(".")
        source = f"the models and thresholds are those of the run {self.name}"
        return source + f", but for {flags}" * bool(flags) + f". {held}"

    def warnings(self) -> list[str]:
        """A release applied the first of two calibrations, so a folder still does."""
        is_other = applied_control(self.study).name != design_control(self.study).name
        has_design = Path(self.run, DESIGN_FILE).is_file()
        return [TWO_THRESHOLDS[0].lower() + TWO_THRESHOLDS[1:-1]] * (
            is_other and has_design and not self.overruled
        )

    def departures(self, settings: Analysis, *models: Model) -> list[str]:
        """Why none of the errors that were found applies to this analysis."""
        changes = self._changes(settings, *models)
        return [f"{self.subject} other {some(changes)}"] if changes else []

    def _changes(self, settings: Analysis, *models: Model) -> list[str]:
        own = resolve_settings(self.study, None, {})
        differ = {
            "margins": settings.decision.margins != own.decision.margins,
            "terms for a Go": settings.applied_rules != own.applied_rules,
            "targets": _targets(settings) != _targets(own),
            "scale of efficacy": settings.endpoint != own.endpoint,
            "references": any(getattr(settings, k) != getattr(own, k) for k in REFERENCES),
            "number of arms": bool(references_in(settings)) != bool(references_in(own)),
        }
        dumps = [model.model_dump() for model in own.models]
        names = [model.name for model in own.models]
        return [what for what, is_other in differ.items() if is_other] + [
            f"{'priors of' if model.name in names else 'models than'} {quote(model.name)}"
            for model in models
            if model.model_dump() not in dumps
        ]

    def _design(self, model: str, rule: Rule) -> EvaluatedDesign:
        way_on = "choose another --model, or give --threshold"
        if (model, rule) not in self.designs:
            names = some(quote(each.name) for each in self.study.models)
            raise InputError(f"{self.run} calibrated {names}, and not {quote(model)}: {way_on}")
        if self.designs[model, rule].thresholds.decision is None:
            where = rule.title and f" under the {rule.title}"
            cause = f"found no usable threshold that holds the error of {quote(model)}{where}"
            raise InputError(f"{self.run} {cause}: {way_on}")
        return self.designs[model, rule]


@dataclass(frozen=True)
class FileDesigns(RunDesigns):
    """The thresholds of a design.yaml are among its settings, which flags overrule as usual."""

    subject = "the design has"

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
        return f"the design is the one in {self.run}"

    def departures(self, settings: Analysis, *models: Model) -> list[str]:
        edited = f"{self.run} was edited after the run wrote it, at {some(map(quote, self.edits))}"
        return [edited] * bool(self.edits) + super().departures(settings, *models)

    def _changes(self, settings: Analysis, *models: Model) -> list[str]:
        keys = self.study.chosen_rule.keys
        is_same = all(
            getattr(settings.decision, k) == getattr(self.study.decision, k) for k in keys
        )
        return ["thresholds"] * (not is_same) + super()._changes(settings, *models)


def _targets(settings: Analysis) -> list[object] | None:
    return [getattr(settings, key) for key in TARGETS] if settings.decisive_targets else None
