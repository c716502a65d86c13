"""Fit a study's simulated trials."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines import fit_arms, sample_arms
from biexnex.engines.contract import (
    EngineName,
    FitPrecision,
    Fits,
    Posterior,
    Precision,
    fit_columns,
    probabilities_of,
    weights_of,
)
from biexnex.engines.targets import TARGET_COLUMNS, with_target
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.families import AnyModel, Model
from biexnex.model.looks import AppliedLook, StoppedSubtrials
from biexnex.model.rules.rule import KNOWN
from biexnex.simulation.generator import Replicates
from biexnex.simulation.schedules import Schedule, TrialBatch, schedule_of
from biexnex.simulation.schedules.fixed import FixedSchedule
from biexnex.simulation.schedules.monitor import STOPS, AnalysisRecord, Monitor
from biexnex.study import Analysis, Study
from biexnex.study.accrual import Accrual
from biexnex.study.targets import Targets
from biexnex.support import progress
from biexnex.support.schema import Settings, absent_by_default


class Method(Settings):
    """All that a fit depends on besides its trial: no final threshold, and not the model's name."""

    model: AnyModel
    margins: Margins
    endpoint: Endpoint
    engine: EngineName
    precision: Precision
    looks: tuple[AppliedLook, ...] = ()
    stopped_subtrials: StoppedSubtrials = "keep"
    targets: Targets | None = absent_by_default()  # if the rule reads P(better than the target)
    counts_outcomes: bool = absent_by_default(False)  # if a subtrial may have too few for a Go
    accrual: Accrual | None = absent_by_default()

    @classmethod
    def of(cls, study: Analysis, model: Model, engine: EngineName | None = None) -> Self:
        return cls(
            model=model.model_copy(update={"name": model.preset, "tuned_from": None}),
            margins=study.decision.margins,
            endpoint=study.endpoint,
            engine=engine or study.engine,
            precision=study.precision,
            targets=study.decisive_targets,
            counts_outcomes=study.decision.min_patients > 1
            or not schedule_of(study).has_planned_sizes,
            looks=tuple(look.under(study.decision) for look in study.looks),
            stopped_subtrials=study.stopped_subtrials if study.looks else "keep",
            accrual=study.accrual,
        )

    def without_targets(self) -> Self:
        """It spares the fits behind P(better than the target), on which no type I error depends."""
        return self.model_copy(update={"targets": None})

    @property
    def decisive_columns(self) -> tuple[str, ...]:
        asked = (name for name in self._for_the_rule if not name.startswith("mcse"))
        return *probabilities_of(self.endpoint.outcomes), *asked, *(STOPS if self.looks else ())

    @property
    def _for_the_rule(self) -> tuple[str, ...]:
        target = TARGET_COLUMNS if self.targets else ()
        return (*target, KNOWN) if self.counts_outcomes else target

    @property
    def engine_settings(self) -> dict[str, Any]:
        return {
            n: getattr(self, n) for n in ("model", "margins", "endpoint", "engine", "precision")
        }

    @property
    def is_sampled(self) -> bool:
        """Whether a fit has Monte Carlo error."""
        return self.model.is_sampled(self.engine, self.endpoint.outcomes)

    @property
    def schedule(self) -> Schedule:
        return schedule_of(self)

    def columns(self, single_arm: bool, subtrials: int) -> tuple[str, ...]:
        """Of a whole fit."""
        outcomes = self.endpoint.outcomes
        weights = weights_of(self.model, outcomes, subtrials)
        own = *fit_columns(outcomes, single_arm, weights), *self._for_the_rule
        return *own, *self.schedule.columns(outcomes)

    def fit_once(
        self,
        arms: Arms,
        keys: NDArray[np.uint64],
        precision: FitPrecision | None = None,
        summaries: bool = True,
    ) -> Fits:
        settings: dict[str, Any] = self.engine_settings | {"precision": precision or self.precision}
        fits = fit_arms(arms, keys=keys, summaries=summaries, **settings)
        if self.targets:
            refit = partial(fit_arms, arms, keys=keys, summaries=False, **settings)
            benefits = self.targets.target_margins(arms.references.get("efficacy"), arms.subtrials)
            fits = with_target(fits, refit, self.margins, benefits)
        progress.advance(len(keys))
        return fits | {KNOWN: arms.known()} if self.counts_outcomes else fits

    def fit(
        self,
        batch: TrialBatch,
        precision: FitPrecision | None = None,
        summaries: bool = True,
        stops: NDArray | None = None,
        history: list[AnalysisRecord] | None = None,
    ) -> Fits:
        """Take the trials through their looks to the end. Without `summaries`, only to decide."""
        fit, design = partial(self.fit_once, precision=precision), batch.design
        count, outcomes = len(design.subtrials), design.outcomes
        monitor = Monitor(
            fit, batch.keys, count, outcomes, self.is_sampled, summaries, stops, history
        )
        fits = self.schedule.follow(batch, monitor)
        every = self.columns(design.is_single_arm, count)
        return self._picked(fits, every if summaries else self.decisive_columns)

    def carry_on(
        self, stages: Sequence[Arms], keys: NDArray[np.uint64], behind: NDArray, stopped_at: NDArray
    ) -> Fits:
        """The decisive columns of some ways in which a part-run trial may go on, with no calendar.

        `stages` holds their summaries at the sizes of the schedule's `sizes_ahead`. `behind` marks
        the looks already taken, by look and subtrial. `stopped_at` is the look that stopped each
        subtrial, or 0: such a one keeps its summaries of that stage, and gets no Go here.
        """
        count, outcomes = stages[0].subtrials, stages[0].outcomes
        monitor = Monitor(self.fit_once, keys, count, outcomes, self.is_sampled, summaries=False)
        monitor.stopped_at[:] = stopped_at
        schedule = FixedSchedule(self.looks, self.stopped_subtrials)
        return self._picked(schedule.follow_stages(stages, monitor, behind), self.decisive_columns)

    def effect_draws(self, arms: Arms, key: int) -> list[NDArray]:
        """From the posterior of a batch of one trial, by outcome, as [draw, subtrial]."""
        settings: dict[str, Any] = self.engine_settings | {"precision": "report"}
        draws = sample_arms(arms, key=key, **settings).draws
        return [np.concatenate(draws[f"{o.role}_effect"]).astype(float) for o in arms.outcomes]

    def _picked(self, fits: Fits, columns: Sequence[str]) -> Fits:
        if unfitted := [name for name in self._for_the_rule if name not in fits]:
            fits |= dict.fromkeys(unfitted, np.zeros_like(fits["p_joint"]))  # counts stopped all
        return {name: fits[name] for name in columns}


