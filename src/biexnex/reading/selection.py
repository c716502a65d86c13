"""The rows that the user has chosen, with --where and --skip-rows."""

import re
from collections.abc import Iterable

from biexnex.reading.categories import name_of
from biexnex.reading.cells import as_code, as_text, fold
from biexnex.reading.doubts import Doubt
from biexnex.reading.headings import called
from biexnex.reading.options import quote, some
from biexnex.reading.table import Column, TrialTable


def skipped_rows(given: Iterable[str]) -> list[range]:
    spans = []
    for part in (part for text in given for part in text.split(",")):
        found = re.fullmatch(r"\s*(\d{1,9})(?:-(\d{1,9}))?\s*", part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise Doubt(f"--skip-rows takes rows such as 14,75-113, not {quote(part)}")
        spans.append(range(int(found[1]), int(found[2] or found[1]) + 1))
    return spans


def meeting_conditions(table: TrialTable) -> TrialTable:
    """The rows that have one of the values asked of every column, and none that is barred."""
    tests: dict[tuple[Column, bool], list[bool]] = {}
    for condition in table.options.where:
        name, sign, value = condition.partition("=")
        if not sign or not name.removesuffix("!").strip():
            raise Doubt(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {quote(condition)}")
        is_barred, name = name.endswith("!"), name.removesuffix("!").strip()
        column = _column_called(table, name)
        cells, coding = table.cells(column), table.coding(column)
        wanted = name_of(value.strip())
        codes = {name_of(code) for code, label in coding.items() if name_of(label) == wanted}
        has = {cell: name_of(cell) in {wanted, *codes} for cell in set(cells)}
        if not any(has.values()):
            values = (coding.get(as_code(cell), as_text(cell)) for cell in dict.fromkeys(cells))
            raise Doubt(
                f"no row has {quote(value)} under {quote(name)} (--where); "
                f"the values are {some(map(quote, values))}"
            )
        before = tests.get((column, is_barred), [False] * len(cells))
        tests[column, is_barred] = [was or has[c] for was, c in zip(before, cells, strict=True)]
    passes = ([has != is_barred for has in test] for (_, is_barred), test in tests.items())
    chosen = [all(row) for row in zip(*passes, strict=True)]
    kept = f"{sum(chosen):,} of {len(chosen):,} rows have {some(map(quote, table.options.where))}"
    if not any(chosen):
        raise Doubt(f"--where leaves nothing: {kept}")
    table.note(f"{kept}, and only those were read")
    return table.only(chosen)


def _column_called(table: TrialTable, name: str) -> Column:
    """By its heading or its role. A subtrial that is named once is chosen with all its rows."""
    by_role = [position for role, position in table.positions.items() if role == fold(name)]
    if len(found := called(name, table.layout.columns) or by_role) != 1:
        raise Doubt(
            f"--where needs one column called {quote(name)}, and there are {len(found)}. "
            f"The headings are {table.layout.listed}"
        )
    return "subtrial" if found[0] == table.positions["subtrial"] else found[0]
