"""The rows below the headings: which are data, and which of those the user has chosen."""

import csv
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import compress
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
from biexnex.reading.codings import Coding
from biexnex.reading.header import BLANK_OR_BRACKETED, Header
from biexnex.reading.headings import Layout, called
from biexnex.reading.options import MAX_PATIENTS, ReadOptions, Remarks, quote, rows_called, some
from biexnex.reading.reported import reported
from biexnex.reading.selection import meets_conditions, skipped_rows
from biexnex.reading.table import TrialTable, cells_at, coding_of, labelled
from biexnex.support.errors import InputError

type Rows = dict[int, list[Any]]  # by their numbers in the file
type Columns = dict[str, Sequence[Cell]]

LABELS = ("subtrial", "arm", "id", "site", "visit", "stage")  # the roles that say whose a row is
TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|overall|all( patients| subjects)?|pooled|combined|mean|average"
    r"|avg|median|mittelwert|moyenne|gesamt):?"
)
_STATISTIC = re.compile(r"(sd|std|stdev|sem?|min|max|n|count):?")
_SHORT_NAME = re.compile(r"\w[\w/-]*( [\w/-]+){0,2}")
_MAX_LINES = 2_000_000  # blank ones included


def is_called_total(name: str) -> bool:
    # In capitals, ALL is a leukaemia.
    return name != "ALL" and TOTAL.fullmatch(fold(name)) is not None


def read_body(header: Header, layout: Layout, options: ReadOptions) -> TrialTable:
    remarks = Remarks()
    sheet, (titles, by_number) = header.sheet, _rows(header, options, remarks)
    if sheet.separator is not None:
        by_number = _align(by_number, header, remarks)
    _fill_merged(by_number, header)
    numbers, rows = list(by_number), list(by_number.values())
    positions = layout.positions()
    columns: Columns = {role: cells_at(rows, position) for role, position in positions.items()}

    dropped, breaks = _not_data(columns, rows, layout, positions)
    at_breaks = {numbers[i]: {role: columns[role][i] for role in columns} for i in breaks}
    not_data = titles | {numbers[i]: rows[i] for i in dropped}
    annotations = {n: ", ".join(as_text(as_cell(x)) for x in row) for n, row in not_data.items()}
    if dropped:
        remarks.warnings.append(
            f"left out {rows_called([numbers[i] for i in sorted(dropped)])}: "
            "not data, but headings, units, a total, a mean or a remark"
        )

    def keep(chosen: Sequence[bool]) -> None:
        nonlocal numbers, rows, columns
        numbers, rows = list(compress(numbers, chosen)), list(compress(rows, chosen))
        columns = {role: list(compress(cells, chosen)) for role, cells in columns.items()}

    def column(name: str) -> tuple[int, Sequence[Cell], Coding]:
        found = called(name, layout.columns) or [i for r, i in positions.items() if r == fold(name)]
        if len(found) != 1:
            raise InputError(
                f"--where needs one column called {quote(name)}, and there are {len(found)}. "
                f"The headings are {some(map(quote, filter(None, layout.headings)), 20)}"
            )
        (position,) = found
        is_subtrial = position == positions["subtrial"]
        cells = columns["subtrial"] if is_subtrial else cells_at(rows, position)
        return position, cells, coding_of(sheet, layout.headings[position])

    keep([i not in dropped for i in range(len(rows))])
    if not rows:
        raise InputError("there are headings, but no rows of data below them")
    within = ["arm", "stage"] if layout.is_summary else ["arm", "toxicity", "efficacy"]
    if layout.row_kind != "patients" and (inner := [columns[r] for r in within if r in columns]):
        columns["subtrial"] = _named_once(columns["subtrial"], zip(*inner, strict=True))
    if options.where:
        keep(chosen := meets_conditions(options.where, column))
        kept = f"{len(rows):,} of {len(chosen):,} rows have {some(map(quote, options.where))}"
        if not rows:
            raise InputError(f"--where leaves nothing: {kept}")
        remarks.notes.append(f"{kept}, and only those were read")

    for role, cells in columns.items():
        heading = layout.headings[positions[role]]
        declared = sheet.declared_missing.get(heading, set())
        if role in LABELS and declared:
            cells = columns[role] = ["" if as_code(cell) in declared else cell for cell in cells]
        if role == "subtrial":
            columns[role] = labelled(cells, sheet.value_labels.get(heading, {}))
        elif role == "patients" and layout.is_summary:  # it may be printed with its share of all
            columns[role] = [
                p.value if (p := reported(c)).percent and not p.of else c for c in cells
            ]
        elif role not in LABELS:
            columns[role] = _with_unknowns(
                cells, role, coding_of(sheet, heading), declared, options
            )
    return TrialTable(
        sheet, layout, positions, numbers, rows, columns, options, remarks, at_breaks, annotations
    )


