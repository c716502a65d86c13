"""Values that may not mean what they seem to: missing or not, yes or no, a count or a rate."""

import math
import re
from collections import Counter
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from biexnex.reading.categories import grades_of, yes_or_no
from biexnex.reading.cells import as_code, as_text, fold, is_missing
from biexnex.reading.doubts import Doubt, choice, flag, settled_by
from biexnex.reading.headings import words_of
from biexnex.reading.options import quote, rows_called
from biexnex.reading.outcomes.binary import BinaryReader, blanks_among
from biexnex.reading.outcomes.normal import NormalReader
from biexnex.reading.trial_data import TrialData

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


def measurements(data: TrialData) -> NDArray | None:
    """Each patient's value of a normal outcome, with NaN where it is missing."""
    kinds = data.of_kind(NormalReader) if data.has_patients else []
    return np.array(data.values[kinds[0].role], float) if kinds else None


def rounding_step(values: NDArray) -> float:
    """The last decimal place that most values need."""
    for places in range(7):
        scaled = values * 10.0**places
        if np.mean(np.abs(scaled - scaled.round()) < 1e-4) > 0.7:
            return 10.0**-places
    return 1e-7


def missing_subtrial(data: TrialData) -> Doubt | None:
    table, cells = data.table, data.table.columns["subtrial"]
    counts = Counter(cells)
    for name in (as_text(cell) for cell in counts if cell != "" and is_missing(cell)):
        if fold(name) not in ("unknown", "unk") and not (name == "NA" and _is_a_name(data)):
            place = table.place("subtrial", cells.index(name))
            cause = f"{place}: the subtrial {quote(name)} is how a missing value is written"
            advice = "fill it in, or leave those rows out with"
            return settled_by(cause, advice, "where", f"subtrial!={name}")
    return None


def _is_a_name(data: TrialData) -> bool:
    """NA may be North America, if it is written, placed and sized like the other subtrials."""
    table, cells = data.table, data.table.columns["subtrial"]
    sizes: Counter[str] = Counter()
    for cell, size in zip(cells, data.sizes, strict=True):
        sizes[as_text(cell)] += size
    own, text = sizes.pop("NA"), table.sheet.text
    is_bare = any(f'"{name}"' in text for name in sizes if name.isalnum()) and '"NA"' not in text
    is_mark = any("NA" in column for role, column in table.columns.items() if role != "subtrial")
    runs = Counter(name for name, _ in groupby(cells))
    is_strewn = runs["NA"] > 1 and len(list(groupby(c for c in cells if c != "NA"))) == len(sizes)
    return not (is_bare or is_mark or is_strewn) and own >= 0.75 * min(sizes.values(), default=0)


def yes_or_blank(data: TrialData) -> Doubt | None:
    table = data.table
    for reader in data.of_kind(BinaryReader) if data.has_values else ():
        cells, values = table.columns[reader.role], data.values[reader.role]
        blanks = blanks_among(cells)
        if reader.blank or not blanks:
            continue
        coding, read = table.coding(reader.role), dict(zip(cells, values, strict=True))
        noes = {cell for cell, value in read.items() if value is False}
        if reader.grade:
            noes = {
                cell for cell in noes if 0 in (grades_of(coding.get(as_code(cell), cell)) or [0])
            }
        subtrials = [[i for rows in arms for i in rows] for arms in data.groups.values()]
        # One subtrial may keep its records differently, but there a few blanks prove nothing.
        for rows, least in ((range(len(cells)), 1), *((r, max(5, len(r) // 3)) for r in subtrials)):
            empty = [i for i in rows if cells[i] in blanks]
            has_values = any(values[i] is not None for i in rows)
            if len(empty) >= least and has_values and not any(cells[i] in noes for i in rows):
                cause = (
                    f"{table.place(reader.role, empty[0])}: {len(empty):,} of {len(rows):,} rows "
                    f"are blank, and none of the rest has {'grade 0' if reader.grade else 'a no'}, "
                    "so a blank may be that or missing"
                )
                return choice(cause, f"blank-{reader.role}", "no", "missing")
    return None


def mixed_codes(data: TrialData) -> Doubt | None:
    table = data.table
    for reader in data.of_kind(BinaryReader) if data.has_values else ():
        cells = table.columns[reader.role]
        known = (cell for cell in dict.fromkeys(cells) if yes_or_no(cell) is not None)
        forms = {as_code(cell).isdigit(): cell for cell in known}
        if len(forms) == 2:
            digit, word = (as_text(forms[is_digit]) for is_digit in (True, False))
            place = table.place(reader.role, cells.index(forms[False]))
            return Doubt(
                f"{place}: {quote(word)} stands among digits, such as {quote(digit)} in row "
                f"{table.row_numbers[cells.index(forms[True])]}",
                f"write the column one way, or give {flag('missing', word)} if that means unknown",
            )
    return None


def grades_or_flags(data: TrialData) -> Doubt | None:
    """A column of 0 and 1 could be either."""
    table = data.table
    for reader in data.of_kind(BinaryReader)[:1] if data.has_values else ():
        codes = {as_code(cell) for cell in set(table.columns[reader.role]) if not is_missing(cell)}
        if reader.role != "toxicity" or "1" not in codes or codes - {"0", "1"}:
            continue
        heading = table.heading(reader.role)
        is_graded = re.search(r"grade|toxgr", words_of(heading)) and not re.search(
            r"[2-5]", heading
        )
        cause = f"column {quote(heading)} holds only 0 and 1"
        if is_graded and not reader.grade and not table.coding(reader.role):
            advice = "if they are grades, give the least that counts: --toxicity-grade"
            return Doubt(
                cause, advice, [("toxicity-grade", "G")], assumed=[("toxicity-grade", "3")]
            )
        if not is_graded and (reader.grade or 1) > 1 and not table.coding(reader.role):
            return Doubt(cause, "if they are no and yes, drop --toxicity-grade: it counts nobody")
    return None


def missing_code(data: TrialData) -> Doubt | None:
    """A usual code that repeats, and lies beyond the other values or piles up among them."""
    if (values := measurements(data)) is None:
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
            rows = [data.table.row_numbers[i] for i in np.flatnonzero(values == code).tolist()]
            return settled_by(
                f"{rows_called(rows)}, column {quote(data.table.heading('efficacy'))}: "
                f"{code:.10g} {'repeats and ' * int(count > 1)}stands apart from the other values "
                f"({others.min():g} to {others.max():g})",
                "if it is a code for 'missing', give",
                "missing",
                f"{code:.10g}",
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


def far_values(data: TrialData) -> Doubt | None:
    if (values := measurements(data)) is None:
        return None
    deviations = np.full(len(values), np.nan)
    for rows in data.arm_rows:
        if np.isfinite(own := values[rows]).sum() > 2:
            deviations[rows] = np.abs(own - np.nanmedian(own))
    typical = np.nanmedian(deviations) if np.isfinite(deviations).sum() >= 10 else 0
    if not typical or not len(far := np.flatnonzero(deviations > _FAR_OUT * typical)):
        return None
    where = rows_called([data.table.row_numbers[i] for i in far.tolist()])
    return Doubt(
        f"efficacy in {where} lies very far from the rest of its arm, and was used as it stands",
        "if it is a code for 'missing', such as 999, name it with --missing",
    )


def two_values(data: TrialData) -> Doubt | None:
    if (values := measurements(data)) is None:
        return None
    known = values[~np.isnan(values)]
    if len(np.unique(known)) != 2 or len(known) < 3:
        return None
    return Doubt(
        "efficacy takes only two values, but the model treats it as continuous and normal",
        "for a response, give --efficacy-type binary",
    )
