"""One trial's posterior and decisions, under each model and across prior weights."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biexnex.engines import contract, fit_arms, sample_arms
from biexnex.engines.routes import is_exact, route
from biexnex.model.arms import Arms
from biexnex.model.decisions import Decision, go
from biexnex.model.family import Model
from biexnex.model.scale_check import ScaleConflict, find_conflict
from biexnex.reading.options import ReadOptions, quote, some
from biexnex.reading.reader import Source, Trial, read
from biexnex.study import Analysis, Study
from biexnex.support.errors import InputError
from biexnex.support.schema import spread
from biexnex.support.streams import stream_key
from biexnex.trial.settings import at_weight, references_in, with_exchangeability
from biexnex.trial.subtrial_order import has_lists, listed_subtrials, reordered

# A decision is borderline if moving its probabilities by this many Monte Carlo errors reverses it.
BORDERLINE_ERRORS = 2
WEIGHT_GRID = tuple(step / 10 for step in range(11))
_HAZARD = re.compile(r"hazard|(log|ln)[\W_]*hr", re.IGNORECASE)


@dataclass(frozen=True)
class Fit:
    """One model's row for each subtrial, and the draws if they were kept (see `Posterior`)."""

    model: Model
    table: pd.DataFrame
    draws: dict[str, NDArray] = field(default_factory=dict)
    sample_stats: dict[str, NDArray] = field(default_factory=dict)
    is_exact: bool = False  # by quadrature, with no chains to mix

    @property
    def converged(self) -> bool:
        return bool(self.table["converged"].all())


