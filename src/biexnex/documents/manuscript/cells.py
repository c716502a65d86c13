"""Numbers and tables as the reports print them."""

import math
from collections.abc import Iterable, Sequence
from typing import TypedDict

import pandas as pd

from biexnex.figures.layout import pages

MISSING = "–"
_MOST_COLUMNS = 8


class Table(TypedDict):
    header: list[str]
    rows: list[list[str]]
    labels: int  # how many columns at the left say what a row is
    grouped: bool  # whether a label that repeats the one above is played down


def table(
    header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1, *, grouped: bool = False
) -> list[Table]:
    """A table is a list of its parts. One with no rows has none, and is not printed."""
    body = [list(row) for row in rows]
    return [Table(header=list(header), rows=body, labels=labels, grouped=grouped)] if body else []


def by_model(estimates: pd.DataFrame, keys: Sequence[str], models: Sequence[str]) -> list[Table]:
    """Each `value` and `mcse` in percent: a row for each of `keys`, and a column for each model."""
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for row in estimates.to_dict("records"):
        place = tuple(row[key] for key in keys)
        cells.setdefault(place, {})[row["model"]] = percent(row["value"], row["mcse"])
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


def number(value: float) -> str:
    """A setting, much as its author wrote it."""
    return f"{value:z.6g}".replace("-", "−")


def percent(value: float, mcse: float) -> str:
    """An estimate and, in brackets, its Monte Carlo standard error."""
    if math.isnan(value):
        return MISSING
    return f"{fixed(100 * value, 1)}\N{NO-BREAK SPACE}({fixed(100 * mcse, 2)})"


def listing(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last
