"""A count or a percentage as journals print it: "7/25", "7 (28%; 12 to 49)" or "28.0 (7/25)"."""

import re
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from biexnex.reading.cells import Cell, fold, is_numeral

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
    # Closing brackets, the marks of footnotes and "(<1%)" say nothing of the count.
    text = fold(re.sub(r"[)\]*†‡§ᵃ-ᶻ]|(?<=[)\]])[a-h]$| ?\(< ?1%?\)", "", cell)).replace("·", ".")
    parts: list[tuple[str, tuple[str, ...]]] = [(text, ())]
    if interval := _INTERVAL.search(text):
        parts.append((text[: interval.start()], interval.groups()))
    for (part, limits), form in product(parts, _FORMS):
        if found := form.fullmatch(part.strip()):
            return Reported(**found.groupdict(""), limits=limits)
    return Reported(cell)


def shows_denominator(cells: Iterable[Cell]) -> bool:
    """As "7/25" does, and "7 (28%)" too."""
    return any(part.of or part.percent for part in map(reported, cells))


def is_count(cell: Cell) -> bool:
    """Whether a cell has the form of a count or a rate."""
    return re.fullmatch(r"\d[\d.,]*(e[-+]?\d+)?", fold(reported(cell).value)) is not None
