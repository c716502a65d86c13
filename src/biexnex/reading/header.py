"""Find a table's headings: on which sheet, below any title, in one row or in two."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, pairwise, zip_longest

from biexnex.reading.cells import as_cell, as_text, fold, is_numeral
from biexnex.reading.codings import coding_in
from biexnex.reading.doubts import Doubt
from biexnex.reading.formats.sheet import Sheet
from biexnex.reading.headings import Heading, Layout
from biexnex.reading.options import MAX_COLUMNS, MAX_TITLE_ROWS, ReadOptions, quote, some

BLANK_OR_BRACKETED = re.compile(r"-?|[(\[].*[)\]]|unnamed: \w+")

# The ways to read a row of headings: as those of patients, and as those of summaries.
type Readings = Callable[[Sequence[Heading]], list[Layout]]


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    rows: range
    layouts: Sequence[Layout]

    @cached_property
    def layout(self) -> Layout:
        return max(self.layouts, key=lambda each: (-len(each.missing), each.found))

    @property
    def is_comment(self) -> bool:
        return self.layout.headings[0].startswith("#")

    @property
    def merit(self) -> tuple[bool, bool, bool, int, int]:
        layout, is_complete = self.layout, not self.layout.missing
        # Any sentence splits at spaces: that is a table only if every heading is there.
        is_table = self.sheet.separator != " "
        width = sum(map(bool, layout.headings))
        return is_complete, is_table, is_complete and not self.is_comment, layout.found, width


def sheets_to_search(sheets: Sequence[Sheet], name: str | None) -> list[Sheet]:
    if name is None:
        return [sheet for sheet in sheets if not sheet.is_hidden]
    if not (found := [sheet for sheet in sheets if fold(sheet.name or "") == fold(name)]):
        names = [quote(sheet.name) for sheet in sheets if sheet.name is not None]
        known = f"the sheets are {some(names)}" if names else "this is no workbook"
        raise Doubt(f"there is no sheet called {quote(name)}; {known}")
    return found


def choose_header(every: Sequence[Sheet], readings: Readings, options: ReadOptions) -> Header:
    sheets = sheets_to_search(every, options.sheet)
    headers = [header for sheet in sheets if (header := _best_header(sheet, readings))]
    if not headers:
        advice = (
            "a hidden sheet is read only if --sheet names it" if len(sheets) < len(every) else ""
        )
        raise Doubt(
            f"the file is empty, or has no table in its first {MAX_TITLE_ROWS} rows", advice
        )
    complete = [header for header in headers if not header.layout.missing]
    if len(complete) > 1 and complete[0].sheet.name is not None:
        rivals = some(quote(header.sheet.name) for header in complete)
        cause, first = f"the sheets {rivals} each hold a trial", complete[0].sheet.name
        advice = "choose one with --sheet"
        raise Doubt(cause, advice, [("sheet", "NAME")], assumed=[("sheet", first)])
    best = max(headers, key=lambda header: header.merit)
    if best.layout.missing and best.sheet.encoding_question and options.columns:
        raise Doubt(best.sheet.encoding_question)
    return best


def _best_header(sheet: Sheet, readings: Readings) -> Header | None:
    rows = (
        (number, [as_text(as_cell(value)) for value in values[: MAX_COLUMNS + 1]])
        for number, values in islice(sheet.rows(), MAX_TITLE_ROWS + 2)
        if values and not isinstance(values[0], csv.Error)
    )
    headers: list[Header] = []
    filled = chain((row for row in rows if any(row[1])), [(0, [""])])
    for (number, texts), (next_number, below) in pairwise(filled):
        if number > MAX_TITLE_ROWS + 1:
            break
        header = Header(sheet, range(number, number + 1), readings(list(map(Heading, texts))))
        if headers and not below[0].startswith("#") and _is_cbioportal(sheet):
            # The attributes' names follow their display names, descriptions, types and priorities.
            shown = (text.removeprefix("#") for text in headers[0].layout.headings)
            columns = [Heading(name, (other,)) for name, other in zip(below, shown, strict=False)]
            return Header(sheet, range(headers[0].rows.start, next_number + 1), readings(columns))
        if _continues(header.layout, below):
            header = Header(sheet, range(number, next_number + 1), readings(_joined(texts, below)))
        headers.append(header)
        if not (header.layout.missing or header.is_comment) or len(texts) > MAX_COLUMNS:
            break
    best = max(headers, key=lambda header: header.merit, default=None)
    if best and len(best.layout.headings) > MAX_COLUMNS and any(best.layout.headings[-1:]):
        raise Doubt(f"there are more columns than the limit of {MAX_COLUMNS:,}")
    return best


def _is_cbioportal(sheet: Sheet) -> bool:
    types = re.compile(r"^#(STRING|NUMBER|BOOLEAN)\b", re.MULTILINE | re.IGNORECASE)
    return sheet.text.startswith("#") and types.search(sheet.text, 0, 200_000) is not None


def _continues(layout: Layout, below: Sequence[str]) -> bool:
    """Whether the next row is more of the headings, as where one of them spans several columns."""
    pairs = list(zip_longest(layout.headings, below, fillvalue=""))
    labels = [pairs[i] for role in ("subtrial", "arm") for i in layout.candidates[role][:1]]
    if not labels or not all(
        low == top or coding_in(low) or BLANK_OR_BRACKETED.fullmatch(fold(low))
        for top, low in labels
    ):
        return False
    lows = [(i, low) for i, (top, low) in enumerate(pairs) if low not in ("", top)]
    spanned = {i for i, _ in lows if i and pairs[i][0] in ("", pairs[i - 1][0])}
    if any(is_numeral(low) and not {i, i + 1} & spanned for i, low in lows):
        return False
    return bool(spanned) or any(
        coding_in(low) or re.search(r"\b(sd|sem?|mean|n)\b|%", fold(low)) for _, low in lows
    )


def _joined(tops: Sequence[str], lows: Sequence[str]) -> list[Heading]:
    headings, above = [], ""
    for top, low in zip_longest(tops, lows, fillvalue=""):
        low = "" if low == top or fold(low).startswith("unnamed: ") else low
        above = top or (above if low else "")
        headings.append(Heading(f"{above} {low}".strip(), (low, above) if low and above else ()))
    return headings
