"""The cells of each role, and how to turn a column of them into values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from biexnex.reading.cells import Cell, as_cell, as_code, as_count, as_number, decimal_mark
from biexnex.reading.codings import Coding, coding_in
from biexnex.reading.doubts import Doubt, DoubtError
from biexnex.reading.formats.sheet import Sheet
from biexnex.reading.headings import Layout
from biexnex.reading.options import ReadOptions, Remarks, quote

type Column = str | int  # by its role, or by its position


@dataclass(frozen=True)
class TrialTable:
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
    annotations: Mapping[int, str]  # the text of every row that is not data, such as a footnote

    @property
    def unread(self) -> dict[int, str]:
        """The headings of the columns that play no role, by position."""
        headings = enumerate(self.layout.headings)
        return {i: heading for i, heading in headings if i not in self.positions.values()}

    def heading(self, column: Column) -> str:
        return self.layout.headings[self.positions[column] if isinstance(column, str) else column]

    def place(self, column: Column, index: int) -> str:
        return f"row {self.row_numbers[index]}, column {quote(self.heading(column))}"

    def coding(self, role: str) -> Coding:
        return coding_of(self.sheet, self.heading(role))

    def cells(self, column: Column, most: int | None = None) -> Sequence[Cell]:
        """All of a column's cells, or the first so many."""
        if isinstance(column, str):
            return self.columns[column][:most]
        return cells_at(self.rows[:most], column)

    def ask(
        self, check: str, doubt: Doubt, accepted_if: str = "the file is right as it stands"
    ) -> None:
        """Stop at a doubt, unless the user has accepted the file as it stands."""
        if check not in self.options.accept:
            advice = f"{doubt.advice}. If {accepted_if}, give --accept {check}"
            assumed = doubt.assumed or ([] if doubt.flags else [("accept", check)])
            raise DoubtError(doubt._replace(advice=advice, assumed=assumed))
        self.remarks.notes.append(f"accepted as it stands: {doubt.cause}")

    def parse[T](
        self, column: Column, convert: Callable[[Cell], T], cells: Sequence[Cell] | None = None
    ) -> list[T]:
        """Convert a column's cells, or parts of them. A `ValueError` gets its place."""
        values: list[T] = []
        known: dict[tuple[type, Cell], T] = {}  # with its type, or TRUE would be 1
        try:
            for cell in self.cells(column) if cells is None else cells:
                if (key := (type(cell), cell)) not in known:
                    known[key] = convert(cell)
                values.append(known[key])
        except ValueError as error:
            doubt = error.doubts[0] if isinstance(error, DoubtError) else Doubt(str(error))
            cause = f"{self.place(column, len(values))}: {doubt.cause}"
            raise DoubtError(doubt._replace(cause=cause)) from None
        return values

    def numbers(self, *columns: tuple[Column, Sequence[Cell]]) -> list[list[float | None]]:
        """Roles' measurements, which share one decimal mark."""
        every = (cell for _, cells in columns for cell in cells)
        mark = self.options.decimal or decimal_mark(every, self.sheet.separator)
        if mark == ",":
            self.remarks.notes.append("numbers were read with a decimal comma")
        return [self.parse(role, lambda c: as_number(c, mark), cells) for role, cells in columns]

    def counts(self, role: Column, cells: Sequence[Cell] | None = None) -> list[int | None]:
        cells = self.cells(role) if cells is None else cells
        mark = self.options.decimal or decimal_mark(cells, self.sheet.separator)
        return self.parse(role, lambda cell: as_count(cell, mark), cells)


def cells_at(rows: Sequence[Sequence[Any]], position: int) -> list[Cell]:
    return [as_cell(row[position]) if position < len(row) else "" for row in rows]


def coding_of(sheet: Sheet, heading: str) -> Coding:
    return coding_in(heading) | sheet.value_labels.get(heading, {})


def labelled(cells: Sequence[Cell], coding: Coding) -> Sequence[Cell]:
    return [as_cell(coding.get(as_code(cell), cell)) for cell in cells] if coding else cells
