"""Picking estimates out of the result tables, for the terminal, figures and reports alike."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from biexnex.metrics.columns import SECOND
from biexnex.store.results import Results
from biexnex.study.sections import Basis


def where(table: pd.DataFrame, **wanted: object) -> pd.DataFrame:
    """The rows with these values. A tuple stands for any of its members."""
    keep = np.ones(len(table), bool)
    for column, value in wanted.items():
        keep &= table[column].isin(value if isinstance(value, tuple) else (value,)).to_numpy()
    return table[keep]


def worst(table: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The row with the highest Go rate in each group, as an estimate."""
    highest = table.groupby(list(by), sort=False)["go_rate"].idxmax()
    return table.loc[highest].rename(columns={"go_rate": "value"})


def over(results: Results, name: str, basis: Basis | None) -> pd.DataFrame:
    """One calibration's table; by default the first's."""
    return results.table(SECOND + name if basis in results.study.bases[1:] else name)


def calibrated(results: Results, name: str, basis: Basis | None = None) -> pd.DataFrame:
    """A table at the calibrated thresholds, whose `mcse` counts the noise of the threshold."""
    table = over(results, f"calibrated_{name}", basis)
    return table.assign(mcse=table["total_mcse"].fillna(table["mcse"]))


def at(results: Results, name: str, basis: Basis | None) -> pd.DataFrame:
    """A table of rates at one calibration's thresholds, or with no `basis` at the study's own."""
    return calibrated(results, name, basis) if basis else results.table(name)


def worst_found(results: Results, basis: Basis | None, rule: str, error: str) -> pd.DataFrame:
    """The searches' results at the same thresholds as `at`: for each model, its largest."""
    rows = where(over(results, "worst_case", basis), calibrated=bool(basis), rule=rule, error=error)
    return rows.loc[rows.groupby("model", sort=False)["rate"].idxmax()].rename(
        columns={"rate": "value"}
    )


def worst_listed(results: Results, basis: Basis | None, rule: str, error: str) -> pd.DataFrame:
    """The same in the study's own scenarios."""
    if error == "subtrial":
        return worst(where(at(results, "go_rates", basis), rule=rule, desirable=False), ["model"])
    rows = where(at(results, "trial_rates", basis), rule=rule, measure="overall_error")
    return rows.loc[rows.groupby("model", sort=False)["value"].idxmax()]


def average_over_scenarios(powers: pd.DataFrame) -> pd.DataFrame:
    """Each model's mean `value`, with its `mcse`."""
    # Scenarios are simulated independently, but share a calibrated threshold and so its noise.
    is_shared = "total_mcse" in powers
    error = "mean" if is_shared else lambda errors: np.linalg.norm(errors) / len(errors)
    return powers.groupby("model", as_index=False).agg(
        value=("value", "mean"), mcse=("mcse", error)
    )
