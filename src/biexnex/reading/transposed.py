"""A table with a column for each subtrial and a row for each category, as journals print it."""

import re
from collections.abc import Sequence
from itertools import islice, zip_longest

from biexnex.model.arms import CONTROL
from biexnex.reading.cells import as_cell, as_text
from biexnex.reading.formats.sheet import Sheet
from biexnex.reading.groups import side_of
from biexnex.reading.header import Header, Readings
from biexnex.reading.headings import Heading, key_of
from biexnex.reading.options import MAX_TITLE_ROWS

_SIZE = re.compile(r"[\s,;]*[(\[（]?\bn ?= ?(\d+)[)\]）]?", re.IGNORECASE)  # as in "Lung (n=20)"


def transposed(sheets: Sequence[Sheet], readings: Readings) -> Header | None:
    """The headings in a sheet's first column, if that has them all. Its rows are the columns."""
    turned = (_turned(sheet, readings) for sheet in sheets if sheet.separator != " ")
    headers = [header for header in turned if header]
    return headers[0] if len(headers) == 1 else None


def _turned(sheet: Sheet, readings: Readings) -> Header | None:
    lines = islice(sheet.rows(), MAX_TITLE_ROWS)
    rows = [[as_text(as_cell(value)) for value in values] for _, values in lines]
    # Titles, footnotes and the headings of sections have one cell.
    table = [row for row in rows if any(row[1:])]
    if len(rows) == MAX_TITLE_ROWS or len(table) < 2:
        return None
    (corner, *names), *body = table
    sizes = [found[1] if (found := _SIZE.search(name)) else "" for name in names]
    names = [_SIZE.sub("", name) for name in names]
    if not _are_subtrials(names, readings):
        return None
    body += [["N", *sizes]] if any(sizes) else []
    first, *columns = map(list, zip_longest(["subtrial", *names], *body, fillvalue=""))
    notes = [[corner], *(row[:1] for row in rows if any(row) and row not in table)]
    turned = [*enumerate(notes, 1 - len(notes)), (1, first), *enumerate(columns, 2)]
    sheet = Sheet(turned.__iter__, sheet.name, sheet.separator, "", sheet.encoding_question)
    header = Header(sheet, range(1, 2), readings(list(map(Heading, first))))
    return None if header.layout.missing else header


def _are_subtrials(names: Sequence[str], readings: Readings) -> bool:
    """Unless one is an arm, a statistic, or a heading of an upright table."""
    # A single letter is as likely to name a cohort as anything else.
    words = [name for name in names if not re.fullmatch(r"[A-M]|Total|Overall", name)]
    found = (layout.found for layout in readings(list(map(Heading, words))))
    is_statistic = any(
        re.fullmatch(r"count|freq\w*|p(value)?|value|", key_of(x)) for x in words if x
    )
    return not (any(found) or is_statistic or CONTROL in map(side_of, words))
