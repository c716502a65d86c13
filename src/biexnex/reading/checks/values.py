"""Patients' measurements that may be something else: a code for "missing", or a mean."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from biexnex.reading.cells import fold
from biexnex.reading.doubts import settled_by
from biexnex.reading.options import rows_called
from biexnex.reading.table import TrialTable

_CODES = [-1.0, -7.0, -8.0, -9.0, 9.0, 9.9, -9.9, 9.99, -9.99] + [
    sign * float(code)
    for sign in (1, -1)
    for n in range(1, 8)
    for code in (
        *(f"{'9' * n}{end}" for end in (7, 8, 9, 9.9, 9.99)),
        *(d * (n + 1) for d in "678"),
    )
]
CHANCE = 1e-5  # a coincidence that is less likely than this is taken for none
# In median absolute deviations: about 10 SDs of a normal outcome.
_FAR_OUT = 15


def rounding_step(values: NDArray) -> float:
    """The last decimal place that most values need."""
    for places in range(7):
        scaled = values * 10.0**places
        if np.mean(np.abs(scaled - scaled.round()) < 1e-4) > 0.7:
            return 10.0**-places
    return 1e-7


def missing_code(table: TrialTable, values: NDArray) -> None:
    """A usual code that repeats, and lies beyond the other values or piles up among them."""
    is_code = np.isin(values, _CODES) | np.isin(values, _far_extremes(values))
    others = values[~is_code & ~np.isnan(values)]
    if len(others) < 5 or not (sd := others.std()):
        return
    step, (codes, counts) = rounding_step(others), np.unique(values[is_code], return_counts=True)
    for code, count in zip(codes, counts, strict=True):
        kin = codes[np.abs(codes - code) <= 2]  # -7, -8 and -9 may be one family, or one tail
        gap = np.maximum(others.min() - kin, kin - others.max()).min()
        repeats = counts[np.isin(codes, kin)].sum()
        is_apart = repeats > 1 and gap > max(2.5 * step, sd * (1.5 if repeats == 2 else 1))
        near = others[np.abs(others - code) < sd]
        expected = (len(near) + 1) * step / sd
        _, heaps = np.unique(near, return_counts=True)
        log_chance = count * math.log(expected) - math.lgamma(count + 1)
        is_heap = (
            step < 1 and count >= 2 * heaps.max(initial=1) and log_chance < math.log(10 * CHANCE)
        )
        if is_apart or is_heap:
            rows = table.rows_called(np.flatnonzero(values == code).tolist())
            cause = (
                f"{rows}, column {table.quoted('efficacy')}: {code:.10g} "
                f"{'repeats and stands' if count > 1 else 'stands'} apart from the other values "
                f"({others.min():g} to {others.max():g})"
            )
            advice = "if it is a code for 'missing', give"
            table.ask("missing-code", settled_by(cause, advice, "missing", f"{code:.10g}"))


def _far_extremes(values: NDArray) -> list[float]:
    """Any whole number may be a code, if it lies five SDs beyond all the other values."""
    known = values[~np.isnan(values)]
    return [
        end
        for end in ((known.min(), known.max()) if len(known) else ())
        if end.is_integer()
        and len(rest := known[known != end]) >= 10
        and np.abs(rest - end).min() > 5 * rest.std()
    ]


def mean_rows(table: TrialTable, arm_rows: list[list[int]], values: NDArray) -> None:
    """A row at an end of its arm that holds the mean of the others, in every arm or by its name."""
    known = ~np.isnan(values)
    arms = [own for rows in arm_rows if len(own := [i for i in rows if known[i]]) > 3]
    if not arms:
        return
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
            cause = f"efficacy in {rows_called(numbers)} is the mean of the rest of its arm"
            advice, skipped = "if that is no patient, give", ",".join(map(str, numbers))
            table.ask("mean-rows", settled_by(cause, advice, "skip-rows", skipped))


def _says_mean(cell: object) -> bool:
    return isinstance(cell, str) and re.search(r"\b(mean|average|avg)\b", fold(cell)) is not None


def far_values(table: TrialTable, arm_rows: list[list[int]], values: NDArray) -> None:
    deviations = np.full(len(values), np.nan)
    for rows in arm_rows:
        if np.isfinite(own := values[rows]).sum() > 2:
            deviations[rows] = np.abs(own - np.nanmedian(own))
    typical = np.nanmedian(deviations) if np.isfinite(deviations).sum() >= 10 else 0
    if typical and (far := np.flatnonzero(deviations > _FAR_OUT * typical).tolist()):
        table.warn(
            f"efficacy in {table.rows_called(far)} lies very far from the rest of its arm, "
            "and was used as it stands",
            "if it is a code for 'missing', such as 999, name it with --missing",
        )


def two_values(table: TrialTable, values: NDArray) -> None:
    known = values[~np.isnan(values)]
    if len(np.unique(known)) == 2 and len(known) > 2:
        cause = "efficacy takes only two values, but the model treats it as continuous and normal"
        table.warn(cause, "for a response, give --efficacy-type binary")
