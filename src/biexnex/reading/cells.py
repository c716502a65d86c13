"""One cell's value as a name, a yes or no, or a number. A `ValueError` says why it is none."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from biexnex.reading.options import MAX_MAGNITUDE, quote

type Cell = str | float | bool  # a blank cell is ""

_MISSING = {"", ".", "na", "n/a", "n.a", "#n/a", "<na>", "nan", "null", "missing", "unknown"}
_DASHES = {"-", "--", "–", "—"}  # no value among numbers, but perhaps "no" among toxicities
_YES = {"1", "y", "yes", "t", "true", "ja", "oui", "wahr", "vrai", "verdadero"}
_NO = {"0", "n", "no", "f", "false", "nein", "non", "falsch", "faux", "falso"}

_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\u202a-\u202e\u2066-\u2069\ufeff]"
)
_WHOLE = re.compile(r"(\d+)[.,]0*(?:e[+-]?0+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def as_cell(value: object) -> Cell:
    """A value from any file format, with text trimmed and in one Unicode form."""
    if isinstance(value, str):
        return _tidy(value)
    if isinstance(value, bool):
        return value
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    if isinstance(value, bytes):
        return _tidy(value.decode(errors="backslashreplace"))
    return "" if value is None else _tidy(str(value))


@lru_cache(maxsize=4096)
def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).upper() if isinstance(cell, bool) else cell


@lru_cache(maxsize=4096, typed=True)
def fold(cell: Cell) -> str:
    """The form in which spellings are compared: 'Yes.' is 'yes'."""
    return unicodedata.normalize("NFKC", as_text(cell)).casefold().removesuffix(".").strip()


def as_code(cell: Cell) -> str:
    """The folded form of a code, in which 1.0 is 1."""
    whole = _WHOLE.fullmatch(fold(cell))
    return whole[1] if whole else fold(cell)


def is_missing(cell: Cell) -> bool:
    return fold(cell) in _MISSING


def as_yes_or_no(cell: Cell) -> bool | None:
    if is_missing(cell):
        return None
    if as_code(cell) not in _YES | _NO:
        raise ValueError(
            f"{quote(as_text(cell))} is not binary; write 0 or 1, N or Y, or FALSE or TRUE, "
            "and leave an unknown value blank"
        )
    return as_code(cell) in _YES


def decimal_mark(cells: Iterable[Cell], separator: str | None) -> str | None:
    """The decimal mark that a column's numbers show, or None if they do not settle it."""
    texts = {_numeral(cell) for cell in cells if isinstance(cell, str)}
    marks = {found[0] for text in texts if len(found := _marks_that_fit(text)) == 1}
    if marks:
        return marks.pop() if len(marks) == 1 else None
    # Beside 987, the value 1.234 may well be a thousand and more.
    has_hundreds = any(re.fullmatch(r"[+-]?\d{3}", text) for text in texts)
    if any("," in text for text in texts):
        return "," if separator == ";" and not has_hundreds else None
    return None if separator == ";" and has_hundreds else "."


def as_number(cell: Cell, mark: str | None) -> float | None:
    """A finite number, or None where it is missing."""
    if is_missing(cell) or cell in _DASHES:
        return None
    value = cell if isinstance(cell, float) else _parse(as_text(cell), mark)
    if math.isinf(value):
        raise ValueError(f"{quote(as_text(cell))} is infinite; leave an unknown value blank")
    if abs(value) > MAX_MAGNITUDE:
        raise ValueError(f"{value:g} is beyond the limit of ±{MAX_MAGNITUDE:g}")
    return value


def _parse(written: str, mark: str | None) -> float:
    text = _numeral(written)
    if text.lstrip("+-") in ("inf", "infinity", "∞"):
        return math.inf
    marks = _marks_that_fit(text)
    if not marks:
        advice = "leave an unknown value blank"
        if text.startswith("="):
            advice = "have a spreadsheet work out the formulas and save their values"
        raise ValueError(f"{quote(written)} is not a number; {advice}")
    if mark is None and _EITHER_WAY.fullmatch(text):
        raise ValueError(
            f"{quote(written)} could hold a decimal mark or a thousands separator; "
            "say which mark is decimal with --decimal . or --decimal ,"
        )
    if mark is not None and mark not in marks:
        raise ValueError(f"{quote(written)} is not a number with the decimal mark {mark!r}")
    mark = mark or marks[0]
    return float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(mark, "."))


def _numeral(text: str) -> str:
    if re.search("[⁰¹²³⁴-⁹]", text):  # a power or a footnote, which folding would make a digit
        return text
    return re.sub("[−–]", "-", unicodedata.normalize("NFKC", text).lower())


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
