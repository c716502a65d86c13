"""Numbers and tables as the reports print them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

import pandas as pd

from biexnex.figures.layout import pages
from biexnex.support.wording import at_most, number

MISSING = "–"
_MOST_COLUMNS = 8


class PrintedTable(TypedDict):
    header: list[str]
    rows: list[list[str]]
    labels: int  # how many columns at the left say what a row is
    grouped: bool  # whether a label that repeats the one above is played down


def table(
    header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1, *, grouped: bool = False
) -> list[PrintedTable]:
    """A table is a list of its parts. One with no rows has none, and is not printed."""
    body = [list(row) for row in rows]
    return (
        [PrintedTable(header=list(header), rows=body, labels=labels, grouped=grouped)]
        if body
        else []
    )


def filled(rows: Sequence[dict[str, str]], first_value: str) -> list[PrintedTable]:
    """Without the columns that are empty throughout. Those before `first_value` are labels."""
    every = list(rows[0]) if rows else [first_value]
    header = [key for key in every if any(row[key] != MISSING for row in rows)]
    labels = sum(key in header for key in every[: every.index(first_value)])
    return table(header, ([row[key] for key in header] for row in rows), labels, grouped=labels > 1)


def without(parts: Sequence[PrintedTable], *headings: str) -> list[PrintedTable]:
    """The same, less these columns."""
    found = []
    for part in parts:
        kept = [k for k, heading in enumerate(part["header"]) if heading not in headings]
        header, *rows = ([line[k] for k in kept] for line in (part["header"], *part["rows"]))
        found += table(header, rows, sum(k < part["labels"] for k in kept), grouped=part["grouped"])
    return found


def by_model(
    estimates: pd.DataFrame, keys: Sequence[str], models: Sequence[str]
) -> list[PrintedTable]:
    """Each `value` and `mcse` in percent: a row for each of `keys`, and a column for each model."""
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for row in estimates.to_dict("records"):
        place = tuple(row[key] for key in keys)
        reach = row.get("lower" if row["value"] else "upper", math.nan)
        cells.setdefault(place, {})[row["model"]] = worst_percent(row, reach)
    return [
        part
        for some in pages(models, _MOST_COLUMNS - len(keys))
        for part in table(
            [*(key.capitalize() for key in keys), *some],
            (
                [*place, *(row.get(model, MISSING) for model in some)]
                for place, row in cells.items()
            ),
            len(keys),
            grouped=len(keys) > 1,
        )
    ]


def fixed(value: float | None, decimals: int) -> str:
    if value is None or math.isnan(value):
        return MISSING
    return f"{value:z,.{decimals}f}".replace("-", "−")


def percent(value: float, mcse: float, reach: float = math.nan) -> str:
    """An estimate and, in brackets, its Monte Carlo standard error.

    A rate of 0 or 1 has none, and gets the far end of its interval, `reach`, instead.
    """
    if math.isnan(value):
        return MISSING
    if value in (0, 1) and not mcse and not math.isnan(reach) and reach != value:
        return (
            f"{100 * value:.0f}\N{NO-BREAK SPACE}({'>' if value else '<'}{fixed(100 * reach, 2)})"
        )
    return with_error(100 * value, 100 * mcse, 1, 2)


def worst_percent(row: Mapping[Any, Any], reach: float = math.nan) -> str:
    """A row's `value` with its error or, if it has one, its proved `bound`."""
    if math.isnan(bound := row.get("bound", math.nan)):
        return percent(row["value"], row["mcse"], reach)
    return f"≤\N{NO-BREAK SPACE}{at_most(bound).removesuffix('%')}"


def worst_beside(row: Mapping[Any, Any]) -> str:
    """The same for the worst error that stands beside a calibrated figure."""
    found = {"value": row["worst_error"], "mcse": row.get("worst_error_mcse", 0)}
    return worst_percent(found | {"bound": row.get("worst_error_bound", math.nan)})


def with_error(value: float, mcse: float, decimals: int, error_decimals: int) -> str:
    """An exact value has no error to print."""
    error = f"\N{NO-BREAK SPACE}({fixed(mcse, error_decimals)})" if mcse > 0 else ""
    return MISSING if math.isnan(value) else fixed(value, decimals) + error


def rate(value: float) -> str:
    return MISSING if pd.isna(value) else f"{fixed(100 * value, 1)}%"


def text(value: object) -> str:
    """A cell that may be empty, or that a CSV file has turned into a number."""
    return (
        MISSING
        if pd.isna([value])[0]
        else number(value)
        if isinstance(value, float)
        else str(value)
    )
