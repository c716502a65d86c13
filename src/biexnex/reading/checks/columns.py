"""Headings that say something, and what a workbook shows but does not store."""

import re
from collections.abc import Callable
from functools import partial
from itertools import chain, product

from biexnex.model.arms import CONTROL
from biexnex.reading.body import LABELS
from biexnex.reading.categories import category_of, meaning_of, yes_or_no
from biexnex.reading.cells import Percent, as_code, as_text, fold, is_missing
from biexnex.reading.codings import coding_in, without_coding
from biexnex.reading.doubts import Doubt, choice, flag
from biexnex.reading.groups import side_of
from biexnex.reading.headings import NEGATION, SIZE, is_negated, key_of, words_of
from biexnex.reading.options import column_flag, quote, rows_called, some
from biexnex.reading.outcomes.binary import BinaryReader
from biexnex.reading.outcomes.event_counts import name_in
from biexnex.reading.reported import count_columns, reported
from biexnex.reading.trial_data import TrialData

_SPEAKS_OF_CODES = re.compile(r"^(?=.*\b(yes|no|none)\b)(?=.*\b[01]\b)(?!.*\bno\W+yes\b)")
_NO_SPREAD = r"\b(ci|confidence|interval|iqr|range|cv|quartiles?|mad)\b"
# What a heading must not say of a role, and what the role needs.
_OTHER_STATISTICS = {
    "mean": (rf"\b(median|geometric)\b|{_NO_SPREAD}", "the arithmetic mean, with its SD"),
    "sd": (_NO_SPREAD, "the SD, the standard error or the variance"),
    "se": (_NO_SPREAD, "the standard error"),
    "patients": (r"^(?!n\b).*(%|percent)", "the number of patients"),
}
_NOT_OF_ARMS = r"prior|previous|histolog|patholog|method|assay|sample|organ|class|diagnos|type$"


def rival_columns(data: TrialData) -> Doubt | None:
    table, layout = data.table, data.table.layout
    for role in (role for role in table.positions if role not in LABELS[2:]):
        found = [*layout.candidates[role], *(_other_sizes(data) if role == "patients" else ())]
        if role == "efficacy" and category_of(name_in(layout.columns[found[0]])):
            continue  # such columns are added up
        if any(table.cells(i) != table.cells(found[0]) for i in found[1:]):
            rivals = some(f"{quote(layout.headings[i])} (column {i + 1})" for i in found)
            name, names = column_flag(role), [layout.name_of(i) for i in found]
            return Doubt(
                f"{role} could be any of {rivals}",
                f"name one, as in {flag(name, names[-1])}",
                [(name, "HEADING")],
                [[(name, each)] for each in names[:3]],
            )
    return None


def _other_sizes(data: TrialData) -> list[int]:
    """Such as the evaluable patients beside the enrolled, unless the counts show their own."""
    table = data.table
    if data.has_values or "patients" in table.options.columns:
        return []
    for reader in data.readers:
        parts = map(reported, table.columns.get(reader.role, ()))
        is_shown = any(part.of or part.percent for part in parts)
        if reader.is_of_arm and not (is_shown or reader.outcome.patients in table.columns):
            sizes = (
                i for i in count_columns(table) if re.fullmatch(SIZE, key_of(table.heading(i)))
            )
            return [i for i in sizes if i not in table.layout.candidates["patients"]]
    return []


def uncalculated_formulas(data: TrialData) -> Doubt | None:
    table = data.table
    for role, cells in table.columns.items() if table.sheet.separator is None else ():
        # A name such as "=1+1" is text that a library took for a formula.
        formula = re.compile(r"=.*[A-Z]\$?\d|=\w+\(" if role in LABELS else "=")
        for i, cell in enumerate(cells if role not in LABELS[2:] else ()):
            if isinstance(cell, str) and formula.match(cell):
                return Doubt(
                    f"{table.place(role, i)}: {quote(cell)} is a formula that was never calculated",
                    "open the workbook in a spreadsheet, recalculate it and save it",
                )
    return None


def percent_cells(data: TrialData) -> Doubt | None:
    table = data.table
    for role in {"efficacy", "mean", "sd", "estimate", "se"} & table.columns.keys():
        cells = table.columns[role] if data.readers[-1].outcome.has_units else ()
        i = next((i for i, cell in enumerate(cells) if isinstance(cell, Percent)), None)
        if i is not None and table.options.percent is None:
            stored = float(cells[i])
            cause = f"{table.place(role, i)} shows {100 * stored:g}% but stores {stored:g}"
            cause += ", and your margin and scale may be in either"
            return choice(cause, "percent", "shown", "stored")
        has_sign = [isinstance(c, Percent) or (isinstance(c, str) and c[-1:] == "%") for c in cells]
        for i, cell in enumerate(cells if any(has_sign) else ()):
            if not has_sign[i] and re.fullmatch(r"[^%]*[1-9][^%]*", as_text(cell)):
                return Doubt(
                    f"{table.place(role, i)}: {quote(as_text(cell))} stands among percentages",
                    "write all the values with a percent sign, or none",
                )
    return None


def merged_values(data: TrialData) -> Doubt | None:
    table = data.table
    roles = {at: role for role, at in table.positions.items() if role not in LABELS}
    read = set(table.row_numbers)
    for column, rows in table.sheet.merges:
        # One estimate does belong to both arms.
        if roles.get(column, "se") not in ("estimate", "se") and len(read.intersection(rows)) > 1:
            return Doubt(
                f"column {quote(table.heading(roles[column]))} has one merged cell for rows "
                f"{rows[0]} to {rows[-1]}",
                "give each row its own value",
            )
    return None


