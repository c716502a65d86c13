"""Where the error is highest, and the responses that decide whatever the other subtrials show."""

import json
from typing import Any

import pandas as pd

from biexnex.design.boundaries.table import CHECKED
from biexnex.documents.manuscript import cells
from biexnex.documents.manuscript.cells import MISSING, Table, filled, fixed
from biexnex.study import Study
from biexnex.support.wording import number

_MOST_SPELT = 8  # subtrials whose effects fit in a cell


def worst_case_cells(study: Study, row: dict[Any, Any]) -> dict[str, str]:
    found = {"Error in": "any" if row["error"] == "overall" else row["subtrial"]}
    found["Error, %"] = cells.percent(row["value"], row["mcse"], row["upper"])
    if study.exact:
        found["Error, %"] = fixed(100 * row["value"], 2)
        found["Bound, %"] = cells.bound(row["bound"])
        found["With numerical error, %"] = cells.bound(row["bound_with_numerical_error"])
    for outcome in study.outcomes:
        is_rate, role = study.is_single_arm and not outcome.has_units, outcome.role
        values = json.loads(row[f"treatment_{role}" if is_rate else f"{role}_effect"])
        spelt = (fixed(100 * v, 0) if is_rate else number(float(f"{v:.3g}")) for v in values)
        heading = f"{outcome.level}, %" if is_rate else f"{role} effects"
        found[heading.capitalize()] = ", ".join(spelt) if len(values) <= _MOST_SPELT else MISSING
    return found


def boundary_parts(
    table: pd.DataFrame, calibrated: bool, is_exact: bool = False
) -> dict[str, Table]:
    """The rows that hold for every outcome of the others, apart from those that may not."""
    found = table[table["calibrated"] == calibrated]
    is_complete = found["checked"] == CHECKED[True]
    tried = "No Go in the cases tried", "Go in the cases tried"
    worst = "Worst error" if is_exact else "Worst error found"
    return {
        "complete": _boundaries(found[is_complete], "Never Go", "Always Go", worst),
        "tried": _boundaries(found[~is_complete], *tried, worst),
    }


def _boundaries(found: pd.DataFrame, no_go: str, go: str, worst: str) -> Table:
    """Like subtrials share their rows."""
    keys = ["patients", "with_toxicity", "never_go", "borrowing_decides", "always_go"]
    headings, rows = ("Patients", "With toxicity", no_go, "Borrowing decides", go, worst), []
    for (model, _), of_design in found.groupby(["model", "arm_sizes"], sort=False):
        lines = {}
        for name, own in of_design.groupby("subtrial", sort=False):
            spelt = own[keys].map(cells.text).assign(error=own["worst_error"].map(cells.rate))
            lines[str(name)] = tuple(spelt.itertuples(index=False, name=None))
        rows += [
            {"Model": str(model), "Subtrials": names} | dict(zip(headings, line, strict=True))
            for shared, names in cells.sharing(lines, len(lines)).items()
            for line in shared
        ]
    return filled(rows, "Patients")
