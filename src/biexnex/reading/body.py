"""The rows below the headings: which are data, and which of those the user has chosen."""

import csv
import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from biexnex.reading.categories import NOT_EVALUABLE, category_of, name_of, names_in
from biexnex.reading.cells import (
    PENDING,
    PENDING_WORDS,
    UNKNOWN,
    Cell,
    as_cell,
    as_code,
    as_text,
    fold,
    is_missing,
    is_numeral,
)
from biexnex.reading.doubts import Doubt
from biexnex.reading.header import BLANK_OR_BRACKETED, Header
from biexnex.reading.headings import Layout
from biexnex.reading.options import MAX_PATIENTS, ReadOptions, Remarks, quote, rows_called
from biexnex.reading.reported import reported
from biexnex.reading.selection import meeting_conditions, skipped_rows
from biexnex.reading.table import LABELS, TrialTable, cells_at, labelled
from biexnex.reading.totals import TOTAL, is_called_total

type Rows = dict[int, list[Any]]  # by their numbers in the file

_STATISTIC = re.compile(r"(sd|std|stdev|sem?|min|max|n|count):?")
_SHORT_NAME = re.compile(r"\w[\w/-]*( [\w/-]+){0,2}")
_MAX_LINES = 2_000_000  # blank ones included


def read_body(header: Header, layout: Layout, options: ReadOptions) -> TrialTable:
    remarks = Remarks()
    titles, by_number = _rows(header, options, remarks)
    if header.sheet.separator is not None:
        by_number = _align(by_number, header, remarks)
    _fill_merged(by_number, header)
    numbers, rows, positions = list(by_number), list(by_number.values()), layout.positions()
    columns = {role: cells_at(rows, position) for role, position in positions.items()}
    table = TrialTable(header.sheet, layout, positions, numbers, rows, columns, options, remarks)
    table = _only_data(table, titles)
    if layout.row_kind != "patients":
        table = replace(table, columns={**table.columns, "subtrial": _named_once(table)})
    if options.where:
        table = meeting_conditions(table)
    return replace(table, columns={role: _decoded(table, role) for role in positions})


def _rows(header: Header, options: ReadOptions, remarks: Remarks) -> tuple[Rows, Rows]:
    """Those above the headings and those below them, unless they are blank."""
    titles: Rows = {}
    rows: Rows = {}
    spans, skipped = skipped_rows(options.skip_rows), []
    for number, values in header.sheet.rows():
        if number > _MAX_LINES:
            raise Doubt(f"there are more lines than the limit of {_MAX_LINES:,}")
        if number in header.rows or not any(as_cell(value) != "" for value in values):
            continue
        if number < header.rows.start:
            titles[number] = values
        elif spans and any(number in span for span in spans):
            skipped.append(number)
        elif isinstance(values[0], csv.Error):
            raise Doubt(f"row {number}: {values[0]}")
        elif len(rows) == MAX_PATIENTS:
            raise Doubt(f"there are more rows than the limit of {MAX_PATIENTS:,}")
        else:
            rows[number] = values
    for span in spans:
        if not any(number in span for number in skipped):
            raise Doubt(f"--skip-rows names row {span.start}, which holds no data")
    if titles:
        remarks.notes.append(f"the headings are in row {header.rows.start}, below a title")
    if len(header.rows) > 1:
        remarks.notes.append(f"the headings take {len(header.rows)} rows")
    if skipped:
        remarks.notes.append(f"left out {rows_called(skipped)} (--skip-rows)")
    return titles, rows


def _align(rows: dict[int, list[str]], header: Header, remarks: Remarks) -> dict[int, list[str]]:
    """Refuse rows of text whose values have slipped from under their headings."""
    headings = header.layout.headings
    width = len(headings)
    if all(len(v) == width + 1 for v in rows.values()) and any(v[-1] for v in rows.values()):
        firsts = {values[0] for values in rows.values()}
        # Between commas, the extra value is likelier to come from a decimal comma.
        is_plausible = header.sheet.separator != "," or all(map(is_numeral, firsts))
        if len(firsts) == len(rows) and is_plausible:
            remarks.notes.append("each row's first value has no heading: taken for R's row name")
            return {number: values[1:] for number, values in rows.items()}
    named = max(i for i, heading in enumerate(headings) if heading) + 1
    for number, values in rows.items():
        if len(values) > width and any(value.strip() for value in values[named:]):
            raise Doubt(
                f"row {number} has {len(values)} values under {named} headings; a value that "
                "holds the separator, such as a decimal comma, must be in quotes"
            )
    if short := [number for number, values in rows.items() if 1 < len(values) < named]:
        remarks.warnings.append(f"too few values in {rows_called(short)}: the rest count as blank")
    return rows


def _fill_merged(rows: Mapping[int, list[Any]], header: Header) -> None:
    for column, (first, *others) in header.sheet.merges:
        if column < len(rows.get(first, ())):
            for row in (rows[number] for number in others if number in rows):
                row.extend([None] * (column + 1 - len(row)))
                row[column] = rows[first][column]


def _only_data(table: TrialTable, titles: Rows) -> TrialTable:
    """The other rows are kept as annotations, since they may say how to read the data."""
    dropped, breaks = _not_data(table)
    numbers, columns = table.row_numbers, table.columns
    if len(dropped) == len(numbers):
        raise Doubt("there are headings, but no rows of data below them")
    not_data = titles | {numbers[i]: table.rows[i] for i in dropped}
    if dropped:
        table.warn(
            f"left out {table.rows_called(sorted(dropped))}: "
            "not data, but headings, units, a total, a mean or a remark"
        )
    return replace(
        table.only([i not in dropped for i in range(len(numbers))]) if dropped else table,
        breaks={numbers[i]: {role: columns[role][i] for role in columns} for i in breaks},
        annotations={n: ", ".join(as_text(as_cell(x)) for x in row) for n, row in not_data.items()},
    )


