"""The rows that the user has chosen, with --where and --skip-rows."""

import re
from collections.abc import Callable, Iterable, Sequence

from biexnex.reading.categories import name_of
from biexnex.reading.cells import Cell, as_code, as_text
from biexnex.reading.codings import Coding
from biexnex.reading.options import quote, some
from biexnex.support.errors import InputError


def skipped_rows(given: Iterable[str]) -> list[range]:
    spans = []
    for part in (part for text in given for part in text.split(",")):
        found = re.fullmatch(r"\s*(\d{1,9})(?:-(\d{1,9}))?\s*", part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise InputError(f"--skip-rows takes rows such as 14,75-113, not {quote(part)}")
        spans.append(range(int(found[1]), int(found[2] or found[1]) + 1))
    return spans


def meets_conditions(
    conditions: Iterable[str], column: Callable[[str], tuple[int, Sequence[Cell], Coding]]
) -> list[bool]:
    """Whether each row has one of the values asked of every column, and none that is barred."""
    tests: dict[tuple[int, bool], list[bool]] = {}
    for condition in conditions:
        name, sign, value = condition.partition("=")
        if not sign or not name.removesuffix("!").strip():
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {quote(condition)}")
        is_barred, name = name.endswith("!"), name.removesuffix("!").strip()
        position, cells, coding = column(name)
        wanted = name_of(value.strip())
        codes = {name_of(code) for code, label in coding.items() if name_of(label) == wanted}
        has = {cell: name_of(cell) in {wanted, *codes} for cell in set(cells)}
        if not any(has.values()):
            values = (coding.get(as_code(cell), as_text(cell)) for cell in dict.fromkeys(cells))
            raise InputError(
                f"no row has {quote(value)} under {quote(name)} (--where); "
                f"the values are {some(map(quote, values))}"
            )
        before = tests.get((position, is_barred), [False] * len(cells))
        tests[position, is_barred] = [was or has[c] for was, c in zip(before, cells, strict=True)]
    passes = ([has != is_barred for has in test] for (_, is_barred), test in tests.items())
    return [all(row) for row in zip(*passes, strict=True)]
