"""Fit arm summaries with either engine, in the user's units."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import cast

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import (
    QUANTILES,
    CombiningEngine,
    Engine,
    EngineName,
    FitPrecision,
    Fits,
    Posterior,
    Precision,
    rate_outcomes,
)
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.families import Model
from biexnex.model.outcomes import Outcome
from biexnex.support.errors import InputError


def fit_arms(
    arms: Arms,
    model: Model,
    keys: NDArray[np.uint64],
    *,
    margins: Margins,
    endpoint: Endpoint,
    engine: EngineName = "fast",
    precision: FitPrecision = "study",
    summaries: bool = True,
) -> Fits:
    """Fit each trial of the batch, from the random stream of its own key."""
    standard_arms, standard_model, standard_margins = _standardise(arms, model, margins, endpoint)
    fits = _load(engine, arms, model).fit(
        standard_arms, standard_model, standard_margins, keys, precision, summaries
    )
    return _in_user_units(fits, arms, endpoint) if summaries else fits


def sample_arms(
    arms: Arms,
    model: Model,
    key: int,
    *,
    margins: Margins,
    endpoint: Endpoint,
    engine: EngineName = "fast",
    precision: Precision = "report",
) -> Posterior:
    """Fit a batch of one trial and keep its draws."""
    standard_arms, standard_model, standard_margins = _standardise(arms, model, margins, endpoint)
    posterior = _load(engine, arms, model).sample(
        standard_arms, standard_model, standard_margins, key, precision
    )
    unit = endpoint.direction * endpoint.efficacy_scale
    factors = {
        "efficacy_effect": unit,
        "efficacy_ex_mean": unit,
        "efficacy_heterogeneity": endpoint.efficacy_scale,
        "ex_correlation": endpoint.direction,
        "nex_correlation": endpoint.direction,
    }
    draws = {
        name: values * factors.get(name.rstrip("_0123456789"), 1)
        for name, values in posterior.draws.items()
    }
    return replace(posterior, fits=_in_user_units(posterior.fits, arms, endpoint), draws=draws)


def fit_combinations(
    arms: Arms,
    lengths: Sequence[int],
    model: Model,
    *,
    margins: Margins,
    endpoint: Endpoint,
    engine: EngineName = "fast",
    precision: Precision = "study",
) -> Fits:
    """As `CombiningEngine.fit_combinations`, for one arm and a response alone."""
    arms, model, margins = _standardise(arms, model, margins, endpoint)
    found = cast(CombiningEngine, _load(engine, arms, model))
    fits = found.fit_combinations(arms, lengths, model, margins, precision)
    return {"converged": np.ones(lengths, bool)} | fits


def sequence_chances(
    arms: Arms, model: Model, further: NDArray, endpoint: Endpoint
) -> list[NDArray] | None:
    """As `CombiningEngine.sequence_chances`, or None where the answer takes draws."""
    is_counted = [outcome.kind for outcome in arms.outcomes] == ["binary"] and arms.is_single_arm
    if not is_counted or len(getattr(model, "clusters", None) or ()) > 1:
        return None
    arms, model, _ = _standardise(arms, model, Margins(), endpoint)
    engine = cast(CombiningEngine, _load("fast", arms, model))
    chances = engine.sequence_chances(arms, model, further)
    return [each[:: int(endpoint.direction)] for each in chances]


def route(engine: EngineName, outcomes: Sequence[Outcome], model: Model, subtrials: int) -> str:
    """The folder of the engine that fits these, or a refusal that says why none does.

    It imports no engine, so a study is checked before any job.
    """
    if engine not in ("fast", "pymc"):
        raise InputError(f"unknown engine {engine!r}; choose from fast, pymc")
    model.check_outcomes(outcomes)
    return model.route(engine, outcomes, subtrials)


def _load(engine: EngineName, arms: Arms, model: Model) -> Engine:
    # Imported on use: each takes longer to import than a small job takes to run.
    folder = route(engine, arms.outcomes, model, arms.subtrials)
    return cast(Engine, import_module(f"biexnex.engines.{folder}.engine"))


def _standardise(
    arms: Arms, model: Model, margins: Margins, endpoint: Endpoint
) -> tuple[Arms, Model, Margins]:
    model.check_subtrials(arms.subtrials)
    model.check_arms(arms.is_single_arm)
    statistics: dict[str, NDArray] = {}
    references = dict(arms.references)
    for outcome in arms.outcomes:
        if (improper := outcome.is_improper(arms.statistics)).any():
            _, subtrial, arm = np.argwhere(improper)[0]
            raise InputError(
                f"subtrial number {subtrial + 1}, {arms.names[arm]} arm: all efficacy values are "
                "equal, which leaves the posterior of the arm's variance improper"
            )
        units = endpoint.units(outcome)
        values = outcome.standardised(arms.statistics, units)
        statistics |= dict(zip(outcome.statistics, values, strict=True))
        if outcome.role in references:
            references[outcome.role] = outcome.standard_level(references[outcome.role], units)
    margin = margins.efficacy_margin / endpoint.efficacy_scale
    margins = Margins(toxicity_margin=margins.toxicity_margin, efficacy_margin=margin)
    arms = Arms(arms.outcomes, statistics, references)
    return arms, model.standardised(endpoint.direction), margins


def _in_user_units(fits: Fits, arms: Arms, endpoint: Endpoint) -> Fits:
    unit = endpoint.direction * endpoint.efficacy_scale
    ends = fits["efficacy_lower"] * unit, fits["efficacy_upper"] * unit
    fits = fits | {
        "efficacy_median": fits["efficacy_median"] * unit,
        "efficacy_lower": np.minimum(*ends),
        "efficacy_upper": np.maximum(*ends),
    }
    for outcome in rate_outcomes(arms.outcomes, arms.is_single_arm):
        role, reference = outcome.role, arms.references[outcome.role]
        if endpoint.units(outcome).direction < 0:
            fits[f"{role}_rate_mean"] = 1 - fits[f"{role}_rate_mean"]
        for name in QUANTILES:
            against = np.exp(-fits[f"{role}_{name}"].clip(-700, 700))
            fits[f"{role}_rate_{name}"] = reference / (reference + (1 - reference) * against)
    return fits