def _not_data(table: TrialTable) -> tuple[set[int], list[int]]:
    """The rows that are plainly no patient or arm, and which of those could begin a new table."""
    columns, layout = table.columns, table.layout
    subtrials, arms = columns["subtrial"], columns.get("arm")
    others = [cells for role, cells in columns.items() if role != "subtrial"]
    names = {
        name
        for i, name in enumerate(subtrials)
        if (arms[i] != "" if arms else any(cells[i] != "" for cells in others))
    }
    counts = Counter(subtrials)
    headings = [fold(table.heading(role)) for role in ("subtrial", "arm") if role in columns]
    dropped, breaks = _statistics(table), []
    for i, name in enumerate(subtrials):
        is_loose = arms[i] == "" if arms else counts[name] == 1 or name == ""
        if not (is_loose or i == 0 or fold(name) == headings[0]):
            continue
        labels = [fold(name), fold(arms[i])] if arms else [fold(name)]
        texts = [as_text(cells[i]) for cells in columns.values() if cells[i] != ""]
        has_data = any(map(is_numeral, texts))
        is_remark = is_loose and len(texts) < 2 and not has_data and name not in names
        if not arms and texts:
            # A lone name may be a subtrial with nothing to show yet.
            is_name = layout.is_summary and _SHORT_NAME.fullmatch(as_text(name))
            is_remark = is_remark and name != "" and not is_name
        # Without arms, a summary's total looks like a subtrial, and is known by its sums.
        is_total = is_loose and (bool(arms) or not (layout.is_summary or name == "ALL"))
        is_total = is_total and any(TOTAL.fullmatch(fold(text)) for text in texts)
        is_units = i == 0 and not has_data and all(map(BLANK_OR_BRACKETED.fullmatch, labels))
        if labels == headings or is_remark:
            breaks.append(i)
        elif is_total or (is_units and (arms or not all(map(str.isupper, texts)))):
            dropped.add(i)
    return dropped | set(breaks), breaks


def _statistics(table: TrialTable) -> set[int]:
    """The rows among patients that have "Mean" or the like where the others have an ID."""
    if table.layout.is_summary or ("id" not in table.columns and 0 not in table.unread):
        return set()
    cells = table.columns.get("id") or table.cells(0)
    texts = (cell for cell in set(cells) if isinstance(cell, str) and not cell[-1:].isdigit())
    words = {cell: fold(cell) for cell in texts}
    found = set(filter(is_called_total, words))
    if not found or len(set(cells)) < len(cells) / 2:
        return set()
    found |= {cell for cell, word in words.items() if _STATISTIC.fullmatch(word)}
    return {i for i, cell in enumerate(cells) if cell in found}


def _named_once(table: TrialTable) -> Sequence[Cell]:
    """A published table names a subtrial once for all its arms, stages or categories."""
    subtrials = table.columns["subtrial"]
    within = ["arm", "stage"] if table.layout.is_summary else ["arm", "toxicity", "efficacy"]
    if not (inner := [table.columns[role] for role in within if role in table.columns]):
        return subtrials
    names: list[Cell] = []
    seen: set[tuple[Cell, Hashable]] = set()
    for name, key in zip(subtrials, zip(*inner, strict=True), strict=True):
        names.append(names[-1] if name == "" and names and (names[-1], key) not in seen else name)
        seen.add((names[-1], key))
    return names


def _decoded(table: TrialTable, role: str) -> Sequence[Cell]:
    """A role's cells, once the file's labels and the codes for a missing value are applied."""
    cells, heading = table.columns[role], table.heading(role)
    declared = table.sheet.declared_missing.get(heading, set())
    if role == "patients" and table.layout.is_summary:  # it may be printed with its share of all
        return [p.value if (p := reported(cell)).percent and not p.of else cell for cell in cells]
    if role not in LABELS:
        return _with_unknowns(table, role, declared)
    if declared:
        cells = ["" if as_code(cell) in declared else cell for cell in cells]
    labels = table.sheet.value_labels.get(heading, {})
    return labelled(cells, labels) if role == "subtrial" else cells


def _with_unknowns(table: TrialTable, role: str, declared: set[str]) -> Sequence[Cell]:
    """With one word each for what is pending, what the user calls missing, and the file's own."""
    cells, coding, options = table.columns[role], table.coding(role), table.options
    # An efficacy of 0 may mean "not measured", but a toxicity of 0 never does.
    given = [code for code in options.missing if role != "toxicity" or code not in ("0", "1")]
    missing, pending = set(map(name_of, given)), set(map(name_of, options.pending))
    if both := missing & pending:
        raise Doubt(f"{quote(min(both))} cannot be both --missing and --pending")
    if not (given or coding or declared or pending or {*PENDING_WORDS} & {*map(fold, set(cells))}):
        return cells
    named = names_in([*options.response, *options.non_response]) if role == "efficacy" else set()
    replaced: dict[Cell, Cell] = {}
    for cell in set(cells):
        label = coding.get(as_code(cell), "")
        names = {name_of(cell), name_of(label or cell)}
        if names & missing:
            replaced[cell] = UNKNOWN
        elif names & pending or (names & {*PENDING_WORDS} and not names & named):
            replaced[cell] = PENDING
        elif label and category_of(label) == NOT_EVALUABLE and not names & named:
            replaced[cell] = "not evaluable"
        elif (as_code(cell) in declared or (label and is_missing(label))) and not names & named:
            replaced[cell] = "unknown"
    return [replaced.get(cell, cell) for cell in cells]
