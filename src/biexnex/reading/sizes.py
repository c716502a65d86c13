"""The number of patients for whom a row stands, and those whose outcome is not yet known."""

import re

from biexnex.reading.categories import category_of
from biexnex.reading.cells import (
    DASHES,
    PENDING,
    PENDING_WORDS,
    Cell,
    as_code,
    check_patients,
    fold,
)
from biexnex.reading.doubts import Doubt, Flag, spelt
from biexnex.reading.headings import COUNT, RATE, key_of, may_mean_no
from biexnex.reading.options import column_flag, quote
from biexnex.reading.reported import reported
from biexnex.reading.table import TrialTable
from biexnex.reading.totals import SUM_OF_CATEGORIES, TOTAL_OF_CATEGORIES

_NO_COUNT = re.compile(
    r"\b(age|years?|months?|weeks?|days?|dose|cycles?|ecog|lines?|median|mean|height|bmi|score"
    r"|fail\w*|non)\b"
)
_OF_ROLE = {"toxicity": "(tox(icity)?|dlt)", "efficacy": "(eff(icacy)?|response|outcome)?"}


def possible_sizes(table: TrialTable) -> list[int]:
    """The unread columns of numbers whose headings do not say that they are something else."""
    headings = {i: table.words(i) for i in table.unread_counts}
    return [i for i, text in headings.items() if not (_NO_COUNT.search(text) or category_of(text))]


def ask_for_size(table: TrialTable) -> Doubt:
    """With the one unread column of whole numbers as the likely answer, if there is one."""
    doubt = table.layout.ask_for(["patients"])
    whole = [i for i in possible_sizes(table) if all(as_code(c).isdigit() for c in table.cells(i))]
    if len(whole) == 1:
        if may_mean_no(table.heading(whole[0]), table.layout.headings):
            return ask_if_denominator(table, whole[0], "patients")
        doubt.flags = [("patients-column", table.layout.name_of(whole[0]))]
    return doubt


def ask_if_denominator(table: TrialTable, position: int, role: str) -> Doubt:
    """Neither answer is the likelier, so neither goes into the command to copy."""
    naming: Flag = column_flag(role), table.layout.name_of(position)
    return Doubt(
        f"column {table.quoted(position)} may count the patients without the event, or all",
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
        if TOTAL_OF_CATEGORIES.match(fold(cell))
        or ("PR" in categories and SUM_OF_CATEGORIES.match(fold(cell)))
        or ({"SD", "PD"} <= categories and re.match(r"non?\W?respon", fold(cell)))
    }


def frequencies(table: TrialTable) -> list[int]:
    """Each row's count in a table of counts. A sum of other rows has none of its own."""
    cells, heading = table.columns["patients"], table.heading("patients")
    for role in ("toxicity", "efficacy"):
        if sums := sums_among(table, role):
            pairs = zip(table.columns[role], cells, strict=True)
            cells = ["0" if category in sums else count for category, count in pairs]
    parts = [reported("0" if cell in DASHES else cell) for cell in cells]
    if RATE.search(heading) and not any(part.percent for part in parts):
        cause = f"{quote(heading)} is a rate"
        table.ask("other-statistic", Doubt(cause, "give the number of patients instead"))
    cells = [cell if part.sign else part.value for cell, part in zip(cells, parts, strict=True)]
    counts = table.require("patients", table.counts("patients", cells))
    check_patients(sum(counts))
    return counts


def pending_column(table: TrialTable, role: str) -> int | None:
    """The position of a summary's count of them. One that names no outcome is of efficacy."""
    words = "|".join(re.escape(key_of(word)) for word in (*PENDING_WORDS, *table.options.pending))
    name = re.compile(f"({COUNT})?({_OF_ROLE[role]}({words})|({words}){_OF_ROLE[role]})n?")
    found = (i for i in table.unread if name.fullmatch(table.key(i)))
    return next(found, None) if table.layout.is_summary else None


def pending_by_row(table: TrialTable, role: str, sizes: list[int]) -> list[int]:
    """`sizes` holds the patients for whom each row stands."""
    if not table.layout.is_summary:
        return [n * (cell == PENDING) for n, cell in zip(sizes, table.columns[role], strict=True)]
    position = pending_column(table, role)
    return [0] * len(sizes) if position is None else [n or 0 for n in table.counts(position)]
