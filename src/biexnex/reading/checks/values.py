"""Values that may not mean what they seem to: missing or not, yes or no, a count or a rate."""

import math
import re
from collections import Counter
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from biexnex.reading.cells import as_code, as_text, fold, is_missing
from biexnex.reading.checks.finding import Finding
from biexnex.reading.kinds import answers
from biexnex.reading.kinds.binary import BinaryReader, blanks_among, printed
from biexnex.reading.kinds.normal import NormalReader, words_of
from biexnex.reading.options import flag, quote, rows_called
from biexnex.reading.parsed import Parsed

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


def measurements(parsed: Parsed) -> NDArray | None:
    """Each patient's value of a normal outcome, with NaN where it is missing."""
    kinds = parsed.of_kind(NormalReader) if parsed.has_patients else []
    return np.array(parsed.values[kinds[0].role], float) if kinds else None


def rounding_step(values: NDArray) -> float:
    """The last decimal place that most values need."""
    for places in range(7):
        scaled = values * 10.0**places
        if np.mean(np.abs(scaled - scaled.round()) < 1e-4) > 0.7:
            return 10.0**-places
    return 1e-7


def missing_subtrial(parsed: Parsed) -> Finding | None:
    table, cells = parsed.table, parsed.table.columns["subtrial"]
    counts = Counter(cells)
    for name in (as_text(cell) for cell in counts if cell != "" and is_missing(cell)):
        if fold(name) not in ("unknown", "unk") and not (name == "NA" and _is_a_name(parsed)):
            return Finding(
                f"{table.place('subtrial', cells.index(name))}: the subtrial {quote(name)} is "
                "how a missing value is written",
                f"fill it in, or leave those rows out with {flag('where', f'subtrial!={name}')}",
            )
    return None


def _is_a_name(parsed: Parsed) -> bool:
    """NA may be North America, if it is written, placed and sized like the other subtrials."""
    table, cells = parsed.table, parsed.table.columns["subtrial"]
    sizes: Counter[str] = Counter()
    each = [1] * len(cells) if parsed.has_patients else parsed.sizes[0]
    for cell, size in zip(cells, each, strict=True):
        sizes[as_text(cell)] += size
    own, text = sizes.pop("NA"), table.sheet.text
    is_bare = any(f'"{name}"' in text for name in sizes if name.isalnum()) and '"NA"' not in text
    is_mark = any("NA" in column for role, column in table.columns.items() if role != "subtrial")
    runs = Counter(name for name, _ in groupby(cells))
    is_strewn = runs["NA"] > 1 and len(list(groupby(c for c in cells if c != "NA"))) == len(sizes)
    return not (is_bare or is_mark or is_strewn) and own >= 0.75 * min(sizes.values(), default=0)


