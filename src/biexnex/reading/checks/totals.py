"""Means and totals that would pass for a patient or a subtrial."""

import math
import re

import numpy as np

from biexnex.reading.body import TOTAL
from biexnex.reading.cells import fold
from biexnex.reading.checks.finding import Finding
from biexnex.reading.checks.values import CHANCE, measurements, rounding_step
from biexnex.reading.headings import key_of
from biexnex.reading.options import flag, quote, rows_called
from biexnex.reading.parsed import Parsed, is_called_total

_ANALYSIS_SET = re.compile(
    r"(m?itt|fas|pps?|perprotocol|safety|fullanalysis|intent(ion)?totreat)(analysis)?"
    r"(set|population)?|everyone|all(cohorts|baskets|subtrials|subgroups)"
)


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
    for end in (0, -1, -2, -3):  # an SD or a count may follow it
        found, named, chance = [], [], 1.0
        for rows in arms:
            row, rest = rows[end], values[rows[:end] if end else rows[1:]]
            own_step = min(max(step, 0.1), rounding_step(values[[row]]))
            if abs(values[row] - rest.mean()) <= 0.501 * own_step and rest.std():
                found.append(row)
                is_unrounded = own_step < min(step / 10, CHANCE * rest.std())
                named += [row] if is_unrounded or any(map(_says_mean, table.rows[row])) else []
                chance *= min(1, own_step / rest.std())
                chance *= math.prod(np.mean(cells) for cells in blank.values() if cells[row])
        if named or (len(found) == len(arms) and chance < 4 * CHANCE):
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
        is_named = (
            is_called_total(name)
            or _ANALYSIS_SET.fullmatch(key_of(name))
            or any(
                rest != fold(name) and rest != "all" and TOTAL.fullmatch(rest) for rest in part_of
            )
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
