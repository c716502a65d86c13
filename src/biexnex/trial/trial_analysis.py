"""A trial with the settings under which it is judged, and whether the two suit each other."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.design.design import Design
from biexnex.design.error_control import Given
from biexnex.design.thresholds import Thresholds
from biexnex.engines import route
from biexnex.model.arms import Arms
from biexnex.model.decisions import Decision
from biexnex.model.families import Model
from biexnex.model.scale_check import ScaleConflict, find_conflict
from biexnex.reading.doubts import DoubtError, direction_of_hazard
from biexnex.reading.options import ReadOptions, quote, some
from biexnex.reading.reader import Source, Trial, read
from biexnex.simulation.schedules import Schedule, schedule_of
from biexnex.study import Analysis, Scenario, Study
from biexnex.study.notes import unmonitored_note
from biexnex.support.errors import InputError
from biexnex.support.schema import spread
from biexnex.trial.calibrated import (
    DesignsIn,
    FileDesigns,
    RunDesigns,
    chosen_model,
    overrules_calibration,
)
from biexnex.trial.design_file import DesignFile
from biexnex.trial.min_patients import too_few_for_a_go
from biexnex.trial.planned import (
    actual_sizes,
    known_sizes,
    nearest_design,
    planned_sizes,
    size_differences,
    unplanned_sizes,
    with_empty_subtrials,
)
from biexnex.trial.progress import Interim, Progress
from biexnex.trial.settings import (
    ModelChoice,
    Overrides,
    SettingsSource,
    load_settings,
    references_in,
    resolve_settings,
)
from biexnex.trial.subtrial_order import has_lists, listed_subtrials


@dataclass(frozen=True)
class TrialAnalysis:
    trial: Trial
    settings: Analysis
    interim: Mapping[str, Any] = field(default_factory=dict)
    is_chosen: bool = False  # whether the model is the one of the study's `choose`
    is_from_run: bool = False  # from its folder, or from its design.yaml
    planned: RunDesigns | None = None  # what that run evaluated
    calibrated: RunDesigns | None = None  # the same, where its thresholds decide this analysis

    @classmethod
    def read(
        cls,
        source: Source,
        settings: SettingsSource,
        model: ModelChoice,
        flags: Mapping[str, Any],
        designs_in: DesignsIn,
    ) -> Self:
        """`flags` are the command's, or the same as keywords. `designs_in` opens a run's folder."""
        given = {key: value for key, value in flags.items() if value is not None}
        file = DesignFile.among(settings)
        base = load_settings(file or settings)
        overrides = {key: given[key] for key in Overrides.__annotations__ if key in given}
        path = Path(settings) if isinstance(settings, str | os.PathLike) else None
        folder = path if path and path.is_dir() else None
        is_chosen = model is None and isinstance(base, Study) and base.choose is not None
        if is_chosen and isinstance(base, Study):
            model = chosen_model(base, folder, designs_in)
        resolved = resolve_settings(base, model, overrides)
        has_direction = "lower_is_better" in resolved.model_fields_set
        options = ReadOptions.from_keywords({**flags, "has_direction": has_direction})
        trial = read(source, options, resolved.outcomes, bool(references_in(resolved)))
        if isinstance(base, Study) and base.accrual:
            trial = with_empty_subtrials(trial, base.scenarios)
        interim = {key: given[key] for key in Interim.__annotations__ if key in given}
        analysis = partial(cls, trial, resolved, interim, is_chosen)
        if file:
            filed = FileDesigns.of(file)
            return analysis(True, filed, filed if _is_final(interim) else None)
        if not (folder and isinstance(base, Study)):
            return analysis()
        is_applied = (
            base.calibration and _is_final(interim) and not overrules_calibration(base, given)
        )
        try:
            run = RunDesigns.nearest(str(folder), designs_in(folder, base, is_chosen), trial, given)
        except InputError:
            if is_applied or base.exact:
                raise
            return analysis(True)  # no decision needs its tables
        if not is_applied and planned_sizes(run.scenario, trial) is None:
            return analysis(True)
        return analysis(True, run, run if is_applied else None)

    @property
    def numerical_errors(self) -> dict[str, float]:
        """By model, how far an exact run found that a probability may be from the truth."""
        designs = self.planned.designs.values() if self.planned else ()
        return {design.model.name: design.thresholds.numerical_error for design in designs}

    @property
    def names(self) -> list[str]:
        """The subtrials in the order of the trial's file."""
        return list(self.trial.subtrials)

    @property
    def has_lists(self) -> bool:
        return has_lists(self.settings) or bool(self.planned and self.planned.has_lists)

    @cached_property
    def listed(self) -> list[str]:
        """The subtrials in the order to which a setting's list of values refers."""
        if not (isinstance(self.settings, Study) and self.has_lists):
            return self.names
        design = self.planned.scenario if self.planned else self.settings.scenarios[0]
        return listed_subtrials(design.subtrials, self.names)

    def positions(self, names: Iterable[str]) -> list[int]:
        """Where these subtrials' values stand in a setting's list."""
        return [self.listed.index(name) for name in names]

    def decision(self, model: str) -> Decision:
        """With any list of thresholds in the order of the trial's file."""
        return self._listed_decision(model).of_subtrials(self.positions(self.names))

    def designs(self, model: Model) -> list[Design]:
        """What decides at the end, under each rule. Only the run's own has its error rates."""
        run, decision, names = self.planned, self.settings.decision, (*self.listed,)
        with suppress(InputError):  # a model that the run lacks is refused only at the end
            decision = run.decision(decision, model.name) if run else decision
        given = Thresholds(Given(self.settings), decision), schedule_of(self.settings), names
        is_same = run is not None and not self.departures(model)
        found: list[Design] = []
        for rule in self.settings.applied_rules:
            own = run.intact(model.name, rule) if run and is_same else None
            found.append(replace(own, subtrials=names) if own else Design(model, rule, *given))
        return found

    def departures(self, *models: Model) -> list[str]:
        """How the analysis departs from the design, but for its sizes and a run's thresholds."""
        is_other = self.is_from_run and self._planned_sizes() is None
        found = self.planned.departures(self.settings, *models) if self.planned else []
        return ["its subtrials are not the design's"] * is_other + found

    @cached_property
    def schedule(self) -> Schedule:
        """With its lists in the order of the trial's file."""
        return schedule_of(self.settings).of_subtrials(self.positions(self.names))

    @cached_property
    def progress(self) -> Progress:
        progress = Progress.of(self.schedule, self.names, self.interim)
        if progress.look is None:
            return progress
        is_unknown = not self.trial.patients or (
            self._planned_sizes() is None and progress.look.fraction
        )
        planned = None if is_unknown else self._sizes_at(progress)
        arms = Arms.from_measures(self.settings.outcomes, self.trial.columns(self.names))
        try:
            return progress.for_those_due(arms, planned, self.names, self.interim)
        except DoubtError as error:
            raise DoubtError(*error.doubts, source=self.trial.source) from None

    @property
    def looks_behind(self) -> NDArray[np.bool_]:
        """Indexed [look, subtrial]: those that a subtrial has had by now, this one included."""
        progress, final = self.progress, self._planned_sizes()
        known = known_sizes(self.trial, with_missing=False)
        return progress.behind(
            self.names, known, self.schedule.sizes(known if final is None else final)
        )

    def references(self, names: Iterable[str]) -> dict[str, NDArray]:
        """By role, what these subtrials are judged against if they have one arm."""
        positions, count = self.positions(names), len(self.listed)
        return {
            role: np.take(spread(values, count, f"reference_{role}"), positions)
            for role, values in references_in(self.settings).items()
        }

    def targets(self, names: Iterable[str]) -> NDArray | None:
        """These subtrials' targets, if there are any, as effects."""
        settings, references = self.settings, self.references(self.listed).get("efficacy")
        levels = None if references is None else references.tolist()
        effects = settings.target_effects(self.listed, levels, settings.decision)
        return None if effects is None else np.take(effects, self.positions(names))

    def arms(self, order: list[str]) -> Arms:
        """What the model sees: a batch of one trial, with its subtrials in this order."""
        measures = self.trial.columns(order)
        arms = Arms.from_measures(self.settings.outcomes, measures, **self.references(order))
        if self.settings.stopped_subtrials == "keep" or not self.progress.earlier:
            return arms
        return arms.where(~self.progress.is_open(order)[None])

    @property
    def is_exact(self) -> bool:
        return not any(
            m.is_sampled(self.settings.engine, self.settings.outcomes) for m in self.settings.models
        )

    def notes(self) -> list[str]:
        """How the trial and the settings were understood."""
        settings, notes = self.settings, list(self.trial.remarks.notes)
        if self.has_lists:
            order = some(map(quote, self.listed), 20)
            notes.append(f"lists of values apply to the subtrials in the order {order}")
        if settings.lower_is_better and (margin := settings.decision.efficacy_margin) < 0:
            notes.append(
                f"the efficacy margin is a benefit, so {margin:g} counts a rise of up to "
                f"{-margin:g} as effective; to ask for a fall of {-margin:g}, give {-margin:g}"
            )
        if self.is_chosen:
            notes.append(f"the study's choice is {quote(settings.models[0].name)}")
        elif isinstance(settings, Study) and settings.choose:
            notes.append("--model overrules the study's choice; leave it out to apply that design")
        if self.calibrated:
            notes.append(self.calibrated.note())
        elif self.is_from_run and not _is_final(self.interim):
            notes.append("the look's own rules decide now, and the design's thresholds at the end")
        elif self.is_from_run:
            notes.append("the models and rules are the run's, and no calibrated threshold is used")
        elif isinstance(settings, Study) and settings.calibration and _is_final(self.interim):
            notes.append(
                "the thresholds that the study calibrates are not picked up; to use them, give "
                "--settings the folder of its results"
            )
        if settings.looks and "look" not in self.interim:
            notes.append("this is the final analysis; for an interim one, give --look")
        if self.interim.keys() - {"look", "reached"}:
            fate = {
                "keep": "stay in the model",
                "drop": "leave the model, so its estimates are predictions from the rest",
            }[settings.stopped_subtrials]
            notes.append(f"a stopped subtrial's decision stands, and its data {fate}")
        return notes + self.progress.notes()

    def check(self, advise: Callable[[ScaleConflict], str]) -> list[str]:
        """Refuse settings that do not suit the trial, and return what the user should know."""
        settings, warnings = self.settings, list(self.trial.remarks.warnings)
        count = len(self.listed)
        for model in settings.models:
            model.check_arms(self.trial.is_single_arm)
            model.check_subtrials(count)
            route(settings.engine, settings.outcomes, model, count)
        decisions = [self._listed_decision(model.name) for model in settings.models]
        try:
            for decision in decisions:
                decision.check_subtrials(count)
            for look in settings.looks:
                look.check_subtrials(count)
            if settings.accrual:
                settings.accrual.rates(count)
            references = self.references(self.names)
            self.targets(self.names)
            warnings += self._against_design()
            decided = [name for name in self.names if name not in self.progress.earlier]
            warnings += too_few_for_a_go(settings, self.arms(self.names), self.names, decided)
            if note := unmonitored_note(settings, self.listed):
                warnings.append(note[0].lower() + note[1:].removesuffix("."))
        except DoubtError as error:
            raise DoubtError(*error.doubts, source=self.trial.source) from None
        except ValueError as error:
            raise InputError(f"{self.trial.source}: {error}") from None
        warnings += self._direction_of_a_hazard() + self._pending_at_the_end()
        warnings += self.planned.warnings() if self.planned else []
        compared = self.trial.efficacy(list(references.get("efficacy", ())))
        if conflict := find_conflict(compared, settings.models, settings.endpoint):
            if not self.settings.allow_scale_conflict:
                # A warning, such as of an outlying row, may be the real cause.
                raise InputError(
                    "\nAlso: ".join([f"{self.trial.source}: {advise(conflict)}", *warnings])
                )
            warnings.append(str(conflict))
        return warnings

    def only_model(self) -> Model:
        if len(self.settings.models) > 1:
            names = some(quote(model.name) for model in self.settings.models)
            raise InputError(f"draws come from one model: choose among {names}")
        return self.settings.models[0]

    def _listed_decision(self, model: str) -> Decision:
        given = self.settings.decision
        return self.calibrated.decision(given, model) if self.calibrated else given

    def _pending_at_the_end(self) -> list[str]:
        if self.progress.look or not any(
            self.trial.pending(o.role).any() for o in self.trial.outcomes
        ):
            return []
        return ["some outcomes are pending, but a final analysis waits for everyone enrolled"]

    def _direction_of_a_hazard(self) -> list[str]:
        heading = self.trial.hazard_heading
        if self.settings.lower_is_better or heading is None:
            return []
        if "lower_is_better" in self.settings.model_fields_set:
            return ["efficacy is a log hazard ratio, and a higher hazard counts as a benefit"]
        raise DoubtError(direction_of_hazard(heading), source=self.trial.source)

    def _against_design(self) -> list[str]:
        """Where the trial departs from the design whose error rates were simulated."""
        progress, actual, found = self.progress, actual_sizes(self.trial), []
        final = self._planned_sizes()
        if final is None and not self.is_from_run and progress.looks and self._planned():
            found.append("its subtrials are not the design's")
        planned = self._sizes_at(progress)
        if progress.look:
            known = known_sizes(self.trial, with_missing=progress.in_step)
            planned = known if final is None and progress.look.fraction else planned
            progress.check_counts(self.arms(self.names), planned, self.names)
            among = progress.has_planned_size(self.names)
            found.append(size_differences(self.trial, known, planned, among))
        elif self.trial.patients:
            progress.check_is_final(self.arms(self.names), actual, final, self.names)
            if final is not None and (self.is_from_run or not progress.in_step):
                design = nearest_design(self._planned(), self.trial)
                among = progress.is_open(self.names)
                found.append(unplanned_sizes(self.trial, design, self.schedule, among))
        found += self.departures(*self.settings.models)
        advice = "the design's error rates may not hold"
        return [f"{advice}: {cause}" for cause in found if cause]

    def _sizes_at(self, progress: Progress) -> NDArray[np.int64]:
        """Without a design, only a look at a number of patients has a known size."""
        final = self._planned_sizes()
        sizes = self.schedule.sizes(
            np.maximum(actual_sizes(self.trial), 1) if final is None else final
        )
        return sizes[progress.number - 1 if progress.number else -1]

    def _planned(self) -> list[Scenario]:
        if self.planned:
            return [self.planned.scenario]
        return list(self.settings.scenarios) if isinstance(self.settings, Study) else []

    def _planned_sizes(self) -> NDArray[np.int64] | None:
        designs = self._planned()
        return planned_sizes(nearest_design(designs, self.trial), self.trial) if designs else None


def _is_final(interim: Mapping[str, Any]) -> bool:
    return str(interim.get("look", "final")).lower() == "final"