def in_single_precision(fits: Fits) -> Fits:
    """As a study keeps its fits, and so as it decides on them."""
    types = {"f": "f4", "b": "?", "i": "i4"}
    return {name: values.astype(types[values.dtype.kind]) for name, values in fits.items()}


def fit_replicates(
    study: Study,
    scenario: str,
    model: Model | str,
    replicates: Replicates,
    *,
    engine: EngineName | None = None,
) -> Fits:
    """Simulate and fit the numbered replicates of a scenario, exactly as the workflow does.

    Another engine stops each subtrial where the study's did, so that both see the same data.
    """
    stream, model = study.stream(scenario), study.model(model) if isinstance(model, str) else model
    batch = TrialBatch([stream], replicates)
    method, own = Method.of(study, model, engine), Method.of(study, model)
    stops = own.fit(batch)["stopped_at"] if study.looks and method != own else None
    return method.fit(batch, stops=stops)


def at_last_analysis(study: Study, scenario: str, model: str, replicate: int) -> tuple[Arms, int]:
    """What the model sees at the end of one replicate, and the random key of that fit."""
    batch, history = TrialBatch([study.stream(scenario)], [replicate]), list[AnalysisRecord]()
    method = Method.of(study, study.model(model))
    if study.looks:
        method.fit(batch, summaries=False, history=history)
    return history[-1].arms if history else method.schedule.stages(batch)[-1], int(batch.keys[0])


def sample_replicate(
    study: Study, scenario: str, model: str, replicate: int, engine: EngineName | None = None
) -> Posterior:
    """One replicate's last fit, with its draws."""
    arms, key = at_last_analysis(study, scenario, model, replicate)
    return sample_arms(
        arms, key=key, **Method.of(study, study.model(model), engine).engine_settings
    )
