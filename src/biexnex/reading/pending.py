"""Patients who are enrolled, and whose outcome is not yet known."""

import re

from biexnex.reading.cells import PENDING, PENDING_WORDS
from biexnex.reading.headings import COUNT, key_of
from biexnex.reading.table import TrialTable

_OF_ROLE = {"toxicity": "(tox(icity)?|dlt)", "efficacy": "(eff(icacy)?|response|outcome)?"}


def pending_column(table: TrialTable, role: str) -> int | None:
    """The position of a summary's count of them. One that names no outcome is of efficacy."""
    words = "|".join(re.escape(key_of(word)) for word in (*PENDING_WORDS, *table.options.pending))
    name = re.compile(f"({COUNT})?({_OF_ROLE[role]}({words})|({words}){_OF_ROLE[role]})n?")
    found = (i for i, heading in table.unread.items() if name.fullmatch(key_of(heading)))
    return next(found, None) if table.layout.is_summary else None


def pending_by_row(table: TrialTable, role: str, sizes: list[int]) -> list[int]:
    """`sizes` holds the patients for whom each row stands."""
    if not table.layout.is_summary:
        return [n * (cell == PENDING) for n, cell in zip(sizes, table.columns[role], strict=True)]
    position = pending_column(table, role)
    return [0] * len(sizes) if position is None else [n or 0 for n in table.counts(position)]