def hidden_cells(data: TrialData) -> Doubt | None:
    table, sheet = data.table, data.table.sheet
    hidden = [
        f"column {quote(table.heading(role))}"
        for role, position in table.positions.items()
        if role not in LABELS[2:] and any(position in span for span in sheet.hidden_columns)
    ]
    if rows := sorted(sheet.hidden_rows.intersection(table.row_numbers)):
        hidden.append(rows_called(rows))
    if not hidden:
        return None
    return Doubt(
        f"hidden or filtered cells were read like the rest: {' and '.join(hidden)}",
        "to leave rows out, give --where or --skip-rows",
    )


def other_statistic(data: TrialData) -> Doubt | None:
    table = data.table
    for role in (role for role in _OTHER_STATISTICS if role in table.columns):
        pattern, needed = _OTHER_STATISTICS[role]
        heading = table.heading(role)
        if re.search(pattern, words_of(heading)):
            return Doubt(f"{quote(heading)} names another statistic", f"give {needed}")
    return None


def unclear_coding(data: TrialData) -> Doubt | None:
    """A heading or labels from which it is not plain that 1 is the event."""
    table = data.table
    for reader in data.of_kind(BinaryReader) if data.has_values else ():
        role = reader.role
        heading, coding = table.heading(role), table.coding(role)
        codes = {as_code(cell) for cell in set(table.columns[role]) if not is_missing(cell)}
        if reader.grade or reader.named or getattr(table.options, f"{role}_as"):
            continue
        labels = {code: coding[code] for code in sorted(codes & coding.keys())}
        said = {code: meaning_of(label, role) for code, label in labels.items()}
        if None in said.values() or any(yes_or_no(code) is None for code in codes - said.keys()):
            continue  # reading the values asks the better question
        advice = "say in the heading which value is the event, as in (0=yes, 1=no)"
        is_turned = any(said[code] != yes_or_no(code) for code in said)
        if (is_turned and codes - said.keys()) or (len(said) > 1 and len(set(said.values())) == 1):
            listed = some(f"{code}={quote(label)}" for code, label in labels.items())
            return Doubt(f"column {quote(heading)} has the coding {listed}", advice)
        if not coding and _SPEAKS_OF_CODES.search(fold(heading)):
            return Doubt(f"column {quote(heading)} seems to give a coding", advice)
        name = re.sub(r"[(\[].*|\byes\W+no\b|\bno\W+yes\b", "", words_of(without_coding(heading)))
        is_reversed = NEGATION.search(name) or (
            not coding and is_negated(heading, table.layout.headings)
        )
        if is_reversed and all(yes_or_no(label) is not None for label in labels.values()):
            cause = f"column {quote(heading)} may mark the patients without the event"
            return choice(cause, f"{role}-as", "without", "count")
    return None


def coding_elsewhere(data: TrialData) -> Doubt | None:
    """A title or a footnote by which 0 and 1 are the other way round."""
    table, options = data.table, data.table.options
    meanings: dict[str, Callable[[str], object]] = {
        reader.role: partial(meaning_of, role=reader.role)
        for reader in data.of_kind(BinaryReader)
        if data.has_values and not (reader.grade or reader.named)
    }
    if "arm" in table.columns and not (options.control or options.treatment):
        meanings["arm"] = side_of
    for number, text in table.annotations.items():
        codings = [coding_in(part).items() for part in (text, *text.split(". "))]
        for (code, label), (role, meaning) in product(chain(*codings), meanings.items()):
            is_turned = code in ("0", "1") and meaning(label) == 1 - int(code)
            if is_turned and not table.coding(role) and code in map(as_code, table.columns[role]):
                return Doubt(
                    f"row {number} gives the coding {code}={quote(label)}",
                    f"if that is of {quote(table.heading(role))}, put it in that heading"
                    + ", or give --control" * (role == "arm"),
                )
    return None


def unread_arm(data: TrialData) -> Doubt | None:
    """Read as one arm, a randomised trial would pool its controls with the treated."""
    table = data.table
    subtrials = table.cells("subtrial", 1000)
    for position, heading in table.unread.items() if "arm" not in table.columns else ():
        cells = table.cells(position, 1000)
        controls = {cell for cell in set(cells) if side_of(cell) == CONTROL}
        # Among many values, one such as SOC is likelier to be an abbreviation of something else.
        is_common = len(set(cells)) <= 3 or sum(c in controls for c in cells) >= len(cells) / 6
        is_plain = any(re.match("placebo|control", fold(cell)) for cell in controls)
        if (
            not controls
            or not is_common
            or (re.search(_NOT_OF_ARMS, key_of(heading)) and not is_plain)
        ):
            continue
        sides = {(name, cell in controls) for name, cell in zip(subtrials, cells, strict=True)}
        if is_plain or len(sides) > len(set(subtrials)):
            values = some(quote(as_text(cell)) for cell in dict.fromkeys(cells))
            return Doubt(
                f"column {quote(heading)} holds {values}, but this is read as a single-arm trial",
                "if those are arms, give --arm-column and no reference, or choose one with --where",
                [
                    ("where", f"{heading}!={as_text(cell)}")
                    for cell in sorted(controls, key=as_text)
                ],
            )
    return None
