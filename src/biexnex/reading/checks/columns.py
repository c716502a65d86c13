"""Headings that say something, and what a workbook shows but does not store."""

import re

from biexnex.model.arms import CONTROL
from biexnex.reading.categories import category_of
from biexnex.reading.cells import Percent, as_text, fold
from biexnex.reading.doubts import Doubt, choice, flag
from biexnex.reading.groups import side_of
from biexnex.reading.headings import SIZE, key_of
from biexnex.reading.options import column_flag, quote, rows_called, some
from biexnex.reading.outcomes.event_counts import name_in
from biexnex.reading.reported import shows_denominator
from biexnex.reading.table import LABELS, TrialTable
from biexnex.reading.trial_data import TrialData

_NO_SPREAD = r"\b(ci|confidence|interval|iqr|range|cv|quartiles?|mad)\b"
# What a heading must not say of a role, and what the role needs.
_OTHER_STATISTICS = {
    "mean": (rf"\b(median|geometric)\b|{_NO_SPREAD}", "the arithmetic mean, with its SD"),
    "sd": (_NO_SPREAD, "the SD, the standard error or the variance"),
    "se": (_NO_SPREAD, "the standard error"),
    "patients": (r"^(?!n\b).*(%|percent)", "the number of patients"),
}
_NOT_OF_ARMS = r"prior|previous|histolog|patholog|method|assay|sample|organ|class|diagnos|type$"


def rival_columns(data: TrialData) -> None:
    table, layout = data.table, data.table.layout
    for role in table.key_roles:
        found = [*layout.candidates[role], *(_other_sizes(data) if role == "patients" else ())]
        if role == "efficacy" and category_of(name_in(layout.columns[found[0]])):
            continue  # such columns are added up
        if any(table.cells(i) != table.cells(found[0]) for i in found[1:]):
            rivals = some(f"{table.quoted(i)} (column {i + 1})" for i in found)
            name, names = column_flag(role), [layout.name_of(i) for i in found]
            cause = f"{role} could be any of {rivals}"
            advice = f"name one, as in {flag(name, names[-1])}"
            raise Doubt(cause, advice, [(name, "HEADING")], [[(name, each)] for each in names[:3]])


def _other_sizes(data: TrialData) -> list[int]:
    """Such as the evaluable patients beside the enrolled, unless the counts show their own."""
    table = data.table
    if data.has_values or "patients" in table.options.columns:
        return []
    for reader in data.readers:
        is_shown = shows_denominator(table.columns.get(reader.role, ()))
        if reader.is_of_arm and not (is_shown or reader.outcome.patients in table.columns):
            sizes = (i for i in table.unread_counts if re.fullmatch(SIZE, table.key(i)))
            return [i for i in sizes if i not in table.layout.candidates["patients"]]
    return []


def uncalculated_formulas(table: TrialTable) -> None:
    for role in table.key_roles if table.sheet.separator is None else ():
        # A name such as "=1+1" is text that a library took for a formula.
        formula = re.compile(r"=.*[A-Z]\$?\d|=\w+\(" if role in LABELS else "=")
        for i, cell in enumerate(table.columns[role]):
            if isinstance(cell, str) and formula.match(cell):
                raise Doubt(
                    f"{table.place(role, i)}: {quote(cell)} is a formula that was never calculated",
                    "open the workbook in a spreadsheet, recalculate it and save it",
                )


def percent_cells(table: TrialTable) -> None:
    for role in ("efficacy", "mean", "sd", "estimate", "se"):
        cells = table.columns.get(role, ())
        i = next((i for i, cell in enumerate(cells) if isinstance(cell, Percent)), None)
        if i is not None and table.options.percent is None:
            stored = float(cells[i])
            cause = f"{table.place(role, i)} shows {100 * stored:g}% but stores {stored:g}"
            cause += ", and your margin and scale may be in either"
            raise choice(cause, "percent", "shown", "stored")
        has_sign = [isinstance(c, Percent) or (isinstance(c, str) and c[-1:] == "%") for c in cells]
        for i, cell in enumerate(cells if any(has_sign) else ()):
            if not has_sign[i] and re.fullmatch(r"[^%]*[1-9][^%]*", as_text(cell)):
                cause = f"{table.place(role, i)}: {quote(as_text(cell))} stands among percentages"
                raise Doubt(cause, "write all the values with a percent sign, or none")


def merged_values(table: TrialTable) -> None:
    # One estimate does belong to both arms.
    values = [i for role, i in table.positions.items() if role not in (*LABELS, "estimate", "se")]
    read = set(table.row_numbers)
    for column, rows in table.sheet.merges:
        if column in values and len(read.intersection(rows)) > 1:
            span = f"rows {rows[0]} to {rows[-1]}"
            cause = f"column {table.quoted(column)} has one merged cell for {span}"
            table.ask("merged-values", Doubt(cause, "give each row its own value"))
            return


def hidden_cells(table: TrialTable) -> None:
    hidden = [
        f"column {table.quoted(role)}"
        for role in table.key_roles
        if any(table.positions[role] in span for span in table.sheet.hidden_columns)
    ]
    if rows := sorted(table.sheet.hidden_rows.intersection(table.row_numbers)):
        hidden.append(rows_called(rows))
    if hidden:
        cause = f"hidden or filtered cells were read like the rest: {' and '.join(hidden)}"
        table.warn(cause, "to leave rows out, give --where or --skip-rows")


def other_statistic(table: TrialTable) -> None:
    for role, (pattern, needed) in _OTHER_STATISTICS.items():
        if role in table.columns and re.search(pattern, table.words(role)):
            cause = f"{table.quoted(role)} names another statistic"
            table.ask("other-statistic", Doubt(cause, f"give {needed}"))


def unused_columns(table: TrialTable) -> None:
    """In a summary, one of them may be a second denominator, and then it matters."""
    roles = [role for role in table.positions if role not in LABELS[3:]]
    used = {table.heading(column) for column in (*roles, *table.counted)}
    if unused := [name for name in table.layout.headings if name and name not in used]:
        remark = table.warn if table.layout.is_summary else table.note
        remark(f"columns not used: {some(map(quote, unused))}")


def unread_arm(table: TrialTable) -> None:
    """Read as one arm, a randomised trial would pool its controls with the treated."""
    subtrials = table.columns["subtrial"]
    for position, heading in table.unread.items():
        cells = table.cells(position)
        controls = sorted(as_text(cell) for cell in set(cells) if side_of(cell) == CONTROL)
        # Among many values, one such as SOC is likelier to be an abbreviation of something else.
        is_common = len(set(cells)) <= 3 or sum(c in controls for c in cells) >= len(cells) / 6
        is_plain = any(re.match("placebo|control", fold(cell)) for cell in controls)
        sides = {(name, cell in controls) for name, cell in zip(subtrials, cells, strict=True)}
        divides = len(sides) > len(set(subtrials))
        if is_common and (is_plain or (divides and not re.search(_NOT_OF_ARMS, key_of(heading)))):
            values = some(quote(as_text(cell)) for cell in dict.fromkeys(cells))
            doubt = Doubt(
                f"column {quote(heading)} holds {values}, but this is read as a single-arm trial",
                "if those are arms, give --arm-column and no reference, or choose one with --where",
                [("where", f"{heading}!={cell}") for cell in controls],
            )
            table.ask("unread-arm", doubt)
