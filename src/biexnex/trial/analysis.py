"""One trial's posterior and decisions, under each model and across prior weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biexnex.engines import fit_arms, sample_arms
from biexnex.engines.contract import DIAGNOSTICS, EFFECTS, ERRORS, PROBABILITIES, WEIGHTS
from biexnex.model.arms import Arms
from biexnex.model.decisions import RULES, Decision, go
from biexnex.model.family import Model
from biexnex.model.scale_check import ScaleConflict, find_conflict
from biexnex.reading.options import quote, some
from biexnex.reading.reader import Trial
from biexnex.study import Analysis, Study
from biexnex.support.errors import InputError
from biexnex.support.streams import stream_key
from biexnex.trial.settings import with_exchangeability
from biexnex.trial.subtrial_order import has_lists, listed_subtrials, reordered

# A decision is borderline if moving its probabilities by this many Monte Carlo errors reverses it.
BORDERLINE_ERRORS = 2
WEIGHT_GRID = tuple(step / 10 for step in range(11))
DECISIONS = tuple(f"{kind}_{rule}" for kind in ("go", "borderline") for rule in RULES)
COLUMNS = (*PROBABILITIES, *WEIGHTS, *DECISIONS, *EFFECTS, *ERRORS, *DIAGNOSTICS)


@dataclass(frozen=True)
class Fit:
    """One model's row for each subtrial, and the draws if they were kept (see `Posterior`)."""

    model: Model
    table: pd.DataFrame
    draws: dict[str, NDArray] = field(default_factory=dict)
    sample_stats: dict[str, NDArray] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return bool(self.table["converged"].all())


@dataclass(frozen=True)
class Case:
    """A trial, with the settings under which it is judged."""

    trial: Trial
    settings: Analysis

    @cached_property
    def listed(self) -> list[str]:
        """The subtrials in the order to which a prior's list of values refers."""
        return listed_subtrials(self.settings, list(self.trial.subtrials))

    def notes(self) -> list[str]:
        """How the trial and the settings were understood."""
        notes = list(self.trial.remarks.notes)
        if any(map(has_lists, self.settings.models)):
            order = some(map(quote, self.listed), 20)
            notes.append(f"lists of weights and priors apply to the subtrials in the order {order}")
        if self.settings.lower_is_better and (margin := self.settings.decision.efficacy_margin) < 0:
            notes.append(
                f"the efficacy margin is a benefit, so {margin:g} counts a rise of up to "
                f"{-margin:g} as effective; to ask for a fall of {-margin:g}, give {-margin:g}"
            )
        if isinstance(self.settings, Study) and self.settings.calibration:
            notes.append(
                "the thresholds that the study calibrates are not picked up; "
                "to use one, give it with --joint-threshold or the separate rule's flags"
            )
        return notes

    def check(self, advise: Callable[[ScaleConflict], str]) -> list[str]:
        """Refuse settings that do not suit the trial, and return what the user should know."""
        models, warnings = self.settings.models, list(self.trial.remarks.warnings)
        for model in models:
            model.check_subtrials(len(self.listed))
        if conflict := find_conflict(self.trial.efficacy(), models, self.settings.endpoint):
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
        arms = Arms.from_measures(settings.outcomes, self.trial.columns(order))
        ordered = reordered(model, [self.listed.index(name) for name in order])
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
        else:
            fits = fit_arms(arms, ordered, np.array([key], np.uint64), **options)
        columns = {name: values[0, back] for name, values in fits.items()}
        columns |= _decisions(columns, settings.decision)
        table = pd.DataFrame(
            {"model": model.name, "subtrial": names} | {name: columns[name] for name in COLUMNS}
        )
        return Fit(model, table, draws, stats)

    def sweep(self, weights: Sequence[float] = WEIGHT_GRID) -> pd.DataFrame:
        """Refit with each prior weight of exchangeability, given to every subtrial."""
        if not len(weights) or not all(0 <= weight <= 1 for weight in weights):
            raise InputError("give at least one prior weight of exchangeability, from 0 to 1")
        tables = []
        for model in with_exchangeability(self.settings.models):
            for weight in map(float, weights):
                variant = model.model_copy(update={"exchangeability": (weight,), "weights": None})
                table = self.fit(variant).table
                table.insert(1, "exchangeability", weight)
                tables.append(table)
        return pd.concat(tables, ignore_index=True)


def results_table(fits: Sequence[Fit]) -> pd.DataFrame:
    return pd.concat([fit.table for fit in fits], ignore_index=True)


def _decisions(fits: dict[str, NDArray], decision: Decision) -> dict[str, NDArray]:
    low, high = (
        {p: fits[p] + shift * fits[error] for p, error in zip(PROBABILITIES, ERRORS, strict=True)}
        for shift in (-BORDERLINE_ERRORS, BORDERLINE_ERRORS)
    )
    return {f"go_{rule}": go(fits, decision, rule) for rule in RULES} | {
        f"borderline_{rule}": go(low, decision, rule) != go(high, decision, rule) for rule in RULES
    }
