"""A count or a percentage as journals print it: "7/25", "7 (28%; 12 to 49)" or "28.0 (7/25)"."""

import re
from itertools import product
from typing import NamedTuple

from biexnex.reading.cells import DASHES, Cell, as_text, fold, is_missing, is_numeral
from biexnex.reading.table import TrialTable

_NUMBER = r"\d+(?:[.,]\d+)?"
_SHARE = rf"(?P<percent>{_NUMBER}) ?"
_FRACTION = r"(?:n ?= ?)?(?P<value>\d+)(?: ?(?:/|of|out of) ?(?P<of>\d+))?"
_FORMS = (
    re.compile(rf"{_SHARE}(?:% ?|(?=[(\[]\d+ ?(?:/|o)))[(\[]{_FRACTION}"),
    re.compile(rf"{_FRACTION}(?:(?: ?[(\[;=] ?|,? (?=[\d.]+ ?%)){_SHARE}%?)?"),
    re.compile(rf"(?P<value>{_NUMBER}) ?(?P<sign>%)?"),
)
_LIMIT = rf"({_NUMBER}|n[aer]) ?%?"
_INTERVAL = re.compile(
    rf"(?:[;,]? ?[(\[]|[;,] | (?=\d+ ?% ?ci))(?:(?:\d+ ?%)? ?ci\W*?)?"
    rf"{_LIMIT}(?: ?(?:to|[-–—−]) ?|[;,] |,){_LIMIT}$"
)


class Reported(NamedTuple):
    """The parts of "8/20 (40%; 19 to 64)". A cell of no such form is all `value`."""

    value: Cell
    of: str = ""
    percent: str = ""
    sign: str = ""  # "%", if the value has one
    limits: tuple[str, ...] = ()


def reported(cell: Cell) -> Reported:
    if not isinstance(cell, str) or is_numeral(cell) or len(cell) > 100:
        return Reported(cell)
    # Closing brackets and the marks of footnotes say nothing.
    text = fold(re.sub(r"[)\]*†‡§ᵃ-ᶻ]|(?<=[)\]])[a-h]$", "", cell))
    parts: list[tuple[str, tuple[str, ...]]] = [(text, ())]
    if interval := _INTERVAL.search(text):
        parts.append((text[: interval.start()], interval.groups()))
    for (part, limits), form in product(parts, _FORMS):
        if found := form.fullmatch(part.strip()):
            return Reported(**found.groupdict(""), limits=limits)
    return Reported(cell)


def is_count(cell: Cell) -> bool:
    """Whether a cell has the form of a count or a rate."""
    return is_numeral(text := as_text(reported(cell).value)) and not text.startswith("-")


def count_columns(table: TrialTable, most: int | None = None) -> list[int]:
    """The positions of the unread columns that have nothing else, in all rows or the first few."""
    found = []
    for position in table.unread:
        cells = {cell for cell in table.cells(position, most) if cell not in DASHES}
        known = [cell for cell in cells if not is_missing(cell)]
        if known and all(map(is_count, known)):
            found.append(position)
    return found
