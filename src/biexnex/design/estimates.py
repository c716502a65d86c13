"""Picking estimates out of the result tables, for the terminal, figures and reports alike."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from biexnex.design.error_control import ErrorControl
from biexnex.metrics.rates import ANY_FALSELY_SIGNIFICANT
from biexnex.study import Study

# Gives a table by its name. One that may lack a table raises LookupError.
type Lookup = Callable[[str], pd.DataFrame]


def where(table: pd.DataFrame, **wanted: object) -> pd.DataFrame:
    """The rows with these values. A tuple stands for any of its members."""
    keep = np.ones(len(table), bool)
    for column, value in wanted.items():
        keep &= table[column].isin(value if isinstance(value, tuple) else (value,)).to_numpy()
    return table[keep]


def highest(estimates: pd.DataFrame, *by: str) -> pd.DataFrame:
    """The row with the highest `value` in each group."""
    return estimates.loc[estimates.groupby(list(by), sort=False)["value"].idxmax()]


def rates_under(table: Lookup, name: str, control: ErrorControl) -> pd.DataFrame:
    """A table of rates. At calibrated thresholds, its `mcse` counts their noise."""
    if not control.is_calibrated:
        return table(name)
    rates = table(f"{control.prefix}calibrated_{name}")
    return rates.assign(mcse=rates["total_mcse"].fillna(rates["mcse"]))


def errors_in_scenarios(table: Lookup, control: ErrorControl, error: str) -> pd.DataFrame:
    """Each type I error in the study's own scenarios, as `value`.

    Where significance alone gives no Go, the type I error is the chance of being significant.
    """
    rates = false_gos(table, control, error)
    if "significant_rate" in rates:
        own = {"value": rates["significant_rate"], "mcse": rates["significant_mcse"]}
        return rates.assign(**own, lower=np.nan, upper=np.nan)
    if error == "overall":
        found = where(rates_under(table, "trial_rates", control), measure=ANY_FALSELY_SIGNIFICANT)
        return found if len(found) else rates
    return rates


def false_gos(table: Lookup, control: ErrorControl, error: str) -> pd.DataFrame:
    """Each chance of a false Go in the study's own scenarios, as `value`."""
    if error == "overall":
        return where(rates_under(table, "trial_rates", control), measure="overall_error")
    rates = where(rates_under(table, "go_rates", control), desirable=False)
    return rates.rename(columns={"go_rate": "value"})


def errors_found(table: Lookup, control: ErrorControl) -> pd.DataFrame:
    """What the searches found, or the proofs attained, as `value`."""
    rows = where(table(f"{control.prefix}worst_case"), calibrated=control.is_calibrated)
    return rows.rename(columns={"rate": "value"})


def worst_listed(table: Lookup, control: ErrorControl, rule: str, error: str) -> pd.DataFrame:
    """Each model's highest error in the study's own scenarios."""
    return highest(where(errors_in_scenarios(table, control, error), rule=rule), "model")


def worst_found(table: Lookup, control: ErrorControl, rule: str, error: str) -> pd.DataFrame:
    return highest(where(errors_found(table, control), rule=rule, error=error), "model")


def worst_error_name(study: Study) -> str:
    """What to call the figure that `worst_found` gives: its `bound` in an exact study."""
    return "proved worst error" if study.exact else "worst error found"


def average_over_scenarios(study: Study, powers: pd.DataFrame) -> pd.DataFrame:
    """Each model's mean `value` by the scenarios' weights, with its `mcse`."""
    weights = powers["scenario"].map({each.name: each.relative_weight for each in study.scenarios})
    rows = []
    for model, own in powers.assign(weight=weights)[weights > 0].groupby("model"):
        errors = own["mcse"] * own["weight"] / own["weight"].sum()
        # Scenarios are simulated independently, but share a calibrated threshold and so its noise.
        mcse = errors.sum() if "total_mcse" in powers else np.linalg.norm(errors)
        rows.append((model, np.average(own["value"], weights=own["weight"]), mcse))
    return pd.DataFrame(rows, columns=["model", "value", "mcse"])
