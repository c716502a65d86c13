"""Several summaries of one arm: its stages, which add up or accumulate, or different analyses."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from biexnex.reading.cells import as_text, fold
from biexnex.reading.doubts import Doubt, Flag, choice, flag, settled_by
from biexnex.reading.headings import key_of
from biexnex.reading.options import quote, some
from biexnex.reading.table import LABELS, TrialTable
from biexnex.reading.totals import TOTAL_OF_STAGES, is_called_total

_OF_OTHER_PATIENTS = re.compile(r"sex|gender|site|cent(re|er)|region|dose|agegroup|stage|part")


def rows_to_add(
    table: TrialTable,
    arms: Sequence[list[int]],
    sizes: Sequence[int],
    may_follow: Callable[[int, int], bool],
) -> Sequence[list[int]]:
    """For each arm, the rows that together hold each of its patients once."""
    if not (split := [rows for rows in arms if rows[1:]]):
        return arms
    name = as_text(table.columns["subtrial"][split[0][0]])
    if is_called_total(name):
        cause = f"{table.rows_called(split[0])} are named like totals"
        raise settled_by(cause, "leave them out with", "where", f"subtrial!={name}")
    how = table.options.stages
    stages = [fold(cell) for cell in table.columns.get("stage", [""] * len(sizes))]
    is_staged = all(len({stages[i] for i in rows}) == len(rows) for rows in split)
    if not (how or is_staged) or "estimate" in table.columns:
        raise choose_one(table, split, "a table of summaries has one row per arm")

    def order(row: int) -> tuple[str, int]:
        return (stages[row] if re.search(r"\d$|\bi+$", stages[row]) else "~").zfill(20), sizes[row]

    ordered = []
    for rows in arms:
        largest = max(sizes[i] for i in rows)
        totals = [i for i in rows if TOTAL_OF_STAGES.match(stages[i]) and sizes[i] == largest]
        ordered.append(totals[:1] or sorted(rows, key=order))
    steps = [step for rows in ordered for step in pairwise(rows)]
    if how is None and steps:
        words = [*table.layout.headings, *table.annotations.values()]
        is_said = any("cumul" in fold(text) for text in words)
        # Only a stage's own patients can be fewer, or respond less, than the stage before.
        has_total = any(TOTAL_OF_STAGES.match(stages[i]) for step in steps for i in step)
        is_own = "stage" in table.key("stage") and not has_total
        if is_said or not is_own or all(may_follow(*step) for step in steps):
            cause = (
                f"{table.rows_called(steps[0])} are stages of one arm, "
                "and the later may hold only its own patients, or all so far"
            )
            answers = ("add", "cumulative") if is_own and not is_said else ("cumulative", "add")
            raise choice(cause, "stages", *answers, has_likeliest=answers[0] != "add")
    if how == "cumulative":
        return [[max(rows[::-1], key=sizes.__getitem__)] for rows in ordered]
    table.note("an arm's stages were added up, unless a row holds their total")
    return ordered


def choose_one(table: TrialTable, split: Sequence[list[int]], rule: str) -> Doubt:
    """Each list holds rows where one was expected. They may be analyses of the same patients."""
    cause = f"{table.rows_called(split[0])} are of one arm, but {rule}"
    may_add = "estimate" not in table.columns
    adding = ", or give --stages add if they hold different patients" if may_add else ""
    for position, heading in enumerate(table.layout.headings):
        cells = [as_text(cell) for cell in table.cells(position)]
        values = list(dict.fromkeys(cells))
        is_few = len(values) <= min(2 * max(map(len, split)), len(cells) / 2 + 1)
        is_label = position in table.unread or position in map(table.positions.get, LABELS)
        if is_label and is_few and all(len({cells[i] for i in own}) == len(own) for own in split):
            has_total = any(TOTAL_OF_STAGES.match(fold(value)) for value in values)
            if may_add and not has_total and _OF_OTHER_PATIENTS.fullmatch(key_of(heading)):
                cause += f", and {quote(heading)} may divide its patients"
                return choice(cause, "stages", "add")
            readings: list[list[Flag]] = [[("where", f"{heading}={value}")] for value in values[:2]]
            # Among a model's terms, the treatment's is the one that is wanted.
            terms = [value for value in values if re.match("arm|tr(ea)?t", fold(value))]
            chosen = f"{heading}={terms[0] if len(terms) == 1 else 'VALUE'}"
            advice = f"choose among {some(map(quote, values))} with {flag('where', chosen)}{adding}"
            return Doubt(cause, advice, [("where", chosen)], readings)
    return Doubt(cause, f"choose one with --where or --skip-rows{adding}")