def yes_or_blank(parsed: Parsed) -> Finding | None:
    table = parsed.table
    for kind in parsed.of_kind(BinaryReader) if parsed.has_patients else ():
        cells, values = table.columns[kind.role], parsed.values[kind.role]
        blanks = blanks_among(cells)
        if kind.blank or not blanks:
            continue
        is_no = [
            value is False and not (kind.grade and answers.grade_of(cell))
            for cell, value in zip(cells, values, strict=True)
        ]
        subtrials = [[i for rows in arms for i in rows] for arms in parsed.groups.values()]
        # One subtrial may keep its records differently, but there a few blanks prove nothing.
        for rows, least in ((range(len(cells)), 1), *((r, max(5, len(r) // 3)) for r in subtrials)):
            empty = [i for i in rows if cells[i] in blanks]
            has_values = any(values[i] is not None for i in rows)
            if len(empty) >= least and has_values and not any(is_no[i] for i in rows):
                return Finding(
                    f"{table.place(kind.role, empty[0])}: {len(empty):,} of {len(rows):,} patients "
                    f"are blank, and none of the rest has {'grade 0' if kind.grade else 'a no'}",
                    f"say what a blank means with --blank-{kind.role} no or "
                    f"--blank-{kind.role} missing",
                )
    return None


def mixed_codes(parsed: Parsed) -> Finding | None:
    table = parsed.table
    for kind in parsed.of_kind(BinaryReader) if parsed.has_patients else ():
        cells = table.columns[kind.role]
        known = (cell for cell in dict.fromkeys(cells) if answers.yes_or_no(cell) is not None)
        forms = {as_code(cell).isdigit(): cell for cell in known}
        if len(forms) == 2:
            digit, word = (as_text(forms[is_digit]) for is_digit in (True, False))
            return Finding(
                f"{table.place(kind.role, cells.index(forms[False]))}: {quote(word)} stands among "
                f"digits, such as {quote(digit)} in row "
                f"{table.row_numbers[cells.index(forms[True])]}",
                f"write the column one way, or give {flag('missing', word)} if that means unknown",
            )
    return None


def grades_or_flags(parsed: Parsed) -> Finding | None:
    """A column of 0 and 1 could be either."""
    table = parsed.table
    for kind in parsed.of_kind(BinaryReader)[:1] if parsed.has_patients else ():
        codes = {as_code(cell) for cell in set(table.columns[kind.role]) if not is_missing(cell)}
        if kind.role != "toxicity" or "1" not in codes or codes - {"0", "1"}:
            continue
        heading = table.heading(kind.role)
        is_graded = re.search(r"grade|toxgr", words_of(heading)) and not re.search(
            r"[2-5]", heading
        )
        cause = f"column {quote(heading)} holds only 0 and 1"
        if is_graded and not kind.grade and not table.coding(kind.role):
            return Finding(
                cause, "if they are grades, give the least that counts: --toxicity-grade"
            )
        if not is_graded and (kind.grade or 1) > 1:
            return Finding(cause, "if they are no and yes, drop --toxicity-grade: it counts nobody")
    return None


def missing_code(parsed: Parsed) -> Finding | None:
    """A usual code that repeats, and lies beyond the other values or piles up among them."""
    if (values := measurements(parsed)) is None:
        return None
    is_code = np.isin(values, _CODES) | np.isin(values, _far_extremes(values))
    others = values[~is_code & ~np.isnan(values)]
    if len(others) < 5 or not (sd := others.std()):
        return None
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
            rows = [parsed.table.row_numbers[i] for i in np.flatnonzero(values == code).tolist()]
            return Finding(
                f"{rows_called(rows)}, column {quote(parsed.table.heading('efficacy'))}: "
                f"{code:.10g} {'repeats and ' * int(count > 1)}stands apart from the other values "
                f"({others.min():g} to {others.max():g})",
                f"if it is a code for 'missing', give {flag('missing', f'{code:.10g}')}",
            )
    return None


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


def percent_mismatch(parsed: Parsed) -> Finding | None:
    """In "8 (40%)", the percentage tells the denominator."""
    table = parsed.table
    for kind in parsed.of_kind(BinaryReader) if not parsed.has_patients else ():
        for i, cell in enumerate(table.columns[kind.role]):
            count, _, share = printed(cell)
            if share and (n := parsed.sizes[1][kind.role][i]):
                whole, _, decimals = share.replace(",", ".").partition(".")
                gap = abs(100 * float(count) / n - float(f"{whole}.{decimals}"))
                if gap >= 10.0 ** -len(decimals):
                    return Finding(
                        f"{table.place(kind.role, i)}: {count} of {n} patients is not {share}%",
                        "write the count with its own denominator, as in 8/19",
                    )
    return None


def far_values(parsed: Parsed) -> Finding | None:
    if (values := measurements(parsed)) is None:
        return None
    deviations = np.full(len(values), np.nan)
    for rows in parsed.arm_rows:
        if np.isfinite(own := values[rows]).sum() > 2:
            deviations[rows] = np.abs(own - np.nanmedian(own))
    typical = np.nanmedian(deviations) if np.isfinite(deviations).sum() >= 10 else 0
    if not typical or not len(far := np.flatnonzero(deviations > _FAR_OUT * typical)):
        return None
    where = rows_called([parsed.table.row_numbers[i] for i in far.tolist()])
    return Finding(
        f"efficacy in {where} lies very far from the rest of its arm, and was used as it stands",
        "if it is a code for 'missing', such as 999, name it with --missing",
    )


def two_values(parsed: Parsed) -> Finding | None:
    if (values := measurements(parsed)) is None:
        return None
    known = values[~np.isnan(values)]
    if len(np.unique(known)) != 2 or len(known) < 3:
        return None
    return Finding(
        "efficacy takes only two values, but the model treats it as continuous and normal",
        "for a response, give --efficacy-type binary",
    )
