"""Patients who have several rows: by their ID, their visits, or a second table."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Sequence

from biexnex.reading.cells import as_code, as_text, fold, is_missing
from biexnex.reading.checks.finding import Finding
from biexnex.reading.headings import key_of
from biexnex.reading.options import flag, quote, rows_called, some
from biexnex.reading.parsed import Parsed
from biexnex.reading.table import Table

_MOST_VISITS = 20


def second_table(parsed: Parsed) -> Finding | None:
    """Headings or a title among the rows may only start a page, or the next subtrial."""
    table = parsed.table
    roles = [role for role in ("subtrial", "arm") if role in table.columns]
    groups = (
        list(zip(*(table.columns[role] for role in roles), strict=True)) if table.breaks else []
    )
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
            below = f"{number}-{table.row_numbers[-1]}"
            return Finding(
                f"row {number} starts a second table, "
                + ("under other headings" if is_other else "of the same subtrials"),
                f"leave one out, as with {flag('skip-rows', below)}",
            )
    return None


def repeated_patients(parsed: Parsed) -> Finding | None:
    table, ids = parsed.table, _identifiers(parsed)
    cells = table.columns.get("id", ())
    if len(cells) / 3 <= cells.count("") < len(cells):
        return Finding(
            f"{table.place('id', cells.index(''))}: {cells.count(''):,} of {len(cells):,} rows "
            "have no ID, as if each patient were named once above several rows",
            "each row counts as a patient, so keep one for each with --where",
        )
    if not ids or len(set(ids.values())) == len(ids):
        return None
    subtrials = [[i for rows in arms for i in rows] for arms in parsed.groups.values()]
    scopes: Iterable[Sequence[int]] = [range(len(table.rows))]
    if _restarts(ids, parsed.arm_rows) and len(subtrials) > 1:
        scopes = parsed.arm_rows
    elif _restarts(ids, subtrials):
        scopes = subtrials
    for scope in scopes:
        counts = Counter(ids[i] for i in scope if i in ids)
        if repeated := [key for key, count in counts.items() if count > 1]:
            rows = sorted(i for i in scope if ids.get(i) == repeated[0])
            others = f", and {len(repeated) - 1:,} more patients repeat" if repeated[1:] else ""
            return Finding(
                f"{rows_called([table.row_numbers[i] for i in rows])} have the same "
                f"{quote(table.heading('id'))}, {quote(as_text(table.columns['id'][rows[0]]))}"
                f"{others}",
                f"each row counts as a patient, so keep one for each{_way_to_choose(table, rows)}, "
                "or name the patients' real ID with --id-column",
            )
    return None


def numbered_within_arms(parsed: Parsed) -> Finding | None:
    ids, arms = _identifiers(parsed), parsed.arm_rows
    if not ids or not 1 < len(parsed.groups) < len(arms) or not _restarts(ids, arms):
        return None
    return Finding(
        f"{quote(parsed.table.heading('id'))} starts again in each arm, and was taken to number "
        "different patients",
        "the model does not suit a crossover trial",
    )


def _identifiers(parsed: Parsed) -> dict[int, tuple[str, str]]:
    """The site and the ID in each row that has one."""
    table = parsed.table
    if "id" not in table.columns:
        return {}
    cells, key = table.columns["id"], key_of(table.heading("id"))
    distinct = len(set(cells))
    if distinct == len(cells) or (key == "studyid" and distinct <= len(parsed.groups)):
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


def _way_to_choose(table: Table, rows: Sequence[int]) -> str:
    """A column that tells one patient's rows apart, such as the visit."""
    headings = table.layout.headings
    unused = [i for i, text in enumerate(headings) if text and i not in table.positions.values()]
    for position in [*table.layout.candidates["visit"], *unused][:100]:
        cells = table.cells_at(position)
        if len({cells[i] for i in rows}) > 1 and len(set(cells)) <= _MOST_VISITS:
            return f", as with {flag('where', f'{headings[position]}={as_text(cells[rows[-1]])}')}"
    return " with --where or --skip-rows"


def several_visits(parsed: Parsed) -> Finding | None:
    """With no ID, a column of visits is the only sign."""
    table = parsed.table
    if "id" in table.columns or "visit" not in table.columns:
        return None
    cells, heading = table.columns["visit"], table.heading("visit")
    visits = [as_text(cell) for cell in dict.fromkeys(cells)]
    if len(visits) > _MOST_VISITS or not all(
        len({cells[i] for i in rows}) == len(visits) > 1 for rows in parsed.arm_rows
    ):
        return None
    return Finding(
        f"every arm has rows for each of {some(map(quote, visits))} under {quote(heading)}",
        f"each row counts as a patient, so choose one, as with "
        f"{flag('where', f'{heading}={visits[-1]}')}",
    )
