"""How one trial's decisions depend on the amount that is borrowed."""

from collections.abc import Sequence

import pandas as pd

from biexnex.model.families import Model
from biexnex.model.families.exnex import EXCHANGEABILITY
from biexnex.study import validated
from biexnex.support.errors import InputError
from biexnex.trial.fitting import fit_trial
from biexnex.trial.trial_analysis import TrialAnalysis


def sweep_borrowing(analysis: TrialAnalysis, values: Sequence[float] | None = None) -> pd.DataFrame:
    """Refit each model at each value of its sensitivity parameter, which is a further column."""
    tables, keys = [], []
    for model in analysis.settings.models:
        if model.sensitivity:
            keys.append(key := model.sensitivity.key)
            for value in _checked(model, model.sensitivity.grid if values is None else values):
                table = fit_trial(analysis, model.at_sensitivity(value, len(analysis.listed))).table
                # The search was made at the model's own value.
                table = table.drop(columns=table.filter(like="worst_error").columns)
                tables.append(table.assign(**{key: value}))
    if not tables:
        raise InputError(
            "BHM and SA have no prior weight of exchangeability to vary, and beta-binomial and "
            "pooled no weights: they are the extremes. Choose a model between them, such as "
            "E-BiEXNEX, or EXNEX for one outcome"
        )
    sweep = pd.concat(tables, ignore_index=True)
    return sweep[list(dict.fromkeys(["model", *keys, *sweep.columns]))]


def _checked(model: Model, values: Sequence[float]) -> list[float]:
    assert model.sensitivity
    if model.sensitivity == EXCHANGEABILITY:
        if not len(values) or not all(0 <= value <= 1 for value in values):
            raise InputError("give at least one prior weight of exchangeability, from 0 to 1")
    elif not len(values):
        raise InputError(f"give at least one value of the {model.sensitivity.words}")
    else:
        for value in values:
            validated(type(model), model.model_dump() | {model.sensitivity.key: value}, model.name)
    return list(map(float, values))
