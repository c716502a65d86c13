"""Find the table in a file: its headings below any title, and its rows among any remarks."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from biexnex.reading.cells import Cell, as_cell, as_number, as_text, decimal_mark, fold
from biexnex.reading.headings import Layout, read_headings
from biexnex.reading.options import (
    MAX_COLUMNS,
    MAX_PATIENTS,
    MAX_TITLE_ROWS,
    ReadOptions,
    Remarks,
    quote,
    rows_called,
    some,
)
from biexnex.reading.sheets import Sheet
from biexnex.support.errors import InputError

TOTAL = re.compile(r"(grand |sub)?totals?:?|sum|overall|all( patients)?|pooled|combined")
_BLANK_OR_BRACKETED = re.compile(r"-?|[(\[].*[)\]]")
_MAX_LINES = 2_000_000  # blank ones included


@dataclass(frozen=True)
class Table:
    """The cells of each role, and the number that each row has in the file."""

    layout: Layout
    headings: dict[str, str]
    columns: dict[str, Sequence[Cell]]
    row_numbers: Sequence[int]
    separator: str | None

    def parse[T](self, role: str, convert: Callable[[Cell], T]) -> list[T]:
        values = []
        for number, cell in zip(self.row_numbers, self.columns[role], strict=True):
            try:
                values.append(convert(cell))
            except ValueError as error:
                place = f"row {number}, column {quote(self.headings[role])}"
                raise InputError(f"{place}: {error}") from None
        return values

    def numbers(
        self, roles: Sequence[str], decimal: str | None, remarks: Remarks
    ) -> list[list[float | None]]:
        """Columns of measurements, which share one decimal mark."""
        cells = (cell for role in roles for cell in self.columns[role])
        mark = decimal or decimal_mark(cells, self.separator)
        if mark == ",":
            remarks.notes.append("numbers were read with a decimal comma")
        return [self.parse(role, lambda cell: as_number(cell, mark)) for role in roles]


@dataclass(frozen=True)
class _Header:
    sheet: Sheet
    number: int
    layout: Layout


def find_table(sheets: Sequence[Sheet], options: ReadOptions, remarks: Remarks) -> Table:
    header = _choose_header(sheets, options)
    sheet, layout = header.sheet, header.layout
    if sheet.name is not None and len(sheets) > 1:
        remarks.notes.append(f"the table is on the sheet {quote(sheet.name)}")
    positions = layout.positions()
    headings = {role: layout.headings[position] for role, position in positions.items()}
    _remark_on_columns(layout, headings, remarks)
    if not layout.is_summary and layout.candidates["identifier"]:
        positions["identifier"] = layout.candidates["identifier"][0]
    rows = _body(header, positions, remarks)
    rows = _drop_remarks(rows, [headings["subtrial"], headings["arm"]], remarks)
    if not rows:
        raise InputError("there are headings, but no rows of data below them")
    columns = dict(zip(positions, zip(*rows.values(), strict=True), strict=True))
    read = (cell for role in headings for cell in columns[role] if isinstance(cell, str))
    if sheet.encoding_question and not all(cell.isascii() for cell in read):
        raise InputError(sheet.encoding_question)
    return Table(layout, headings, dict(columns), list(rows), sheet.separator)


def _choose_header(sheets: Sequence[Sheet], options: ReadOptions) -> _Header:
    names = [sheet.name for sheet in sheets if sheet.name is not None]
    if options.sheet is not None:
        sheets = [sheet for sheet in sheets if fold(sheet.name or "") == fold(options.sheet)]
        if not sheets:
            known = f"the sheets are {some(map(quote, names))}" if names else "this is no workbook"
            raise InputError(f"there is no sheet called {quote(options.sheet)}; {known}")
    headers = [header for sheet in sheets if (header := _best_header(sheet, options))]
    if not headers:
        raise InputError(f"the file is empty, or has no table in its first {MAX_TITLE_ROWS} rows")
    complete = [header for header in headers if not header.layout.missing]
    if names and len(complete) > 1:
        rivals = some(quote(header.sheet.name) for header in complete)
        raise InputError(f"the sheets {rivals} each hold a trial; choose one with --sheet")
    best = max(headers, key=_merit)
    if best.layout.missing and best.sheet.encoding_question and options.columns:
        raise InputError(best.sheet.encoding_question)
    return best


def _merit(header: _Header) -> tuple[bool, bool, int, int]:
    layout = header.layout
    # Any sentence splits at spaces: that is a table only if every heading is there.
    is_table = header.sheet.separator != " "
    return not layout.missing, is_table, layout.found, sum(map(bool, layout.headings))


def _best_header(sheet: Sheet, options: ReadOptions) -> _Header | None:
    headers = []
    for number, values in islice(sheet.rows(), MAX_TITLE_ROWS + 1):
        headings = [as_text(as_cell(value)) for value in values[: MAX_COLUMNS + 1]]
        if any(headings) and not isinstance(values[0], csv.Error):
            headers.append(_Header(sheet, number, read_headings(headings, options.columns)))
            if not headers[-1].layout.missing or len(headings) > MAX_COLUMNS:
                break
    best = max(headers, key=_merit, default=None)
    if best and len(best.layout.headings) > MAX_COLUMNS and any(best.layout.headings[-1:]):
        raise InputError(f"there are more columns than the limit of {MAX_COLUMNS:,}")
    return best


def _remark_on_columns(layout: Layout, headings: dict[str, str], remarks: Remarks) -> None:
    plain = {"toxicities": "toxicity", "efficacy_mean": "mean", "efficacy_sd": "sd"}
    renamed = [
        f"{quote(heading)} as {role}"
        for role, heading in headings.items()
        if plain.get(fold(heading), fold(heading)) != role
    ]
    if renamed:
        remarks.notes.append(f"columns read: {', '.join(renamed)}")
    if unused := [name for name in layout.headings if name and name not in headings.values()]:
        # In a summary it may be a second denominator, and then it matters.
        where = remarks.warnings if layout.is_summary else remarks.notes
        where.append(f"columns not used: {some(map(quote, unused))}")


def _body(header: _Header, positions: dict[str, int], remarks: Remarks) -> dict[int, list[Cell]]:
    """The cells of each role in every row below the headings that is not blank."""
    headings, is_text = header.layout.headings, header.sheet.separator is not None
    rows: dict[int, list[Any]] = {}
    titles = []
    for number, values in header.sheet.rows():
        if number > _MAX_LINES:
            raise InputError(f"there are more lines than the limit of {_MAX_LINES:,}")
        if not any(as_cell(value) != "" for value in values):
            continue
        if number < header.number:
            titles.append(number)
        elif number > header.number:
            if isinstance(values[0], csv.Error):
                raise InputError(f"row {number}: {values[0]}")
            if len(rows) == MAX_PATIENTS:
                raise InputError(f"there are more rows than the limit of {MAX_PATIENTS:,}")
            rows[number] = values
    if titles:
        remarks.notes.append(f"the headings are in row {header.number}, below a title")
    if is_text:
        rows = _align(rows, headings, remarks)
    return {
        number: [as_cell(values[i]) if i < len(values) else "" for i in positions.values()]
        for number, values in rows.items()
    }


def _align(
    rows: dict[int, list[str]], headings: Sequence[str], remarks: Remarks
) -> dict[int, list[str]]:
    """Refuse rows of text whose values have slipped from under their headings."""
    width = len(headings)
    if all(len(v) == width + 1 and v[0] == str(i) for i, v in enumerate(rows.values(), 1)):
        return {number: values[1:] for number, values in rows.items()}  # R's row names
    named = max(i for i, heading in enumerate(headings) if heading) + 1
    for number, values in rows.items():
        if len(values) > width and any(value.strip() for value in values[named:]):
            raise InputError(
                f"row {number} has {len(values)} values under {named} headings; a value that "
                "holds the separator, such as a decimal comma, must be in quotes"
            )
    if short := [number for number, values in rows.items() if 1 < len(values) < named]:
        remarks.warnings.append(f"too few values in {rows_called(short)}: the rest count as blank")
    return rows


def _drop_remarks(
    rows: dict[int, list[Cell]], headings: list[str], remarks: Remarks
) -> dict[int, list[Cell]]:
    """Leave out what is plainly no patient or arm: units, repeated headings, totals, footnotes.

    The subtrial and the arm are each row's first two cells.
    """
    names = {cells[0] for cells in rows.values() if cells[1] != ""}
    first = next(iter(rows), None)
    dropped = []
    for number, cells in rows.items():
        texts = [as_text(cell) for cell in cells if cell != ""]
        is_footnote = len(texts) < 2 and not any(map(_is_data, texts)) and cells[0] not in names
        is_total = any(TOTAL.fullmatch(fold(text)) for text in texts)
        is_units = number == first and not any(map(_is_data, texts))
        is_units = is_units and all(_BLANK_OR_BRACKETED.fullmatch(fold(c)) for c in cells[:2])
        if cells[:2] == headings or is_units or (cells[1] == "" and (is_footnote or is_total)):
            dropped.append(number)
    if dropped:
        remarks.warnings.append(
            f"left out {rows_called(dropped)}: not data, but headings, units, a total or a remark"
        )
    return {number: rows[number] for number in sorted(rows.keys() - set(dropped))}


def _is_data(text: str) -> bool:
    return re.fullmatch(r"[-+]?[.,]?\d[\d.,]*", text) is not None
