"""Long tables rearranged for reading. Nothing is estimated here."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from biexnex.model import COMPONENTS
from biexnex.notebooks.markup import PLUS_MINUS, decimals_for, number
from biexnex.study import Scenario, Study

if TYPE_CHECKING:
    import xarray as xr


def with_errors(rows: pd.DataFrame, **errors: str) -> pd.DataFrame:
    """Write each named column as "estimate ± error", given the column of its error."""
    rows = rows.copy()
    for estimate, error in errors.items():
        places = decimals_for(rows[estimate].abs().max())
        # One more place where an error would otherwise read as none at all.
        places += int(rows[error].between(0, 0.5 / 10**places, "neither").any())
        rows[estimate] = [
            PLUS_MINUS.join(number(part, places) for part in pair if pd.notna(part))
            for pair in zip(rows[estimate], rows.pop(error), strict=True)
        ]
    return rows


def by_model(rows: pd.DataFrame, index: Sequence[str], **error: str) -> pd.DataFrame:
    """One estimate with its error: a column for each model, all in the study's order."""
    (estimate,) = error
    cells = with_errors(rows, **error).set_index([*index, "model"])[estimate]
    return cells.unstack("model").reindex(
        index=cells.index.droplevel("model").unique(), columns=rows["model"].unique()
    )


def prior_weights(study: Study, scenario: Scenario) -> pd.DataFrame:
    """Each model's component weights, by subtrial where they differ."""
    rows = []
    for model in study.models:
        weights = model.component_weights(len(scenario.subtrials))
        names = scenario.subtrials if len(set(weights)) > 1 else ["all"]
        rows += [
            (model.name, name, *row, model.is_correlated)
            for name, row in zip(names, weights, strict=False)
        ]
    return pd.DataFrame(rows, columns=["model", "subtrials", *COMPONENTS, "correlated"])


def divergences(draws: "xr.DataTree") -> str:
    """How many transitions diverged, which only NUTS can tell."""
    if "diverging" not in draws.children.get("sample_stats", ()):
        return "not applicable"
    return str(int(draws["sample_stats"].to_dataset()["diverging"].sum()))
