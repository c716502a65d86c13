"""The candidates of a choice as a table to read, for the terminal and the report alike."""

from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd

from biexnex.design.choice.recorded import MEASURES, Choice
from biexnex.model.rules import Rule
from biexnex.study import Study
from biexnex.support.wording import at_most

_WIDEST = 32  # characters of thresholds in a cell


def candidate_table(choice: Choice, models: Collection[str] | None = None) -> list[dict[str, str]]:
    """These candidates, or all, in the study's order, and then no borrowing."""
    rows = choice.rows.to_dict("records")
    table = [_cells(choice, row) for row in rows if models is None or row["model"] in models]
    if choice.no_borrowing:
        table.append(_cells(choice, choice.no_borrowing) | {"Candidate": "(no borrowing)"})
    filled = [key for key in table[0] if any(row[key] for row in table)]
    return [{key: row[key] for key in filled} for row in table]


def error_key(study: Study, rule: Rule) -> Iterator[str]:
    """The sentences that stand under a table of errors."""
    yield f"The error is the chance of {study.held_error_in_words}{rule.under}."
    if study.worst_case:
        searched = "The worst comes from a search: the true maximum may be higher."
        yield "The worst is a proved bound." if study.exact else searched


def _cells(choice: Choice, row: dict[Any, Any]) -> dict[str, str]:
    def spelt(key: str, how: Any = "{:.1%}".format) -> str:
        return how(row[key]) if pd.notna(row.get(key)) else ""

    listed = spelt("thresholds", str)
    listed = listed if len(listed) <= _WIDEST else "by subtrial"
    verdict = "chosen" if row.get("chosen") else "ties" if row.get("tied") else ""
    measure = MEASURES[choice.study.measure]
    return {
        "Candidate": row["model"],
        "Threshold": spelt("threshold", "{:.12g}".format) or listed or "none",
        "Error where held": spelt("achieved_error"),
        "Worst error": spelt("worst_error_bound", at_most) or spelt("worst_error"),
        measure[0].upper() + measure[1:]: spelt("value", choice.spelt),
        "Verdict": verdict if row["holds_limits"] else "cannot hold the limits",
    }
