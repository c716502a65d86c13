"""Patients who would be counted twice."""

import math
import re
from bisect import bisect
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from biexnex.reading.body import TOTAL
from biexnex.reading.cells import as_code, as_text, fold, is_missing
from biexnex.reading.checks.finding import Finding
from biexnex.reading.checks.values import measurements, rounding_step
from biexnex.reading.headings import key_of
from biexnex.reading.options import flag, quote, rows_called, some
from biexnex.reading.parsed import Parsed, is_called_total
from biexnex.reading.table import Table

# A coincidence that is less likely than this is taken for none.
_CHANCE = 1e-5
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


def pasted_twice(parsed: Parsed) -> Finding | None:
    if not parsed.has_patients:
        return None
    numbers = parsed.table.row_numbers
    arm_of = {i: arm for arm, rows in enumerate(parsed.arm_rows) for i in rows}
    rows = list(zip((arm_of[i] for i in range(len(numbers))), *parsed.values.values(), strict=True))
    values = measurements(parsed)
    if run := _repeated_half(rows) or (values is not None and _repeated_run(rows)):
        first, copy, length = run
        span = f"{numbers[copy]}-{numbers[copy + length - 1]}"
        return Finding(
            f"rows {span} repeat those from row {numbers[first]} on, as if pasted twice",
            f"leave them out with {flag('skip-rows', span)}",
        )
    if values is None or len(known := values[~np.isnan(values)]) < 2 or not known.std():
        return None
    # Sorting scatters a copy, but leaves every row there an even number of times.
    tie = rounding_step(known) / known.std()
    subtrials = {f"subtrial {quote(name)}": arms for name, arms in parsed.groups.items()}
    for place, arms in {"the table": tuple(parsed.arm_rows), **subtrials}.items():
        counts = Counter(rows[i] for arm in arms for i in arm if rows[i][-1] is not None)
        chance = min(0.5, max(tie, 0.02) * max(map(len, arms)))
        if (times := math.gcd(*counts.values())) > 1 and chance ** len(counts) < _CHANCE:
            same = [numbers[i] for i, row in enumerate(rows) if row == next(iter(counts))]
            return Finding(
                f"every row of {place} is there {times} times, such as {rows_called(same)}",
                "delete the copies, or leave them out with --where or --skip-rows",
            )
    return None


def _repeated_half(rows: Sequence[tuple[Hashable, ...]]) -> tuple[int, int, int] | None:
    """Binary outcomes repeat by nature, but not all of them in order, subtrial after subtrial."""
    half = len(rows) // 2
    if half < 20 or rows[:half] != rows[half:]:
        return None
    is_pattern = any(rows[period:] == rows[:-period] for period in range(1, min(half, 100)))
    is_varied = len({row[0] for row in rows}) > 1 and len({row[1:] for row in rows}) > 1
    return (0, half, half) if is_varied and not is_pattern else None


def _repeated_run(rows: Sequence[tuple[Hashable, ...]]) -> tuple[int, int, int] | None:
    """A run of measurements, too long for chance, that has come before: its two starts and size."""
    values, n = [row[-1] for row in rows], len(rows)
    tie = sum(count**2 for count in Counter(values).values()) / n**2
    width = math.ceil(math.log(_CHANCE / n**2) / math.log(min(tie, 0.9)))
    hashes, firsts = list(map(hash, rows)), dict[int, int]()
    for copy in range(n - width + 1 if width <= 40 else 0):
        first = firsts.setdefault(hash(tuple(hashes[copy : copy + width])), copy)
        if first + width <= copy and len(set(values[copy : copy + width])) >= min(width, 5):
            length = 0
            while copy + length < n and rows[first + length] == rows[copy + length]:
                length += 1
            if length >= width:
                return first, copy, length
    return None


def mean_rows(parsed: Parsed) -> Finding | None:
    """A row at an end of its arm that holds the mean of the others, in every arm or by its name."""
    if (values := measurements(parsed)) is None:
        return None
    table, known = parsed.table, ~np.isnan(values)
    arms = [own for rows in parsed.arm_rows if len(own := [i for i in rows if known[i]]) > 3]
    if not arms:
        return None
    step = rounding_step(values[known])
    blank = {
        role: [cell == "" for cell in cells]
        for role, cells in table.columns.items()
        if role in ("toxicity", "id")
    }
    for end in (-1, 0):
        found, chance = [], 1.0
        for rows in arms:
            row, rest = rows[end], values[rows[:-1] if end else rows[1:]]
            own_step = min(max(step, 0.1), rounding_step(values[[row]]))
            if abs(values[row] - rest.mean()) <= 0.501 * own_step and rest.std():
                found.append(row)
                chance *= min(1, own_step / rest.std())
                chance *= math.prod(np.mean(cells) for cells in blank.values() if cells[row])
        named = [i for i in found if any(_says_mean(cell) for cell in table.rows[i])]
        if named or (len(found) == len(arms) and chance < 10 * _CHANCE):
            numbers = [table.row_numbers[i] for i in named or found]
            return Finding(
                f"efficacy in {rows_called(numbers)} is the mean of the rest of its arm",
                f"if that is no patient, give {flag('skip-rows', ','.join(map(str, numbers)))}",
            )
    return None


def _says_mean(cell: object) -> bool:
    return isinstance(cell, str) and re.search(r"\b(mean|average|avg)\b", fold(cell)) is not None


def total_as_subtrial(parsed: Parsed) -> Finding | None:
    subtrials = parsed.subtrials
    sizes = {name: sum(arm.patients for arm in arms) for name, arms in subtrials.items()}
    everyone = sum(sizes.values())
    for name, arms in subtrials.items():
        others = [each for other, each in subtrials.items() if other != name]
        part_of = (fold(name).removeprefix(fold(other)).strip(" -:,()") for other in subtrials)
        is_named = is_called_total(name) or any(
            rest != fold(name) and rest != "all" and TOTAL.fullmatch(rest) for rest in part_of
        )
        is_sum = (
            len(others) > 1
            and 2 * sizes[name] == everyone
            and all(
                kind.is_pooled(kind.measures(arm), [kind.measures(each[side]) for each in others])
                for kind in parsed.kinds
                for side, arm in enumerate(arms)
            )
        )
        if others and (is_named or is_sum):
            row = parsed.table.row_numbers[parsed.groups[name][0][0]]
            return Finding(
                f"subtrial {quote(name)} (row {row}) "
                + ("is the sum of the others" if is_sum else "is named like a total"),
                f"a total counts patients twice, so leave it out with "
                f"{flag('where', f'subtrial!={name}')}",
            )
    return None