@dataclass(frozen=True)
class Case:
    """A trial, with the settings under which it is judged."""

    trial: Trial
    settings: Analysis

    @classmethod
    def read(cls, source: Source, options: ReadOptions, settings: Analysis) -> Self:
        return cls(
            read(source, options, settings.outcomes, bool(references_in(settings))), settings
        )

    @cached_property
    def listed(self) -> list[str]:
        """The subtrials in the order to which a setting's list of values refers."""
        return listed_subtrials(self.settings, list(self.trial.subtrials))

    def positions(self, names: Iterable[str]) -> list[int]:
        """Where these subtrials' values stand in a setting's list."""
        return [self.listed.index(name) for name in names]

    @cached_property
    def decision(self) -> Decision:
        """With any list of thresholds in the order of the trial's file."""
        return self.settings.decision.of_subtrials(self.positions(self.trial.subtrials))

    def references(self, names: Iterable[str]) -> dict[str, NDArray]:
        """By role, what these subtrials are judged against if they have one arm."""
        positions, count = self.positions(names), len(self.listed)
        return {
            role: np.take(spread(values, count, f"reference_{role}"), positions)
            for role, values in references_in(self.settings).items()
        }

    @property
    def is_exact(self) -> bool:
        return is_exact(self.settings.engine, self.settings.outcomes)

    def notes(self) -> list[str]:
        """How the trial and the settings were understood."""
        notes = list(self.trial.remarks.notes)
        if has_lists(self.settings):
            order = some(map(quote, self.listed), 20)
            notes.append(f"lists of values apply to the subtrials in the order {order}")
        if self.settings.lower_is_better and (margin := self.settings.decision.efficacy_margin) < 0:
            notes.append(
                f"the efficacy margin is a benefit, so {margin:g} counts a rise of up to "
                f"{-margin:g} as effective; to ask for a fall of {-margin:g}, give {-margin:g}"
            )
        if isinstance(self.settings, Study) and self.settings.calibration:
            notes.append(
                "the thresholds that the study calibrates are not picked up; "
                "to use one, give it with --threshold"
            )
        return notes

    def check(self, advise: Callable[[ScaleConflict], str]) -> list[str]:
        """Refuse settings that do not suit the trial, and return what the user should know."""
        settings, warnings = self.settings, list(self.trial.remarks.warnings)
        for model in settings.models:
            model.check_subtrials(len(self.listed))
            route(settings.engine, settings.outcomes, model, len(self.listed))
        try:
            settings.decision.check_subtrials(len(self.listed))
            references = self.references(self.trial.subtrials)
        except ValueError as error:
            raise InputError(f"{self.trial.source}: {error}") from None
        if not settings.lower_is_better and _HAZARD.search(self.trial.headings.get("estimate", "")):
            warnings.append(
                "efficacy is a log hazard ratio, and a higher hazard counts as a benefit; "
                "if it is a harm, give --lower-is-better"
            )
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

    def fit(self, model: Model, keep_draws: bool = False) -> Fit:
        settings, names = self.settings, list(self.trial.subtrials)
        # Fitted in the order of their names, so that sorting the file changes no digit.
        order = sorted(names)
        back = [order.index(name) for name in names]
        measures = self.trial.columns(order)
        arms = Arms.from_measures(settings.outcomes, measures, **self.references(order))
        ordered = reordered(model, self.positions(order))
        key = stream_key(settings.seed, "trial")
        options: dict[str, Any] = {
            "margins": settings.decision.margins,
            "endpoint": settings.endpoint,
            "engine": settings.engine,
            "precision": settings.precision,
        }
        draws, stats = {}, {}
        # When PyMC has not converged, its draws tell how badly.
        if keep_draws or settings.engine == "pymc":
            posterior = sample_arms(arms, ordered, key, **options)
            fits, stats = posterior.fits, posterior.sample_stats
            draws = {k: v[..., back] if v.ndim == 3 else v for k, v in posterior.draws.items()}
            draws |= self._rates(draws)
        else:
            fits = fit_arms(arms, ordered, np.array([key], np.uint64), **options)
        columns = {name: values[0, back] for name, values in fits.items()}
        table = pd.DataFrame({"model": model.name, "subtrial": names} | self._reported(columns))
        return Fit(model, table, draws, stats, self.is_exact)

    def _rates(self, draws: dict[str, NDArray]) -> dict[str, NDArray]:
        references, rates = self.references(self.trial.subtrials), {}
        for outcome in contract.rate_outcomes(self.settings.outcomes, self.trial.is_single_arm):
            reference, effects = references[outcome.role], draws[f"{outcome.role}_effect"]
            against = np.exp(-effects.astype(float).clip(-700, 700))
            rates[f"{outcome.role}_rate"] = reference / (reference + (1 - reference) * against)
        return rates

    def _reported(self, fits: dict[str, NDArray]) -> dict[str, NDArray]:
        """A fit's columns and its decisions, in the order in which they are printed."""
        outcomes = self.settings.outcomes
        before = *contract.probabilities_of(outcomes), *contract.weights_of(outcomes)
        after = (
            *contract.effects_of(outcomes),
            *contract.rates_of(outcomes, self.trial.is_single_arm),
            *contract.errors_of(outcomes),
            *contract.DIAGNOSTICS,
        )
        columns = {name: fits[name] for name in before} | self._decisions(fits)
        return columns | {name: fits[name] for name in after}

    def _decisions(self, fits: dict[str, NDArray]) -> dict[str, NDArray]:
        outcomes, rules, decision = self.settings.outcomes, self.settings.rules, self.decision
        names = contract.probabilities_of(outcomes), contract.errors_of(outcomes)
        low, high = (
            {p: fits[p] + shift * fits[error] for p, error in zip(*names, strict=True)}
            for shift in (-BORDERLINE_ERRORS, BORDERLINE_ERRORS)
        )
        return {f"go_{rule}": go(fits, decision, rule) for rule in rules} | {
            f"borderline_{rule}": go(low, decision, rule) != go(high, decision, rule)
            for rule in rules
        }

    def sweep(self, weights: Sequence[float] = WEIGHT_GRID) -> pd.DataFrame:
        """Refit with each prior weight of exchangeability, given to every subtrial."""
        if not len(weights) or not all(0 <= weight <= 1 for weight in weights):
            raise InputError("give at least one prior weight of exchangeability, from 0 to 1")
        tables = []
        for model in with_exchangeability(self.settings.models):
            for weight in map(float, weights):
                table = self.fit(at_weight(model, weight, len(self.listed))).table
                table.insert(1, "exchangeability", weight)
                tables.append(table)
        return pd.concat(tables, ignore_index=True)


def results_table(fits: Sequence[Fit]) -> pd.DataFrame:
    return pd.concat([fit.table for fit in fits], ignore_index=True)
