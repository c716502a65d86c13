"""The cells of each role, and how to turn a column of them into values."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any, Self

from biexnex.reading.cells import (
    DASHES,
    Cell,
    as_cell,
    as_code,
    as_count,
    as_number,
    decimal_mark,
    is_missing,
)
from biexnex.reading.codings import Coding, coding_in
from biexnex.reading.doubts import Doubt, as_doubt
from biexnex.reading.formats.sheet import Sheet
from biexnex.reading.headings import Layout, key_of, words_of
from biexnex.reading.options import ReadOptions, Remarks, quote, rows_called
from biexnex.reading.reported import is_count

type Column = str | int  # by its role, or by its position

LABELS = ("subtrial", "arm", "id", "site", "visit", "stage")  # the roles that say whose a row is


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
    breaks: Mapping[int, Mapping[str, Cell]] = field(default_factory=dict)
    # The text of every row that is not data, such as a footnote.
    annotations: Mapping[int, str] = field(default_factory=dict)
    counted: set[Column] = field(default_factory=set)  # the columns whose counts have been read

    def only(self, chosen: Sequence[bool]) -> Self:
        return replace(
            self,
            row_numbers=list(compress(self.row_numbers, chosen)),
            rows=list(compress(self.rows, chosen)),
            columns={role: list(compress(cells, chosen)) for role, cells in self.columns.items()},
        )

    def head(self, rows: int) -> Self:
        return self.only([True] * rows)

    @cached_property
    def unread(self) -> dict[int, str]:
        """The headings of the columns that play no role, by position."""
        headings = enumerate(self.layout.headings)
        return {i: heading for i, heading in headings if i not in self.positions.values()}

    @cached_property
    def unread_counts(self) -> list[int]:
        """The unread columns that mainly hold counts or rates. One slip must not hide them."""
        found = []
        for position in self.unread:
            cells = Counter(self.cells(position))
            known = {x: n for x, n in cells.items() if not is_missing(x) and x not in DASHES}
            if 2 * sum(n for cell, n in known.items() if is_count(cell)) > sum(known.values()):
                found.append(position)
        return found

    @property
    def key_roles(self) -> list[str]:
        """The roles that are analysed, and do not merely tell rows apart."""
        return [role for role in self.positions if role not in LABELS[2:]]

    def heading(self, column: Column) -> str:
        return self.layout.headings[self.positions[column] if isinstance(column, str) else column]

    def key(self, column: Column) -> str:
        return key_of(self.heading(column))

    def words(self, column: Column) -> str:
        return words_of(self.heading(column))

    def quoted(self, column: Column) -> str:
        return quote(self.heading(column))

    def coding(self, column: Column) -> Coding:
        heading = self.heading(column)
        return coding_in(heading) | self.sheet.value_labels.get(heading, {})

    def cells(self, column: Column) -> Sequence[Cell]:
        return self.columns[column] if isinstance(column, str) else cells_at(self.rows, column)

    def place(self, column: Column, index: int) -> str:
        return f"row {self.row_numbers[index]}, column {self.quoted(column)}"

    def rows_called(self, indices: Iterable[int]) -> str:
        return rows_called([self.row_numbers[i] for i in indices])

    def note(self, text: str) -> None:
        self.remarks.notes.append(text)

    def warn(self, cause: str, advice: str = "") -> None:
        self.remarks.warnings.append(str(Doubt(cause, advice)))

    def ask(self, check: str, doubt: Doubt, if_so: str = "the file is right as it stands") -> None:
        """Stop at a doubt, unless the user has accepted the file as it stands."""
        if check not in self.options.accept:
            doubt.advice += f". If {if_so}, give --accept {check}"
            if not (doubt.assumed or doubt.flags):
                doubt.assumed = [("accept", check)]
            raise doubt
        self.note(f"accepted as it stands: {doubt.cause}")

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
            doubt = as_doubt(error)
            doubt.cause = f"{self.place(column, len(values))}: {doubt.cause}"
            raise doubt from None
        return values

    def numbers(self, *columns: tuple[Column, Sequence[Cell]]) -> list[list[float | None]]:
        """Roles' measurements, which share one decimal mark."""
        mark = self._decimal_mark(cell for _, cells in columns for cell in cells)
        if mark == ",":
            self.note("numbers were read with a decimal comma")
        return [self.parse(role, lambda c: as_number(c, mark), cells) for role, cells in columns]

    def counts(self, column: Column, cells: Sequence[Cell] | None = None) -> list[int | None]:
        self.counted.add(column)
        mark = self._decimal_mark(self.cells(column) if cells is None else cells)
        return self.parse(column, lambda cell: as_count(cell, mark), cells)

    def require(self, column: Column, counts: Sequence[int | None]) -> list[int]:
        """The counts, of which none may be missing."""
        if None in counts:
            raise Doubt(f"{self.place(column, counts.index(None))}: the count is missing")
        return [count or 0 for count in counts]

    def _decimal_mark(self, cells: Iterable[Cell]) -> str | None:
        return self.options.decimal or decimal_mark(cells, self.sheet.separator)


def cells_at(rows: Sequence[Sequence[Any]], position: int) -> list[Cell]:
    return [as_cell(row[position]) if position < len(row) else "" for row in rows]


def labelled(cells: Sequence[Cell], coding: Coding) -> Sequence[Cell]:
    return [as_cell(coding.get(as_code(cell), cell)) for cell in cells] if coding else cells
