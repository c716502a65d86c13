"""Headings that say something, and what a workbook shows but does not store."""

import re
from collections.abc import Callable
from functools import partial
from itertools import chain, product

from biexnex.model.arms import CONTROL
from biexnex.reading.body import LABELS
from biexnex.reading.cells import Percent, as_code, as_text, fold, is_missing
from biexnex.reading.checks.finding import Finding
from biexnex.reading.codings import coding_in
from biexnex.reading.groups import side_of
from biexnex.reading.kinds import answers
from biexnex.reading.kinds.binary import RATE, BinaryReader, printed
from biexnex.reading.kinds.normal import words_of
from biexnex.reading.options import flag, flag_for, quote, rows_called, some
from biexnex.reading.parsed import Parsed
from biexnex.reading.table import cells_at

_SPEAKS_OF_CODES = re.compile(r"^(?=.*\b(yes|no|none)\b)(?=.*\b[01]\b)(?!.*\bno\W+yes\b)")
_NO_SPREAD = r"\b(ci|confidence|interval|iqr|range|cv|quartiles?|mad)\b"
# What a heading must not say of a role, and what the role needs.
_OTHER_STATISTICS = {
    "mean": (rf"\b(median|geometric)\b|{_NO_SPREAD}", "the arithmetic mean, with its SD"),
    "sd": (_NO_SPREAD, "the SD, the standard error or the variance"),
    "se": (_NO_SPREAD, "the standard error"),
    "estimate": (
        r"^(?!.*(log|\bln)).*(\b(hr|or|rr|ratio)\b|\bexp\b)",
        "the logarithm of a ratio, with the standard error of that",
    ),
    "patients": (r"%|percent", "the number of patients"),
}


def rival_columns(parsed: Parsed) -> Finding | None:
    table = parsed.table
    for role in (role for role in table.positions if role not in LABELS[2:]):
        found, headings = table.layout.candidates[role], table.layout.headings
        if any(table.cells_at(i) != table.cells_at(found[0]) for i in found[1:]):
            rivals = some(f"{quote(headings[i])} (column {i + 1})" for i in found)
            is_unique = headings.count(last := headings[found[-1]]) == 1
            example = flag(flag_for(role)[2:], last if is_unique else f"column {found[-1] + 1}")
            return Finding(f"{role} could be any of {rivals}", f"name one, as in {example}")
    return None


def uncalculated_formulas(parsed: Parsed) -> Finding | None:
    table = parsed.table
    for role, cells in table.columns.items() if table.sheet.separator is None else ():
        # A name such as "=1+1" is text that a library took for a formula.
        formula = re.compile(r"=.*[A-Z]\$?\d|=\w+\(" if role in LABELS else "=")
        for i, cell in enumerate(cells if role not in LABELS[2:] else ()):
            if isinstance(cell, str) and formula.match(cell):
                return Finding(
                    f"{table.place(role, i)}: {quote(cell)} is a formula that was never calculated",
                    "open the workbook in a spreadsheet, recalculate it and save it",
                )
    return None


def percent_cells(parsed: Parsed) -> Finding | None:
    table = parsed.table
    for role in {"efficacy", "mean", "sd", "estimate", "se"} & table.columns.keys():
        cells = table.columns[role] if parsed.kinds[-1].outcome.has_units else ()
        i = next((i for i, cell in enumerate(cells) if isinstance(cell, Percent)), None)
        if i is not None and table.options.percent is None:
            stored = float(cells[i])
            return Finding(
                f"{table.place(role, i)} shows {100 * stored:g}% but stores {stored:g}",
                "say in which your margin and scale are, with --percent shown or --percent stored",
            )
        has_sign = [isinstance(c, Percent) or (isinstance(c, str) and c[-1:] == "%") for c in cells]
        for i, cell in enumerate(cells if any(has_sign) else ()):
            if not has_sign[i] and re.fullmatch(r"[^%]*[1-9][^%]*", as_text(cell)):
                return Finding(
                    f"{table.place(role, i)}: {quote(as_text(cell))} stands among percentages",
                    "write all the values with a percent sign, or none",
                )
    return None


def merged_values(parsed: Parsed) -> Finding | None:
    table = parsed.table
    roles = {at: role for role, at in table.positions.items() if role not in LABELS}
    read = set(table.row_numbers)
    for column, rows in table.sheet.merges:
        # One estimate does belong to both arms.
        if roles.get(column, "se") not in ("estimate", "se") and len(read.intersection(rows)) > 1:
            return Finding(
                f"column {quote(table.heading(roles[column]))} has one merged cell for rows "
                f"{rows[0]} to {rows[-1]}",
                "give each row its own value",
            )
    return None


def hidden_cells(parsed: Parsed) -> Finding | None:
    table, sheet = parsed.table, parsed.table.sheet
    hidden = [
        f"column {quote(table.heading(role))}"
        for role, position in table.positions.items()
        if role not in LABELS[2:] and any(position in span for span in sheet.hidden_columns)
    ]
    if rows := sorted(sheet.hidden_rows.intersection(table.row_numbers)):
        hidden.append(rows_called(rows))
    if not hidden:
        return None
    return Finding(
        f"hidden or filtered cells were read like the rest: {' and '.join(hidden)}",
        "to leave rows out, give --where or --skip-rows",
    )