def _rows(header: Header, options: ReadOptions, remarks: Remarks) -> tuple[Rows, Rows]:
    """Those above the headings and those below them, unless they are blank."""
    titles: Rows = {}
    rows: Rows = {}
    spans, skipped = skipped_rows(options.skip_rows), []
    for number, values in header.sheet.rows():
        if number > _MAX_LINES:
            raise InputError(f"there are more lines than the limit of {_MAX_LINES:,}")
        if number in header.rows or not any(as_cell(value) != "" for value in values):
            continue
        if number < header.rows.start:
            titles[number] = values
        elif spans and any(number in span for span in spans):
            skipped.append(number)
        elif isinstance(values[0], csv.Error):
            raise InputError(f"row {number}: {values[0]}")
        elif len(rows) == MAX_PATIENTS:
            raise InputError(f"there are more rows than the limit of {MAX_PATIENTS:,}")
        else:
            rows[number] = values
    for span in spans:
        if not any(number in span for number in skipped):
            raise InputError(f"--skip-rows names row {span.start}, which holds no data")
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
            raise InputError(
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


def _not_data(
    columns: Columns, rows: Sequence[Sequence[Any]], layout: Layout, positions: Mapping[str, int]
) -> tuple[set[int], list[int]]:
    """The rows that are plainly no patient or arm, and which of those could begin a new table."""
    subtrials, arms = columns["subtrial"], columns.get("arm")
    others = [cells for role, cells in columns.items() if role != "subtrial"]
    names = {
        name
        for i, name in enumerate(subtrials)
        if (arms[i] != "" if arms else any(cells[i] != "" for cells in others))
    }
    counts = Counter(subtrials)
    headings = [fold(layout.headings[positions[role]]) for role in LABELS[:2] if role in columns]
    dropped, breaks = _statistics(columns, rows, layout, positions), []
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


def _statistics(
    columns: Columns, rows: Sequence[Sequence[Any]], layout: Layout, positions: Mapping[str, int]
) -> set[int]:
    """The rows among patients that have "Mean" or the like where the others have an ID."""
    if layout.is_summary or ("id" not in columns and 0 in positions.values()):
        return set()
    cells = columns.get("id") or cells_at(rows, 0)
    texts = (cell for cell in set(cells) if isinstance(cell, str) and not cell[-1:].isdigit())
    words = {cell: fold(cell) for cell in texts}
    found = {cell for cell, word in words.items() if TOTAL.fullmatch(word) and cell != "ALL"}
    if not found or len(set(cells)) < len(cells) / 2:
        return set()
    found |= {cell for cell, word in words.items() if _STATISTIC.fullmatch(word)}
    return {i for i, cell in enumerate(cells) if cell in found}


def _named_once(subtrials: Sequence[Cell], inner: Iterable[Hashable]) -> list[Cell]:
    """A published table names a subtrial once for all its arms, stages or categories."""
    names: list[Cell] = []
    seen: set[tuple[Cell, Hashable]] = set()
    for name, key in zip(subtrials, inner, strict=True):
        names.append(names[-1] if name == "" and names and (names[-1], key) not in seen else name)
        seen.add((names[-1], key))
    return names


def _with_unknowns(
    cells: Sequence[Cell], role: str, coding: Coding, declared: set[str], options: ReadOptions
) -> Sequence[Cell]:
    """With one word each for what is pending, what the user calls missing, and the file's own."""
    # An efficacy of 0 may mean "not measured", but a toxicity of 0 never does.
    given = [code for code in options.missing if role != "toxicity" or code not in ("0", "1")]
    missing, pending = set(map(name_of, given)), set(map(name_of, options.pending))
    if both := missing & pending:
        raise InputError(f"{quote(min(both))} cannot be both --missing and --pending")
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
