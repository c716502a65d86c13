"""What every format gives: numbered rows of values, and what else the file says about them."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from biexnex.reading.codings import Coding
from biexnex.reading.options import MAX_COLUMNS, MAX_PATIENTS, MAX_UNPACKED_BYTES
from biexnex.support.errors import InputError

type Rows = Iterator[tuple[int, list[Any]]]

FORMATS = "CSV, TSV, xlsx, Parquet, Dataset-JSON, or a SAS, SPSS or Stata data set"
MAX_CELLS = 20_000_000


@dataclass(frozen=True)
class Sheet:
    """One place in a file where the table may be: a worksheet, or text split at one separator."""

    rows: Callable[[], Rows]
    name: str | None = None
    separator: str | None = None
    text: str = ""
    encoding_question: str | None = None
    value_labels: Mapping[str, Coding] = field(default_factory=dict)  # by heading
    declared_missing: Mapping[str, set[str]] = field(default_factory=dict)  # codes, by heading
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: Sequence[range] = ()
    merges: Sequence[tuple[int, range]] = ()  # a column, and rows that show their first's value


def check_shape(rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_PATIENTS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"the file unpacks to {size / 1e6:,.0f} MB, "
            f"more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB"
        )


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """The libraries raise errors of every class on a damaged file, and warn about styles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this is not a readable {kind}: {error}") from None
