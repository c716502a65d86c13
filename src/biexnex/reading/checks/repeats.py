"""Patients who have several rows: by their ID, their visits, or a second table."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Sequence

from biexnex.reading.cells import as_code, as_text, fold, is_missing
from biexnex.reading.doubts import Doubt, Flag, settled_by, spelt
from biexnex.reading.headings import key_of
from biexnex.reading.options import quote, rows_called, some
from biexnex.reading.table import TrialTable
from biexnex.reading.trial_data import TrialData

_MOST_VISITS = 20


def second_table(data: TrialData) -> Doubt | None:
    """Headings or a title among the rows may only start a page, or the next subtrial."""
    table = data.table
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
            return settled_by(
                f"row {number} starts a second table, "
                + ("under other headings" if is_other else "of the same subtrials"),
                "leave one out, as with",
                "skip-rows",
                below,
            )
    return None


def repeated_patients(data: TrialData) -> Doubt | None:
    table, ids = data.table, _identifiers(data)
    cells = table.columns.get("id", ())
    if len(cells) / 3 <= cells.count("") < len(cells):
        return Doubt(
            f"{table.place('id', cells.index(''))}: {cells.count(''):,} of {len(cells):,} rows "
            "have no ID, as if each patient were named once above several rows",
            "each row counts as a patient, so keep one for each with --where",
        )
    if not ids or len(set(ids.values())) == len(ids):
        return None
    subtrials = [[i for rows in arms for i in rows] for arms in data.groups.values()]
    scopes: Iterable[Sequence[int]] = [range(len(table.rows))]
    if _restarts(ids, data.arm_rows) and len(subtrials) > 1:
        scopes = data.arm_rows
    elif _restarts(ids, subtrials):
        scopes = subtrials
    for scope in scopes:
        counts = Counter(ids[i] for i in scope if i in ids)
        if repeated := [key for key, count in counts.items() if count > 1]:
            rows = sorted(i for i in scope if ids.get(i) == repeated[0])
            others = f", and {len(repeated) - 1:,} more patients repeat" if repeated[1:] else ""
            choosing = _way_to_choose(table, rows)
            how = f", as with {spelt(choosing)}" if choosing else " with --where or --skip-rows"
            return Doubt(
                f"{rows_called([table.row_numbers[i] for i in rows])} have the same "
                f"{quote(table.heading('id'))}, {quote(as_text(table.columns['id'][rows[0]]))}"
                f"{others}",
                f"each row counts as a patient, so keep one for each{how}, "
                "or name the patients' real ID with --id-column",
                choosing,
            )
    return None


def numbered_within_arms(data: TrialData) -> Doubt | None:
    ids, arms = _identifiers(data), data.arm_rows
    if not ids or not 1 < len(data.groups) < len(arms) or not _restarts(ids, arms):
        return None
    return Doubt(
        f"{quote(data.table.heading('id'))} starts again in each arm, and was taken to number "
        "different patients",
        "the model does not suit a crossover trial",
    )


def _identifiers(data: TrialData) -> dict[int, tuple[str, str]]:
    """The site and the ID in each row that has one."""
    table = data.table
    if "id" not in table.columns:
        return {}
    cells, key = table.columns["id"], key_of(table.heading("id"))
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
    headings = table.layout.headings
    for position in [
        *table.layout.candidates["visit"],
        *filter(headings.__getitem__, table.unread),
    ][:100]:
        cells = table.cells(position)
        pairs = set(zip(table.columns["id"], cells, strict=True))
        repeats = len(cells) - len(set(table.columns["id"]))
        if (
            len(pairs) == len(cells)
            and repeats > len(cells) / 10
            and len(set(cells)) <= _MOST_VISITS
        ):
            return [("where", f"{headings[position]}={as_text(cells[rows[-1]])}")]
    return []


def several_visits(data: TrialData) -> Doubt | None:
    """With no ID, a column of visits is the only sign."""
    table = data.table
    if "id" in table.columns or "visit" not in table.columns:
        return None
    cells, heading = table.columns["visit"], table.heading("visit")
    visits = [as_text(cell) for cell in dict.fromkeys(cells)]
    if len(visits) > _MOST_VISITS or not all(
        len({cells[i] for i in rows}) == len(visits) > 1 for rows in data.arm_rows
    ):
        return None
    return settled_by(
        f"every arm has rows for each of {some(map(quote, visits))} under {quote(heading)}",
        "each row counts as a patient, so choose one, as with",
        "where",
        f"{heading}={visits[-1]}",
    )
