"""One cell's value as a name, a number or a count. A `ValueError` says why it is none."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from biexnex.reading.doubts import Doubt, flag
from biexnex.reading.options import MAX_MAGNITUDE, MAX_PATIENTS, quote

type Cell = str | float | bool  # a blank cell is ""

UNKNOWN = "missing"  # stands in for a code that the user, or the file, says is a missing value
PENDING = "pending"  # stands in for a word that says that an outcome is not yet known
PENDING_WORDS = (PENDING, "ongoing")
DASHES = {"-", "--", "–", "—"}  # no value among numbers, but perhaps "no" among toxicities
_MISSING = {"", ".", "na", "n/a", "n.a", "#n/a", "<na>", "nan", "null", UNKNOWN, "unknown", "unk"}
_MISSING |= {
    f"not {word}" for word in ("available", "done", "known", "recorded", "measured", "reported")
}
_MISSING |= {"not evaluable", "not evaluated", *PENDING_WORDS}
_MISSING |= {f"[{words}]" for words in _MISSING if len(words) > 3}  # as cBioPortal writes them
_MISSING |= {f".{letter}" for letter in "_abcdefghijklmnopqrstuvwxyz"}  # SAS's and Stata's own

_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\u202a-\u202e\u2066-\u2069\ufeff]"
)
_ESCAPED_SPACE = re.compile("_x000[9AD]_")  # how a workbook stores a line break
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?", re.ASCII)
_BEYOND_LIMIT = re.compile(r"[<>≤≥]|\b(?:b|u|l)?lo?[qd]\b|\bbql\b|below|above|detect|trace")
_WHOLE = re.compile(r"(-?\d+)(?:[.,]0*)?(?:e[+-]?0+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


class Percent(float):
    """A number that a workbook shows as a percentage: 0.29 for 29%."""


def as_cell(value: object) -> Cell:
    """A value from any file format, with text trimmed and in one Unicode form."""
    if isinstance(value, str):
        is_tidy = (value.isascii() and value.isalnum()) or _PLAIN.fullmatch(value)
        return value if is_tidy else _tidy(value)
    if isinstance(value, bool):
        return value
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    if isinstance(value, Decimal):
        return as_cell(float(value))
    if isinstance(value, bytes):
        return _tidy(value.decode(errors="backslashreplace"))
    return "" if value is None else _tidy(str(value))


@lru_cache(maxsize=4096)
def _tidy(text: str) -> str:
    text = _ESCAPED_SPACE.sub(" ", _INVISIBLE.sub("", text))
    return " ".join(unicodedata.normalize("NFC", text).split())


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


def is_numeral(text: str) -> bool:
    return re.fullmatch(r"[-+]?[.,]?\d[\d.,]*", text) is not None


def decimals(cell: Cell) -> int:
    """The decimal places to which a number is written."""
    digits, _, exponent = fold(cell).partition("e")
    places = len(re.sub(r"^[^.,]*[.,]?", "", digits))
    return places - int(exponent) if re.fullmatch(r"[-+]?\d\d?", exponent) else places


def decimal_mark(cells: Iterable[Cell], separator: str | None) -> str | None:
    """The decimal mark that a column's numbers show, or None if they do not settle it."""
    texts = {_numeral(cell) for cell in set(cells) if isinstance(cell, str)}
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
    if isinstance(cell, float) or (mark == "." and _PLAIN.fullmatch(as_text(cell))):
        value = float(cell)
    elif is_missing(cell) or cell in DASHES:
        return None
    else:
        value = _parse(as_text(cell), mark)
    if math.isinf(value):
        raise ValueError(f"{quote(as_text(cell))} is infinite; correct it")
    if abs(value) > MAX_MAGNITUDE:
        raise ValueError(f"{value:g} is beyond the limit of ±{MAX_MAGNITUDE:g}")
    return value


def _parse(written: str, mark: str | None) -> float:
    text = _numeral(written)
    if text.lstrip("+-") in ("inf", "infinity", "∞"):
        return math.inf
    marks = _marks_that_fit(text)
    if not marks:
        raise _not_a_number(written)
    if mark is None and _EITHER_WAY.fullmatch(text):
        cause = f"{quote(written)} could hold a decimal mark or a thousands separator"
        advice = "say which mark is decimal with --decimal . or --decimal ,"
        readings = [[("decimal", each)] for each in ".,"]
        raise Doubt(cause, advice, [("decimal", "MARK")], readings)
    if mark is not None and mark not in marks:
        raise ValueError(f"{quote(written)} is not a number with the decimal mark {mark!r}")
    mark = mark or marks[0]
    return float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(mark, "."))


def _not_a_number(written: str) -> Doubt:
    """Only what holds no value may be called missing: dropping the rest would bias the mean."""
    cause, unknown = f"{quote(written)} is not a number", [("missing", written)]
    if _BEYOND_LIMIT.search(fold(written)):
        advice = "write the number that the protocol assigns to a value beyond a limit"
    elif re.search(r"\d", written) and not written.startswith("#"):
        advice = "write the value as one plain number"
    else:
        advice = f"if it means that the value is unknown, give {flag('missing', written)}"
        return Doubt(cause, f"{advice}; if it stands for a value, write that number", unknown)
    return Doubt(cause, advice, assumed=unknown)


def as_count(cell: Cell, mark: str | None) -> int | None:
    if isinstance(cell, Percent) or as_text(cell).endswith("%"):
        raise ValueError("this is a percentage; give the number of patients instead")
    if (value := as_number(cell, mark)) is None:
        return None
    if value < 0 or not value.is_integer():
        raise ValueError(f"{quote(as_text(cell))} is not a count of patients")
    check_patients(int(value))
    return int(value)


def check_patients(patients: int) -> None:
    if patients > MAX_PATIENTS:
        raise Doubt(f"{patients:,} patients are more than the limit of {MAX_PATIENTS:,}")


def _numeral(text: str) -> str:
    if text.isascii():
        return text.lower()
    if re.search("[⁰¹²³⁴-⁹]", text):  # a power or a footnote, which folding would make a digit
        return text
    return re.sub("[−–]", "-", unicodedata.normalize("NFKC", text).lower())


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
