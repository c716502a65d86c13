"""Patients who have several rows: by their ID, their visits, their category, or a second table."""

import re
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Sequence

from biexnex.reading.cells import Cell, as_code, as_text, fold, is_missing
from biexnex.reading.doubts import Doubt, Flag, settled_by, spelt
from biexnex.reading.options import quote, some
from biexnex.reading.stages import choose_one
from biexnex.reading.table import TrialTable
from biexnex.reading.trial_data import TrialData

_MOST_VISITS = 20
_ONE_EACH = "each row counts as a patient, so keep one for each"


def second_table(table: TrialTable) -> None:
    """Headings or a title among the rows may only start a page, or the next subtrial."""
    if not table.breaks:
        return
    groups = _alike(table, "subtrial", "arm")
    firsts = {group: i for i, group in reversed(list(enumerate(groups)))}
    lasts = {group: i for i, group in enumerate(groups)}
    for number, cells in table.breaks.items():
        at = bisect(table.row_numbers, number)
        if not 0 < at < len(groups):
            continue
        has_headings = fold(cells["subtrial"]) == fold(table.heading("subtrial"))
        is_other = has_headings and any(fold(cells[r]) != fold(table.heading(r)) for r in cells)
        shared = {group for group in firsts if firsts[group] < at <= lasts[group]}
        if is_other or (shared - {groups[at - 1]} and "id" not in table.columns):
            what = "under other headings" if is_other else "of the same subtrials"
            cause, advice = f"row {number} starts a second table, {what}", "leave one out, as with"
            below = f"{number}-{table.row_numbers[-1]}"
            table.ask("second-table", settled_by(cause, advice, "skip-rows", below))
            return


def _alike(table: TrialTable, *roles: str) -> list[tuple[Cell, ...]]:
    """Each row's cells in those of these columns that the table has."""
    return list(zip(*(table.columns[role] for role in roles if role in table.columns), strict=True))


def repeated_categories(data: TrialData) -> None:
    """They may be of different patients, as by sex, or of the same, as by assessor."""
    if data.table.options.stages == "add":
        return
    alike = defaultdict(list)
    for i, cells in enumerate(_alike(data.table, "subtrial", "arm", *data.values)):
        alike[cells].append(i)
    if repeated := [rows for rows in alike.values() if rows[1:]]:
        raise choose_one(data.table, repeated, "a table of counts has one for each category")


def repeated_patients(data: TrialData) -> None:
    table, cells, ids = data.table, data.table.columns["id"], _identifiers(data)
    if len(cells) / 3 <= cells.count("") < len(cells):
        cause = (
            f"{table.place('id', cells.index(''))}: {cells.count(''):,} of {len(cells):,} rows "
            "have no ID, as if each patient were named once above several rows"
        )
        table.ask("repeated-patients", Doubt(cause, f"{_ONE_EACH} with --where"))
    if not ids:
        return
    scopes: Sequence[Sequence[int]] = [range(len(cells))]
    if len(data.groups) > 1 and _restarts(ids, data.arm_rows):
        scopes = data.arm_rows
    elif _restarts(ids, data.subtrial_rows):
        scopes = data.subtrial_rows
    if len(scopes) > len(data.groups):
        table.warn(
            f"{table.quoted('id')} starts again in each arm, and was taken to number different "
            "patients",
            "the model does not suit a crossover trial",
        )
    for scope in scopes:
        counts = Counter(ids[i] for i in scope if i in ids)
        if repeated := [key for key, count in counts.items() if count > 1]:
            rows = sorted(i for i in scope if ids.get(i) == repeated[0])
            cause = f"{table.rows_called(rows)} have the same {table.quoted('id')}, "
            cause += quote(as_text(cells[rows[0]]))
            cause += f", and {len(repeated) - 1:,} more patients repeat" if repeated[1:] else ""
            choosing = _way_to_choose(table, rows)
            how = f", as with {spelt(choosing)}" if choosing else " with --where or --skip-rows"
            advice = f"{_ONE_EACH}{how}, or name the patients' real ID with --id-column"
            table.ask("repeated-patients", Doubt(cause, advice, choosing))
            return


def _identifiers(data: TrialData) -> dict[int, tuple[str, str]]:
    """The site and the ID in each row that has one."""
    table = data.table
    cells, key = table.columns["id"], table.key("id")
    distinct = len(set(cells))
    if distinct == len(cells) or (key == "studyid" and distinct <= len(data.groups)):
        return {}  # in CDISC, STUDYID names the study
    sites = table.columns.get("site") if not key.startswith("u") else None
    return {
        i: (as_code(sites[i]) if sites else "", as_code(cell))
        for i, cell in enumerate(cells)
        if not is_missing(cell) and not as_text(cell).startswith("=")
    }


def _restarts(ids: dict[int, tuple[str, str]], scopes: Sequence[Sequence[int]]) -> bool:
    """Whether every scope numbers its patients from the same start, with few gaps."""
    starts = []
    for scope in scopes:
        found = [re.fullmatch(r"\D*(\d{1,9})", ids[i][1]) for i in scope if i in ids]
        if not found or not all(found):
            return False
        numbers = {int(each[1]) for each in found if each}
        if max(numbers) - min(numbers) > 1.5 * len(numbers):
            return False
        starts.append(min(numbers))
    return max(starts) - min(starts) <= 2


def _way_to_choose(table: TrialTable, rows: Sequence[int]) -> list[Flag]:
    """By a column that tells apart the rows of many patients, such as the visit."""
    ids, named = table.columns["id"], filter(table.heading, table.unread)
    if len(ids) - len(set(ids)) <= len(ids) / 10:
        return []
    for position in [*table.layout.candidates["visit"], *named][:100]:
        cells = table.cells(position)
        if len(set(zip(ids, cells, strict=True))) == len(ids) and len(set(cells)) <= _MOST_VISITS:
            return [("where", f"{table.heading(position)}={as_text(cells[rows[-1]])}")]
    return []


def several_visits(table: TrialTable, arm_rows: list[list[int]]) -> None:
    """With no ID, a column of visits is the only sign."""
    cells, heading = table.columns["visit"], table.heading("visit")
    visits = [as_text(cell) for cell in dict.fromkeys(cells)]
    if len(visits) > _MOST_VISITS:
        return
    if all(len({cells[i] for i in rows}) == len(visits) > 1 for rows in arm_rows):
        cause = f"every arm has rows for each of {some(map(quote, visits))} under {quote(heading)}"
        advice, last = "each row counts as a patient, so choose one, as with", visits[-1]
        table.ask("several-visits", settled_by(cause, advice, "where", f"{heading}={last}"))
