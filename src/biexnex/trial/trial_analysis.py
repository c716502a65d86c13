"""A trial with the settings under which it is judged."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.model.arms import Arms
from biexnex.model.decisions import Decision
from biexnex.model.families import Model
from biexnex.reading.doubts import DoubtError
from biexnex.reading.options import ReadOptions, quote, some
from biexnex.reading.reader import Source, Trial, read
from biexnex.simulation.schedules import Schedule, schedule_of
from biexnex.study import Analysis, Scenario, Study
from biexnex.study.scenario import numbered
from biexnex.support.errors import InputError
from biexnex.support.schema import spread
from biexnex.support.streams import stream_key
from biexnex.trial import planned
from biexnex.trial.progress import LOOK_FLAGS, Progress
from biexnex.trial.settings import ModelChoice, references_in, resolve_settings

if TYPE_CHECKING:  # an analysis with no design starts sooner without them
    from biexnex.design.design import Design
    from biexnex.trial.run_designs import RunDesigns


@dataclass(frozen=True)
class TrialAnalysis:
    trial: Trial
    settings: Analysis
    look_flags: Mapping[str, Any]
    is_chosen: bool = False  # whether the model is the one of the study's `choose`
    is_from_run: bool = False  # from its folder, or from its design.yaml
    run: "RunDesigns | None" = None  # what that run evaluated, if it bears on this trial
    is_calibrated: bool = False  # whether that run's thresholds decide this analysis

    @classmethod
    def read(
        cls, source: Source, base: Analysis, model: ModelChoice, flags: Mapping[str, Any]
    ) -> Self:
        """`flags` are those given to the command, or the same as keywords. They overrule `base`."""
        settings = resolve_settings(base, model, flags)
        has_direction = "lower_is_better" in settings.model_fields_set
        options = ReadOptions.from_keywords({**flags, "has_direction": has_direction})
        trial = read(source, options, settings.outcomes, bool(references_in(settings)))
        if isinstance(base, Study) and base.accrual:
            trial = planned.with_empty_subtrials(trial, base.scenarios)
        return cls(trial, settings, {key: flags[key] for key in LOOK_FLAGS if key in flags})

    @property
    def is_final(self) -> bool:
        return str(self.look_flags.get("look", "final")).lower() == "final"

    @property
    def is_exact(self) -> bool:
        engine, outcomes = self.settings.engine, self.settings.outcomes
        return not any(model.is_sampled(engine, outcomes) for model in self.settings.models)

    @property
    def random_key(self) -> int:
        return stream_key(self.settings.seed, "trial")

    @property
    def numerical_errors(self) -> dict[str, float]:
        """By model, how far an exact run found that a probability may be from the truth."""
        designs = self.run.designs.values() if self.run else ()
        return {design.model.name: design.thresholds.numerical_error for design in designs}

    @property
    def names(self) -> list[str]:
        """The subtrials in the order of the trial's file."""
        return list(self.trial.subtrials)

    @property
    def has_lists(self) -> bool:
        """Whether any setting has a value for each subtrial."""
        settings = self.settings
        return (
            settings.decision.has_lists
            or len(settings.target or ()) > 1
            or any(len(values) > 1 for values in references_in(settings).values())
            or bool(settings.accrual and len(settings.accrual.per_month) > 1)
            or any(look.of_subtrials([0]) != look for look in settings.looks)
            or any(model.of_subtrials([0]) != model for model in settings.models)
            or bool(self.run and self.run.has_lists)
        )

    @cached_property
    def listed(self) -> list[str]:
        """The subtrials in the order of such a list: the study's, if it names them."""
        if not (isinstance(self.settings, Study) and self.has_lists):
            return self.names
        named = (self.run.scenario if self.run else self.settings.scenarios[0]).subtrials
        if set(named) == set(self.names):
            return list(named)
        if named != numbered(len(named)):
            raise InputError(
                f"the study gives values for the subtrials {some(map(quote, named))}, "
                f"but the trial has {some(map(quote, self.names))}; name them alike"
            )
        return self.names

    def positions(self, names: Iterable[str]) -> list[int]:
        """Where these subtrials' values stand in a setting's list."""
        return [self.listed.index(name) for name in names]

    def listed_decision(self, model: str) -> Decision:
        given = self.settings.decision
        return self.run.decision(given, model) if self.run and self.is_calibrated else given

    def decision(self, model: str) -> Decision:
        """With any list of thresholds in the order of the trial's file."""
        return self.listed_decision(model).of_subtrials(self.positions(self.names))

    def designs(self, model: Model) -> "list[Design]":
        """With a run, what decides at the end under each rule."""
        if self.run is None:
            return []
        return self.run.applied(self.settings, model, self.listed, bool(self.departures(model)))

    def departures(self, *models: Model) -> list[str]:
        """How the analysis departs from the design, but for its sizes and a run's thresholds."""
        found = self.run.departures(self.settings, *models) if self.run else []
        if self.is_from_run and self.planned_sizes is None:
            found.insert(0, planned.OTHER_SUBTRIALS)
        return found

    @cached_property
    def scenario(self) -> Scenario | None:
        """The one whose sizes are nearest the trial's, if the settings are a whole study."""
        if self.run:
            return self.run.scenario
        if isinstance(self.settings, Study):
            return planned.nearest_design(self.settings.scenarios, self.trial)
        return None

    @cached_property
    def planned_sizes(self) -> NDArray[np.int64] | None:
        """Indexed [subtrial, arm], in the order of the file, if a design has these subtrials."""
        return planned.planned_sizes(self.scenario, self.trial) if self.scenario else None

    def sizes_at_look(self, number: int) -> NDArray[np.int64]:
        """Without a design, only a look at a number of patients has a known size."""
        final = self.planned_sizes
        if final is None:
            final = np.maximum(planned.actual_sizes(self.trial), 1)
        return self.schedule.sizes(final)[number - 1]

    @cached_property
    def schedule(self) -> Schedule:
        """With its lists in the order of the trial's file."""
        return schedule_of(self.settings).of_subtrials(self.positions(self.names))

    @cached_property
    def progress(self) -> Progress:
        progress = Progress.of(self.schedule, self.names, self.look_flags)
        if not (progress.look and progress.number):
            return progress
        sizes = None
        if self.trial.patients and (self.planned_sizes is not None or not progress.look.fraction):
            sizes = self.sizes_at_look(progress.number)
        arms = Arms.from_measures(self.settings.outcomes, self.trial.columns(self.names))
        try:
            return progress.for_those_due(arms, sizes, self.names, self.look_flags)
        except DoubtError as error:
            raise DoubtError(*error.doubts, source=self.trial.source) from None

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

    def only_model(self) -> Model:
        if len(self.settings.models) > 1:
            names = some(quote(model.name) for model in self.settings.models)
            raise InputError(f"draws come from one model: choose among {names}")
        return self.settings.models[0]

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
        # A design.yaml names its one model under `choose`, whether or not its study chose.
        is_filed = self.run is not None and self.run.is_design_file
        if isinstance(settings, Study) and settings.choose and not is_filed:
            notes.append(
                f"the study's choice is {quote(settings.models[0].name)}"
                if self.is_chosen
                else "--model overrules the study's choice; leave it out to apply that design"
            )
        if self.run and self.is_calibrated:
            notes.append(self.run.note())
        elif self.is_from_run and not self.is_final:
            notes.append("the look's own rules decide now, and the design's thresholds at the end")
        elif self.is_from_run:
            notes.append("the models and rules are the run's, and no calibrated threshold is used")
        elif isinstance(settings, Study) and settings.calibration and self.is_final:
            notes.append(
                "the thresholds that the study calibrates are not picked up; to use them, give "
                "--settings the folder of its results"
            )
        if settings.looks and "look" not in self.look_flags:
            notes.append("this is the final analysis; for an interim one, give --look")
        if self.look_flags.keys() & {"stopped", "stopped_with_go"}:
            fate = {
                "keep": "stay in the model",
                "drop": "leave the model, so its estimates are predictions from the rest",
            }[settings.stopped_subtrials]
            notes.append(f"a stopped subtrial's decision stands, and its data {fate}")
        return notes + self.progress.notes()
