"""Files that appear whole or not at all, and CSV that a spreadsheet shows as written."""

import csv
import io
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# Columns that hold names, which stay text even where they look like a number or like "NA".
TEXT_COLUMNS = frozenset(
    {"scenario", "model", "reference", "subtrial", "worst_scenario", "worst_subtrial"}
    | {"component", "description", "note", "arm_sizes"}
)
# Text with quotes before the sign gets one more, so that reading always removes exactly one.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Give a temporary path to write to, which becomes `path` when the block ends well.

    Its name is fixed, so that a rerun overwrites whatever a killed run left.
    """
    path = Path(path)
    if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
        yield path
        return
    if path.is_symlink():  # written through, so that the link stays
        path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".partial.{path.name}")
    try:
        yield temporary
        with temporary.open("rb") as written:
            os.fsync(written.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def csv_text(rows: Iterable[Mapping[Any, Any]], columns: Sequence[str] | None = None) -> str:
    """The rows as CSV, under `columns` or else the first row's keys."""
    rows = list(rows)
    if columns is None:
        columns = list(rows[0]) if rows else []
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(row.get(column), column) for column in columns] for row in rows)
    return text.getvalue()


def write_csv(
    path: str | Path, rows: Iterable[Mapping[Any, Any]], columns: Sequence[str] | None = None
) -> None:
    write_text(path, csv_text(rows, columns))


def read_csv(path: str | Path | io.StringIO) -> "pd.DataFrame":
    """A table that `write_csv` wrote, with every name as the user gave it."""
    import pandas as pd

    table = pd.read_csv(
        path, dtype=dict.fromkeys(TEXT_COLUMNS, "str"), keep_default_na=False, na_values=[""]
    )
    for column in table.select_dtypes("str"):
        table[column] = table[column].map(_unquoted, na_action="ignore").astype("str")
    return table


def _cell(value: Any, column: str) -> str:
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, str):
        is_formula = _FORMULA.match(value) and not _PLAIN_NUMBER.fullmatch(value)
        return f"'{value}" if is_formula else value
    if isinstance(value, float):
        digits = 12 if column == "threshold" else 8  # an exact study's may need them all
        return "" if math.isnan(value) else f"{value + 0.0:.{digits}g}"  # adding 0 turns -0 into 0
    return "" if value is None else str(value)


def _unquoted(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
