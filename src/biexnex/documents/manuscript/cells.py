"""Numbers and tables as the report and the protocol print them."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import takewhile
from typing import Any, TypedDict

import pandas as pd

from biexnex.figures.layout import pages
from biexnex.study import Study
from biexnex.support.wording import at_most, listing, number

MISSING = "–"
DESIRABLE = "\N{NO-BREAK SPACE}●"  # follows the name of such a subtrial
_MOST_COLUMNS = 8


class Part(TypedDict):
    header: list[str]
    rows: list[list[str]]
    labels: int  # how many columns at the left say what a row is


# A wide table has several parts. One with no rows has none, and is not printed.
type Table = list[Part]


def table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> Table:
    body = [list(row) for row in rows]
    return [Part(header=list(header), rows=body, labels=labels)] if body else []


def filled(given: Iterable[Mapping[str, str]], first_value: str) -> Table:
    """Without the columns that are empty throughout. Those before `first_value` are labels."""
    rows = list(given)
    every = [*dict.fromkeys(key for row in rows for key in row)]
    header = [key for key in every if any(row.get(key, MISSING) != MISSING for row in rows)]
    labels = sum(key in header for key in takewhile(lambda key: key != first_value, every))
    return table(header, ([row.get(key, MISSING) for key in header] for row in rows), labels)


def without(parts: Table, *headings: str) -> Table:
    """The same, less these columns."""
    found = []
    for part in parts:
        kept = [k for k, heading in enumerate(part["header"]) if heading not in headings]
        header, *rows = ([line[k] for k in kept] for line in (part["header"], *part["rows"]))
        found += table(header, rows, sum(k < part["labels"] for k in kept))
    return found


def rows_of(columns: Mapping[str, Sequence[str]]) -> list[dict[str, str]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def sharing[T: Hashable](by_name: Mapping[str, T], everyone: int) -> dict[T, str]:
    """Each distinct value, with the names that have it, or "all"."""
    names: dict[T, list[str]] = {}
    for name, value in by_name.items():
        names.setdefault(value, []).append(name)
    return {value: "all" if len(own) == everyone else listing(own) for value, own in names.items()}


def by_model(estimates: pd.DataFrame, keys: Sequence[str], study: Study, *first: str) -> Table:
    """In percent: a row for each of `keys`, and a column for each of `first` and the models."""
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for row in estimates.to_dict("records"):
        reach = row.get("lower" if row["value"] else "upper", math.nan)
        cells.setdefault(tuple(row[key] for key in keys), {})[row["model"]] = estimate(row, reach)
    parts: Table = []
    for some in pages([*first, *(model.name for model in study.models)], _MOST_COLUMNS - len(keys)):
        rows = ([*place, *(row.get(m, MISSING) for m in some)] for place, row in cells.items())
        parts += table([*map(str.capitalize, keys), *some], rows, len(keys))
    return parts


def fixed(value: float | None, decimals: int) -> str:
    if value is None or math.isnan(value):
        return MISSING
    return f"{value:z,.{decimals}f}".replace("-", "−")


def with_error(value: float, mcse: float, decimals: int = 1, error_decimals: int = 2) -> str:
    """An estimate and, in brackets, its Monte Carlo standard error. An exact value has none."""
    error = f"\N{NO-BREAK SPACE}({fixed(mcse, error_decimals)})" if mcse > 0 else ""
    return MISSING if math.isnan(value) else fixed(value, decimals) + error


def percent(value: float, mcse: float, reach: float = math.nan) -> str:
    """A rate of 0 or 1 has no error, and gets the far end of its interval, `reach`, instead."""
    if value in (0, 1) and not mcse and not math.isnan(reach) and reach != value:
        side = ">" if value else "<"
        return f"{100 * value:.0f}\N{NO-BREAK SPACE}({side}{fixed(100 * reach, 2)})"
    return with_error(100 * value, 100 * mcse)


def rate_of(row: Mapping[Any, Any], column: str) -> str:
    """`percent` of a column that has its error in COLUMN_mcse."""
    return percent(row[column], row[f"{column}_mcse"])


def bound(proved: float) -> str:
    return f"≤\N{NO-BREAK SPACE}{at_most(proved).removesuffix('%')}"


def estimate(row: Mapping[Any, Any], reach: float = math.nan) -> str:
    """A row's `value` with its error or, if it has one, its proved `bound`."""
    is_proved = pd.notna(row.get("bound"))
    return bound(row["bound"]) if is_proved else percent(row["value"], row["mcse"], reach)


def of_model(estimates: pd.DataFrame, model: str) -> str:
    """The same for a model's one row, which it may lack."""
    rows = estimates[estimates["model"] == model].to_dict("records")
    return estimate(rows[0]) if rows else MISSING


def worst_error(row: Mapping[Any, Any]) -> str:
    """The same for the worst error that stands beside a calibrated figure."""
    found = {"value": row["worst_error"], "mcse": row.get("worst_error_mcse", 0)}
    return estimate(found | {"bound": row.get("worst_error_bound")})


def rate(value: float) -> str:
    return MISSING if pd.isna(value) else f"{fixed(100 * value, 1)}%"


def text(value: Any) -> str:
    """A cell that may be empty, or that a CSV file has turned into a number."""
    if pd.isna(value):
        return MISSING
    return number(value) if isinstance(value, float) else str(value)
