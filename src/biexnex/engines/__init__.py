"""Fit arm summaries with either engine, in the user's units."""

from dataclasses import replace
from importlib import import_module
from typing import cast

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Engine, EngineName, Fits, Posterior, Precision
from biexnex.model.arms import ARM_NAMES, Arms
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.family import Model
from biexnex.support.errors import InputError

# Imported on use: each takes longer to import than a small job takes to run.
_MODULES = {"fast": "biexnex.engines.fast.engine", "pymc": "biexnex.engines.reference.engine"}


def fit_arms(
    arms: Arms,
    model: Model,
    keys: NDArray[np.uint64],
    *,
    margins: Margins,
    endpoint: Endpoint,
    engine: EngineName = "fast",
    precision: Precision = "study",
) -> Fits:
    """Fit each trial of the batch, from the random stream of its own key."""
    standard_arms, standard_margins = _standardise(arms, model, margins, endpoint)
    fits = _load(engine).fit(standard_arms, model, standard_margins, keys, precision)
    return _in_user_units(fits, endpoint)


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
    standard_arms, standard_margins = _standardise(arms, model, margins, endpoint)
    posterior = _load(engine).sample(standard_arms, model, standard_margins, key, precision)
    unit = endpoint.direction * endpoint.efficacy_scale
    factors = {
        "efficacy_effect": unit,
        "efficacy_ex_mean": unit,
        "efficacy_heterogeneity": endpoint.efficacy_scale,
        "ex_correlation": endpoint.direction,
        "nex_correlation": endpoint.direction,
    }
    draws = {name: values * factors.get(name, 1) for name, values in posterior.draws.items()}
    return replace(posterior, fits=_in_user_units(posterior.fits, endpoint), draws=draws)


def _load(engine: EngineName) -> Engine:
    if engine not in _MODULES:
        raise InputError(f"unknown engine {engine!r}; choose from {', '.join(_MODULES)}")
    return cast(Engine, import_module(_MODULES[engine]))


def _standardise(
    arms: Arms, model: Model, margins: Margins, endpoint: Endpoint
) -> tuple[Arms, Margins]:
    model.check_subtrials(arms.subtrials)
    improper = (arms["efficacy_patients"] >= 3) & (arms["efficacy_sum_squares"] <= 0)
    if improper.any():
        _, subtrial, arm = np.argwhere(improper)[0]
        raise InputError(
            f"subtrial number {subtrial + 1}, {ARM_NAMES[arm]} arm: all efficacy values are equal, "
            "which leaves the posterior of the arm's variance improper"
        )
    scale = endpoint.efficacy_scale
    mean = endpoint.direction * (arms["efficacy_mean"] - endpoint.efficacy_centre) / scale
    standard = arms.replace(
        efficacy_mean=np.where(arms["efficacy_patients"] > 0, mean, 0.0),
        efficacy_sum_squares=arms["efficacy_sum_squares"] / scale**2,
    )
    return standard, Margins(
        toxicity_margin=margins.toxicity_margin, efficacy_margin=margins.efficacy_margin / scale
    )


def _in_user_units(fits: Fits, endpoint: Endpoint) -> Fits:
    unit = endpoint.direction * endpoint.efficacy_scale
    ends = fits["efficacy_lower"] * unit, fits["efficacy_upper"] * unit
    return fits | {
        "efficacy_median": fits["efficacy_median"] * unit,
        "efficacy_lower": np.minimum(*ends),
        "efficacy_upper": np.maximum(*ends),
    }