def other_statistic(parsed: Parsed) -> Finding | None:
    table = parsed.table
    for role in _OTHER_STATISTICS.keys() & table.columns.keys():
        pattern, needed = _OTHER_STATISTICS[role]
        heading = table.heading(role)
        if re.search(pattern, words_of(heading)):
            return Finding(f"{quote(heading)} names another statistic", f"give {needed}")
    for kind in parsed.of_kind(BinaryReader) if not parsed.has_patients else ():
        heading, parts = table.heading(kind.role), map(printed, table.columns[kind.role])
        if any(part.of or part.share for part in parts):
            continue
        if RATE.search(heading):
            return Finding(f"{quote(heading)} is a rate", "give the number of patients instead")
        if "%" in heading:
            return Finding(
                f"{quote(heading)} names a count and a percentage, but its cells hold one number",
                "write both, as in 8 (40%), or the count under a heading without %",
            )
    return None


def unclear_coding(parsed: Parsed) -> Finding | None:
    """A heading or label from which it is not plain that 1 is the event."""
    table = parsed.table
    for kind in parsed.of_kind(BinaryReader) if parsed.has_patients else ():
        heading, coding = table.heading(kind.role), table.coding(kind.role)
        if kind.grade or kind.named:
            continue
        codes = {as_code(cell) for cell in set(table.columns[kind.role]) if not is_missing(cell)}
        labels = {code: coding[code] for code in sorted(codes & coding.keys())}
        said = {code: answers.meaning_of(label, kind.role) for code, label in labels.items()}
        plain = {code: answers.yes_or_no(code) for code in codes}
        if any(map(answers.category_of, labels.values())) or not all(
            said.get(code) is not None or plain[code] is not None for code in codes
        ):
            continue  # reading the values asks the better question
        is_turned = any(said[code] != plain[code] for code in said)
        name = re.sub(r"[(\[].*|\byes\W+no\b|\bno\W+yes\b", "", words_of(heading))
        if (is_turned and None in map(said.get, codes)) or (
            len(said) > 1 and len(set(said.values())) == 1
        ):
            cause = f"has the coding {some(f'{k}={quote(label)}' for k, label in labels.items())}"
        elif not said and answers.NEGATION.search(fold(name)):
            cause = "may mark the patients without the event"
        elif not coding and _SPEAKS_OF_CODES.search(fold(heading)):
            cause = "seems to give a coding"
        else:
            continue
        return Finding(
            f"column {quote(heading)} {cause}",
            "say in the heading which value is the event, as in (0=yes, 1=no)",
        )
    return None


def coding_elsewhere(parsed: Parsed) -> Finding | None:
    """A title or a footnote by which 0 and 1 are the other way round."""
    table, options = parsed.table, parsed.table.options
    meanings: dict[str, Callable[[str], object]] = {
        kind.role: partial(answers.meaning_of, role=kind.role)
        for kind in parsed.of_kind(BinaryReader)
        if parsed.has_patients and not (kind.grade or kind.named)
    }
    if "arm" in table.columns and not (options.control or options.treatment):
        meanings["arm"] = side_of
    for number, text in table.asides.items():
        codings = [coding_in(part).items() for part in (text, *text.split(". "))]
        for (code, label), (role, meaning) in product(chain(*codings), meanings.items()):
            is_turned = code in ("0", "1") and meaning(label) == 1 - int(code)
            if is_turned and not table.coding(role) and code in map(as_code, table.columns[role]):
                return Finding(
                    f"row {number} gives the coding {code}={quote(label)}",
                    f"if that is of {quote(table.heading(role))}, put it in that heading"
                    + ", or give --control" * (role == "arm"),
                )
    return None


def unread_arm(parsed: Parsed) -> Finding | None:
    """Read as one arm, a randomised trial would pool its controls with the treated."""
    table = parsed.table
    for position, heading in enumerate(table.layout.headings if "arm" not in table.columns else ()):
        cells = dict.fromkeys(cells_at(table.rows[:1000], position))
        if position not in table.positions.values() and CONTROL in map(side_of, cells):
            return Finding(
                f"column {quote(heading)} holds {some(quote(as_text(cell)) for cell in cells)}, "
                "but this is read as a single-arm trial",
                "if those are arms, give --arm-column and no reference, or choose one with --where",
            )
    return None


def summaries_as_patients(parsed: Parsed) -> Finding | None:
    table = parsed.table
    if not parsed.has_patients or any(rows[1:] for rows in parsed.arm_rows):
        return None
    if not any(re.fullmatch(r"n|patients|sd|sem?", fold(text)) for text in table.layout.headings):
        return None
    return Finding(
        "each arm has one row, as in a table of per-arm summaries",
        "if it is one, name the column of mean efficacy with --mean-column",
    )
