"""Codes that may not mean what they seem to: a yes, a no, a grade, or a missing value."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, groupby, product

from biexnex.reading.categories import grades_of, meaning_of, yes_or_no
from biexnex.reading.cells import as_code, as_text, fold, is_missing
from biexnex.reading.codings import coding_in, without_coding
from biexnex.reading.doubts import Doubt, ask_for_grade, choice, flag, settled_by
from biexnex.reading.groups import side_of
from biexnex.reading.headings import NEGATION, is_negated, words_of
from biexnex.reading.options import quote, some
from biexnex.reading.outcomes.binary import BinaryReader, blanks_among
from biexnex.reading.table import TrialTable
from biexnex.reading.trial_data import TrialData

_SPEAKS_OF_CODES = re.compile(r"^(?=.*\b(yes|no|none)\b)(?=.*\b[01]\b)(?!.*\bno\W+yes\b)")


def _codes_in(table: TrialTable, role: str) -> set[str]:
    return {as_code(cell) for cell in set(table.columns[role]) if not is_missing(cell)}


def unclear_coding(table: TrialTable, reader: BinaryReader) -> None:
    """A heading or labels from which it is not plain that 1 is the event."""
    role = reader.role
    if reader.grade or reader.named or table.options.counted_as(role):
        return
    heading, coding, codes = table.heading(role), table.coding(role), _codes_in(table, role)
    labels = {code: coding[code] for code in sorted(codes & coding.keys())}
    said = {code: meaning_of(label, role) for code, label in labels.items()}
    if None in said.values() or any(yes_or_no(code) is None for code in codes - said.keys()):
        return  # reading the values asks the better question
    is_turned = any(said[code] != yes_or_no(code) for code in said)
    name = re.sub(r"[(\[].*|\byes\W+no\b|\bno\W+yes\b", "", words_of(without_coding(heading)))
    is_reversed = NEGATION.search(name) or (
        not coding and is_negated(heading, table.layout.headings)
    )
    column = f"column {quote(heading)}"
    advice = "say in the heading which value is the event, as in (0=yes, 1=no)"
    if (is_turned and codes - said.keys()) or (len(said) > 1 and len(set(said.values())) == 1):
        listed = some(f"{code}={quote(label)}" for code, label in labels.items())
        table.ask("unclear-coding", Doubt(f"{column} has the coding {listed}", advice))
    elif not coding and _SPEAKS_OF_CODES.search(fold(heading)):
        table.ask("unclear-coding", Doubt(f"{column} seems to give a coding", advice))
    elif is_reversed and all(yes_or_no(label) is not None for label in labels.values()):
        cause = f"{column} may mark the patients without the event"
        table.ask("unclear-coding", choice(cause, f"{role}-as", "without", "count"))


def coding_elsewhere(table: TrialTable, readers: Sequence[BinaryReader]) -> None:
    """A title or a footnote by which 0 and 1 are the other way round."""
    meanings: dict[str, Callable[[str], object]] = {
        reader.role: partial(meaning_of, role=reader.role)
        for reader in readers
        if not (reader.grade or reader.named)
    }
    if "arm" in table.columns and not (table.options.control or table.options.treatment):
        meanings["arm"] = side_of
    for number, text in table.annotations.items():
        codings = [coding_in(part).items() for part in (text, *text.split(". "))]
        for (code, label), (role, meaning) in product(chain(*codings), meanings.items()):
            is_turned = code in ("0", "1") and meaning(label) == 1 - int(code)
            if is_turned and not table.coding(role) and code in _codes_in(table, role):
                cause = f"row {number} gives the coding {code}={quote(label)}"
                advice = f"if that is of {table.quoted(role)}, put it in that heading"
                advice += ", or give --control" if role == "arm" else ""
                table.ask("coding-elsewhere", Doubt(cause, advice))


def missing_subtrial(data: TrialData) -> None:
    table, cells = data.table, data.table.columns["subtrial"]
    for name in (as_text(cell) for cell in dict.fromkeys(cells) if cell != "" and is_missing(cell)):
        if fold(name) not in ("unknown", "unk") and not (name == "NA" and _is_a_name(data)):
            place = table.place("subtrial", cells.index(name))
            cause = f"{place}: the subtrial {quote(name)} is how a missing value is written"
            advice = "fill it in, or leave those rows out with"
            table.ask("missing-subtrial", settled_by(cause, advice, "where", f"subtrial!={name}"))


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


def yes_or_blank(data: TrialData, reader: BinaryReader) -> None:
    table, role = data.table, reader.role
    cells, values, coding = table.columns[role], data.values[role], table.coding(role)
    if reader.blank or not (blanks := blanks_among(cells)):
        return
    noes = {cell for cell, value in zip(cells, values, strict=True) if value is False}
    if reader.grade:
        noes = {cell for cell in noes if 0 in (grades_of(coding.get(as_code(cell), cell)) or [0])}
    # One subtrial may keep its records differently, but there a few blanks prove nothing.
    subtrials = ((rows, max(5, len(rows) // 3)) for rows in data.subtrial_rows)
    for rows, least in ((range(len(cells)), 1), *subtrials):
        empty = [i for i in rows if cells[i] in blanks]
        has_values = any(values[i] is not None for i in rows)
        if len(empty) >= least and has_values and not any(cells[i] in noes for i in rows):
            cause = (
                f"{table.place(role, empty[0])}: {len(empty):,} of {len(rows):,} rows are blank, "
                f"and none of the rest has {'grade 0' if reader.grade else 'a no'}, "
                "so a blank may be that or missing"
            )
            raise choice(cause, f"blank-{role}", "no", "missing")


def mixed_codes(table: TrialTable, role: str) -> None:
    cells = table.columns[role]
    known = (cell for cell in dict.fromkeys(cells) if yes_or_no(cell) is not None)
    if len(forms := {as_code(cell).isdigit(): cell for cell in known}) == 2:
        digit, word = as_text(forms[True]), as_text(forms[False])
        doubt = Doubt(
            f"{table.place(role, cells.index(forms[False]))}: {quote(word)} stands among digits, "
            f"such as {quote(digit)} in {table.rows_called([cells.index(forms[True])])}",
            f"write the column one way, or give {flag('missing', word)} if that means unknown",
        )
        table.ask("mixed-codes", doubt)


def grades_or_flags(table: TrialTable, reader: BinaryReader) -> None:
    """A column of 0 and 1 could be either."""
    role = reader.role
    if role != "toxicity" or table.coding(role) or _codes_in(table, role) - {"0"} != {"1"}:
        return
    cause, words = f"column {table.quoted(role)} holds only 0 and 1", table.words(role)
    is_graded = re.search("grade|toxgr", words) and not re.search("[2-5]", table.heading(role))
    if is_graded and not reader.grade:
        advice = "if they are grades, give the least that counts: --toxicity-grade"
        table.ask("grades-or-flags", ask_for_grade(cause, advice))
    elif not is_graded and (reader.grade or 1) > 1:
        advice = "if they are no and yes, drop --toxicity-grade: it counts nobody"
        table.ask("grades-or-flags", Doubt(cause, advice))
