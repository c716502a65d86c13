"""Picking estimates out of the result tables, for figures and reports alike."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from biexnex.simulation.results import Results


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


def calibrated(results: Results, name: str) -> pd.DataFrame:
    """A table at the calibrated thresholds, whose `mcse` counts the noise of the threshold."""
    table = results.table(f"calibrated_{name}")
    return table.assign(mcse=table["total_mcse"].fillna(table["mcse"]))


def average_over_scenarios(powers: pd.DataFrame) -> pd.DataFrame:
    """Each model's mean `value`, with its `mcse`."""
    # Scenarios are simulated independently, but share a calibrated threshold and so its noise.
    is_shared = "total_mcse" in powers
    error = "mean" if is_shared else lambda errors: np.linalg.norm(errors) / len(errors)
    return powers.groupby("model", as_index=False).agg(
        value=("value", "mean"), mcse=("mcse", error)
    )
