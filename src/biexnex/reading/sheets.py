"""Any supported file as numbered rows of values. The format is told by content, not by name."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from biexnex.reading.encodings import decode
from biexnex.reading.options import (
    MAX_COLUMNS,
    MAX_PATIENTS,
    MAX_UNPACKED_BYTES,
    ReadOptions,
    Remarks,
    quote,
)
from biexnex.support.errors import InputError

type Rows = Iterator[tuple[int, list[Any]]]

FORMATS = "CSV, TSV, xlsx, Parquet or SAS transport (.xpt)"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"\x1f\x8b": "a compressed (gzip) file",
    b"%PDF": "a PDF",
    b"**COMPRESSED**": "a SAS CPORT file, not an XPORT one",
}
_MAX_CELLS = 20_000_000
_LAST_WORKSHEET_ROW = 1_048_576


@dataclass(frozen=True)
class Sheet:
    """One place in a file where the table may be: a worksheet, or text split at one separator."""

    rows: Callable[[], Rows]
    name: str | None = None
    separator: str | None = None
    encoding_question: str | None = None


def sheets_of_file(data: bytes, options: ReadOptions, remarks: Remarks) -> list[Sheet]:
    if data.startswith(b"PK\x03\x04"):
        return _worksheets(data)
    if data.startswith(b"PAR1"):
        return [sheet_of_frame(_read_parquet(data))]
    if data.startswith(b"HEADER RECORD*******LIB"):
        return [sheet_of_frame(_read_transport(data, options.encoding))]
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"this is {kind}; save the table as {FORMATS}")
    text, question = decode(data, options.encoding, remarks)
    if not text.strip("\ufeff\x00 \t\r\n"):
        raise InputError("the file is empty")
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 3 or "\x00" * 8 in text[:20]:
        raise InputError(f"this is neither text nor a known format; save the table as {FORMATS}")
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    return [Sheet(partial(_split, text, mark), None, mark, question) for mark in ",;\t| "]


def sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    _check_shape(*frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)

    def rows() -> Rows:
        yield 0, list(frame.columns)
        for number, values in enumerate(frame.itertuples(index=False, name=None), 1):
            yield number, [_plain(value) for value in values]

    return Sheet(rows)


def _plain(value: Any) -> Any:
    if value is pd.NA or value is pd.NaT:
        return None
    return value.item() if getattr(value, "shape", None) == () else value


def _check_shape(rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_PATIENTS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, _MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")


def _check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"the file unpacks to {size / 1e6:,.0f} MB, "
            f"more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB"
        )


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """The libraries raise errors of every class on a damaged file, and warn about styles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this is not a readable {kind}: {error}") from None


def _split(text: str, separator: str) -> Rows:
    """A row that cannot be split comes as its error: in a title, that does no harm."""
    # Strict, or a quote left open would swallow the rows below it. Strict takes no padding.
    padding = re.compile(rf'" +(?=[{separator.strip(" ")}\r\n]|$)')
    lines = (padding.sub('"', line) for line in io.StringIO(text, newline=None))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        try:
            yield number, next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            yield number, [csv.Error(f"a quotation mark is left open or misplaced ({error})")]


def _worksheets(data: bytes) -> list[Sheet]:
    import openpyxl

    with _reading("xlsx workbook"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_unpacked(sum(member.file_size for member in archive.infolist()))
            if not any(name.endswith("workbook.xml") for name in archive.namelist()):
                raise InputError(f"this archive is no xlsx workbook; save the table as {FORMATS}")
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)
            for saved_values in (True, False)
        )
    return [
        Sheet(partial(_worksheet_rows, sheet, formulas[sheet.title]), sheet.title)
        for sheet in values.worksheets
    ]


def _worksheet_rows(values: Any, formulas: Any) -> Rows:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs write the wrong size
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number in range(1, _LAST_WORKSHEET_ROW + 1):
        with _reading(f"worksheet ({quote(values.title)}, row {number})"):
            row = next(pairs, None)
        if row is None:
            return
        yield number, list(map(_shown, row[0][: MAX_COLUMNS + 1], row[1]))


def _shown(cell: Any, formula: Any) -> Any:
    if cell.value is None:
        # A formula that was never worked out has no value: it must not pass for a blank.
        return None if cell.data_type == "str" else formula
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _read_parquet(data: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    with _reading("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        _check_shape(about.num_rows, about.num_columns)
        _check_unpacked(sum(about.row_group(i).total_byte_size for i in range(file.num_row_groups)))
        texts = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
        # Kept as a dictionary, a text that is repeated in every row takes its space once.
        return parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts).read().to_pandas()


def _read_transport(data: bytes, encoding: str | None) -> pd.DataFrame:
    import pyreadstat

    if data.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("this transport file holds several data sets; export the trial's alone")
    if len(data) % 80:
        raise InputError("this transport file is cut short: its records are of 80 bytes each")
    with _reading("SAS transport file"):
        try:
            frame, _ = pyreadstat.read_xport(
                io.BytesIO(data), encoding=encoding, row_limit=MAX_PATIENTS + 1
            )
        except UnicodeDecodeError:
            raise InputError("its text is not UTF-8; give the --encoding, such as cp1252") from None
    if len(frame) > MAX_PATIENTS:
        raise InputError(f"there are more rows than the limit of {MAX_PATIENTS:,}")
    return frame
