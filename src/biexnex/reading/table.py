"""The cells of each role, and how to turn a column of them into values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from biexnex.reading.cells import Cell, as_cell, as_code, as_count, as_number, decimal_mark
from biexnex.reading.codings import Coding, coding_in
from biexnex.reading.formats.sheet import Sheet
from biexnex.reading.headings import Layout
from biexnex.reading.options import ReadOptions, Remarks, quote
from biexnex.support.errors import InputError


@dataclass(frozen=True)
class Table:
    """`rows` holds every column as the file has it, and `columns` each role's cells."""

    sheet: Sheet
    layout: Layout
    positions: Mapping[str, int]
    row_numbers: Sequence[int]
    rows: Sequence[Sequence[Any]]
    columns: Mapping[str, Sequence[Cell]]
    options: ReadOptions
    remarks: Remarks
    # The rows among the data that repeat the headings or hold a title, with each role's cell.
    breaks: Mapping[int, Mapping[str, Cell]]
    asides: Mapping[int, str]  # the text of every row that is not data, such as a footnote

    def heading(self, role: str) -> str:
        return self.layout.headings[self.positions[role]]

    def place(self, role: str, index: int) -> str:
        return f"row {self.row_numbers[index]}, column {quote(self.heading(role))}"

    def coding(self, role: str) -> Coding:
        return coding_of(self.sheet, self.heading(role))

    def cells_at(self, position: int) -> list[Cell]:
        return cells_at(self.rows, position)

    def parse[T](
        self, role: str, convert: Callable[[Cell], T], cells: Sequence[Cell] | None = None
    ) -> list[T]:
        """Convert a role's cells, or parts of them. A `ValueError` gets its place."""
        values: list[T] = []
        known: dict[tuple[type, Cell], T] = {}  # with its type, or TRUE would be 1
        try:
            for cell in self.columns[role] if cells is None else cells:
                if (key := (type(cell), cell)) not in known:
                    known[key] = convert(cell)
                values.append(known[key])
        except ValueError as error:
            raise InputError(f"{self.place(role, len(values))}: {error}") from None
        return values

    def numbers(self, *columns: tuple[str, Sequence[Cell]]) -> list[list[float | None]]:
        """Roles' measurements, which share one decimal mark."""
        every = (cell for _, cells in columns for cell in cells)
        mark = self.options.decimal or decimal_mark(every, self.sheet.separator)
        if mark == ",":
            self.remarks.notes.append("numbers were read with a decimal comma")
        return [self.parse(role, lambda c: as_number(c, mark), cells) for role, cells in columns]

    def counts(self, role: str, cells: Sequence[Cell] | None = None) -> list[int | None]:
        cells = self.columns[role] if cells is None else cells
        mark = self.options.decimal or decimal_mark(cells, self.sheet.separator)
        return self.parse(role, lambda cell: as_count(cell, mark), cells)


def cells_at(rows: Sequence[Sequence[Any]], position: int) -> list[Cell]:
    return [as_cell(row[position]) if position < len(row) else "" for row in rows]


def coding_of(sheet: Sheet, heading: str) -> Coding:
    return coding_in(heading) | sheet.value_labels.get(heading, {})


def labelled(cells: Sequence[Cell], coding: Coding) -> Sequence[Cell]:
    return [as_cell(coding.get(as_code(cell), cell)) for cell in cells] if coding else cells
