"""Rows that are there twice, told from rows that are equal by chance."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from biexnex.reading.checks.values import CHANCE, rounding_step
from biexnex.reading.doubts import Doubt, settled_by
from biexnex.reading.options import quote
from biexnex.reading.trial_data import TrialData

type Patient = tuple[Any, ...]  # the arm's number, then each outcome


def pasted_twice(data: TrialData, values: NDArray | None = None) -> None:
    """`values` holds the patients' measurements, if efficacy is one."""
    table, numbers = data.table, data.table.row_numbers
    arm_of = {i: arm for arm, rows in enumerate(data.arm_rows) for i in rows}
    rows = list(zip((arm_of[i] for i in range(len(numbers))), *data.values.values(), strict=True))
    if run := _repeated_half(rows) or (values is not None and _repeated_run(rows)):
        first, copy, length = run
        span = f"{numbers[copy]}-{numbers[copy + length - 1]}"
        cause = f"rows {span} repeat those from row {numbers[first]} on, as if pasted twice"
        table.ask("pasted-twice", settled_by(cause, "leave them out with", "skip-rows", span))
    elif values is not None and (cause := _scattered_copies(data, rows, values[~np.isnan(values)])):
        advice = "delete the copies, or leave them out with --where or --skip-rows"
        table.ask("pasted-twice", Doubt(cause, advice))


def _scattered_copies(data: TrialData, rows: Sequence[Patient], known: NDArray) -> str:
    """Sorting scatters a copy, but may leave every row there an even number of times."""

    def places(patient: Patient) -> str:
        return data.table.rows_called(i for i, row in enumerate(rows) if row == patient)

    if len(known) < 2 or not known.std():
        return ""
    step = rounding_step(known)
    tie = max(step / known.std(), 0.02)
    subtrials = {f"subtrial {quote(name)}": arms for name, arms in data.groups.items()}
    for place, arms in {"the table": tuple(data.arm_rows), **subtrials}.items():
        counts = Counter(rows[i] for arm in arms for i in arm if rows[i][-1] is not None)
        chance = min(0.5, tie * max(map(len, arms)))
        if (times := math.gcd(*counts.values())) > 1 and chance ** len(counts) < CHANCE:
            example = places(next(iter(counts)))
            return f"every row of {place} is there {times} times, such as {example}"
    if duplicated := _duplicated(rows, step):
        return (
            f"{len(duplicated):,} rows are there more than once, such as {places(duplicated[0])}, "
            "which chance does not explain"
        )
    return ""


def _duplicated(rows: Sequence[Patient], step: float) -> list[Patient]:
    """Rows that repeat, if ties within arms far outnumber what ties between arms would suggest."""
    counts = Counter(row for row in rows if row[-1] is not None)
    duplicated = [row for row, count in counts.items() if count > 1]
    if len(duplicated) < max(6, len(counts) / 10):
        return []
    arms: dict[int, list[float]] = {}
    for row in counts.elements():
        arms.setdefault(row[0], []).append(row[-1])

    def pairs(items: Iterable[Hashable]) -> int:
        return sum(math.comb(count, 2) for count in Counter(items).values())

    within = sum(math.comb(len(arm), 2) for arm in arms.values())
    ties = pairs(row[-1] for row in counts.elements()) - sum(map(pairs, arms.values()))
    between = ties / max(1, math.comb(counts.total(), 2) - within)
    # A normal value ties with another about once in 3.5 SD / step.
    expected = 1 + 2 * sum(
        math.comb(len(arm), 2) * max(between, step / max(step, 3.5 * float(np.std(arm))))
        for arm in arms.values()
    )
    log_chance = len(duplicated) * math.log(expected) - expected - math.lgamma(len(duplicated) + 1)
    return duplicated if len(duplicated) > 2 * expected and log_chance < math.log(CHANCE) else []


def _repeated_half(rows: Sequence[Patient]) -> tuple[int, int, int] | None:
    """Binary outcomes repeat by nature, but not all of them in order, subtrial after subtrial."""
    half = len(rows) // 2
    if half < 20 or rows[:half] != rows[half:]:
        return None
    is_pattern = any(rows[period:] == rows[:-period] for period in range(1, min(half, 100)))
    is_varied = len({row[0] for row in rows}) > 1 and len({row[1:] for row in rows}) > 1
    return (0, half, half) if is_varied and not is_pattern else None


def _repeated_run(rows: Sequence[Patient]) -> tuple[int, int, int] | None:
    """A run of measurements, too long for chance, that has come before: its two starts and size."""
    values, n = [row[-1] for row in rows], len(rows)
    tie = sum(count**2 for count in Counter(values).values()) / n**2
    width = math.ceil(math.log(CHANCE / n**2) / math.log(min(tie, 0.9)))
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
