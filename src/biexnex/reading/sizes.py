"""The number of patients for whom a row stands."""

import re

from biexnex.reading.categories import SUM_ROW, TOTAL_ROW, category_of
from biexnex.reading.cells import DASHES, Cell, as_code, fold
from biexnex.reading.doubts import Doubt, DoubtError, Flag, spelt
from biexnex.reading.headings import NO_COUNT, RATE, may_mean_no, words_of
from biexnex.reading.options import MAX_PATIENTS, column_flag, quote
from biexnex.reading.reported import count_columns, reported
from biexnex.reading.table import TrialTable
from biexnex.support.errors import InputError


def possible_sizes(table: TrialTable, most: int | None = None) -> list[int]:
    """The unread columns of numbers whose headings do not say that they are something else."""
    counts = count_columns(table, most)
    headings = {i: words_of(table.heading(i)) for i in counts}
    return [i for i, text in headings.items() if not (NO_COUNT.search(text) or category_of(text))]


def ask_for_size(table: TrialTable) -> Doubt:
    """With the one unread column of whole numbers as the likely answer, if there is one."""
    doubt = table.layout.ask_for(["patients"])
    whole = [i for i in possible_sizes(table) if all(as_code(c).isdigit() for c in table.cells(i))]
    if len(whole) != 1:
        return doubt
    if may_mean_no(table.heading(whole[0]), table.layout.headings):
        return ask_if_denominator(table, whole[0], "patients")
    return doubt._replace(flags=[("patients-column", table.layout.name_of(whole[0]))])


def ask_if_denominator(table: TrialTable, position: int, role: str) -> Doubt:
    """Neither answer is the likelier, so neither goes into the command to copy."""
    naming: Flag = column_flag(role), table.layout.name_of(position)
    return Doubt(
        f"column {quote(table.heading(position))} may count the patients without the event, or all",
        f"if all, give {spelt([naming])}; if those without, head it 'No response' or 'No toxicity'",
        assumed=[naming],
    )


def sums_among(table: TrialTable, role: str) -> set[Cell]:
    """In a table of counts, the categories that only add up others: "Total", or "ORR" beside PR."""
    cells = set(table.columns.get(role, ())) if table.layout.row_kind == "counts" else set()
    categories = set(map(category_of, cells))
    return {
        cell
        for cell in cells
        if TOTAL_ROW.match(fold(cell))
        or ("PR" in categories and SUM_ROW.match(fold(cell)))
        or ({"SD", "PD"} <= categories and re.match(r"non?\W?respon", fold(cell)))
    }


def frequencies(table: TrialTable) -> list[int]:
    """Each row's count in a table of counts. A sum of other rows has none of its own."""
    cells, heading = list(table.columns["patients"]), table.heading("patients")
    for role in ("toxicity", "efficacy"):
        if sums := sums_among(table, role):
            cells = [
                "0" if x in sums else n for x, n in zip(table.columns[role], cells, strict=True)
            ]
    parts = [reported("0" if cell in DASHES else cell) for cell in cells]
    if RATE.search(heading) and not any(part.percent for part in parts):
        cause = f"{quote(heading)} is a rate"
        table.ask("other-statistic", Doubt(cause, "give the number of patients instead"))
    counts = table.counts(
        "patients",
        [cell if part.sign else part.value for cell, part in zip(cells, parts, strict=True)],
    )
    if None in counts:
        raise DoubtError(
            Doubt(f"{table.place('patients', counts.index(None))}: the count is missing")
        )
    if (patients := sum(filter(None, counts))) > MAX_PATIENTS:
        raise InputError(f"{patients:,} patients are more than the limit of {MAX_PATIENTS:,}")
    return [count or 0 for count in counts]
