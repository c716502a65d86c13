"""Find the table that holds these outcomes, and say how its columns were understood."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from biexnex.model.outcomes import EfficacyType, Outcome, outcomes_of
from biexnex.reading import headings
from biexnex.reading.body import read_body
from biexnex.reading.cells import as_text, fold
from biexnex.reading.doubts import Doubt
from biexnex.reading.formats.sheet import Sheet
from biexnex.reading.groups import SINGLE_ARM_ADVICE
from biexnex.reading.header import Header, choose_header, sheets_to_search
from biexnex.reading.headings import Heading, Layout, read_headings
from biexnex.reading.options import ReadOptions, quote, some
from biexnex.reading.outcomes import reader_of
from biexnex.reading.row_kinds import ROWS_SEEN, RowEvidence
from biexnex.reading.table import LABELS, TrialTable
from biexnex.reading.transposed import transposed

_OWN_NAMES = {"toxicities": "toxicity", "responses": "efficacy"}
_OWN_NAMES |= {"efficacy_mean": "mean", "efficacy_sd": "sd"}


def find_table(
    sheets: Sequence[Sheet],
    options: ReadOptions,
    outcomes: Sequence[Outcome],
    has_references: bool,
) -> TrialTable:
    needs_arm = not has_references and any(outcome.needs_reference for outcome in outcomes)

    def layouts(row: Sequence[Heading]) -> list[Layout]:
        return _layouts(row, outcomes, options, needs_arm)

    header = choose_header(sheets, layouts, options)
    searched = sheets_to_search(sheets, options.sheet)
    turned = transposed(searched, layouts) if header.layout.missing else None
    if (header := turned or header).layout.missing:
        raise _ask_for_columns(header, sheets, outcomes, options)
    binary = [outcome.role for outcome in outcomes if not outcome.has_units]
    table = _read_rows(header, binary, options)
    if header.sheet.name is not None and len(sheets) > 1:
        table.remarks.notes.insert(0, f"the table is on the sheet {quote(header.sheet.name)}")
    if turned:
        table.note("each subtrial has a column, so rows and columns were exchanged")
    texts = (as_text(cell) for role in table.key_roles for cell in table.columns[role])
    if header.sheet.encoding_question and not all(text.isascii() for text in texts):
        raise Doubt(header.sheet.encoding_question)
    if options.toxicity_grade and (table.layout.is_summary or "toxicity" not in binary):
        raise Doubt("--toxicity-grade applies to a row per patient, or for each grade")
    if (options.response or options.non_response) and "efficacy" not in binary:
        raise Doubt("--response and --non-response need --efficacy-type binary")
    _note_columns(table)
    return table


def _read_rows(header: Header, binary_roles: Sequence[str], options: ReadOptions) -> TrialTable:
    """The rows are first taken for patients, if the headings allow it, to see what they show."""
    layout, summaries = header.layouts[0], header.layouts[-1]
    table = read_body(header, header.layout if layout.missing else layout, options)
    if table.layout.is_summary or options.rows == "patients":
        return table
    layout = RowEvidence(table.head(ROWS_SEEN), summaries, binary_roles).layout()
    return table if layout is table.layout else read_body(header, layout, options)


def _layouts(
    row: Sequence[Heading], outcomes: Sequence[Outcome], options: ReadOptions, needs_arm: bool
) -> list[Layout]:
    """A row read as the headings of patients, if the user's flags allow it, and of summaries."""
    readers = [reader_of(outcome, options) for outcome in outcomes]
    groups = {"subtrial": headings.SUBTRIAL, "arm": headings.ARM._replace(is_required=needs_arm)}
    patients, summaries = dict(groups), groups | {"patients": headings.PATIENTS}
    for reader in readers:
        patients |= reader.patient_roles() or {}
        summaries |= reader.summary_roles()
    for reader in readers:
        summaries |= reader.denominator()
    patients |= headings.PATIENT_ROLES
    if "patients" in options.columns:
        patients["patients"] = headings.PATIENTS
    named = options.columns.keys()
    is_unsuited = not named <= patients.keys() and named <= summaries.keys()
    forms = {"patients": patients, "summaries": summaries | {"stage": headings.STAGE}}
    if options.rows == "summaries" or is_unsuited or not all(r.patient_roles() for r in readers):
        del forms["patients"]
    layouts = [read_headings(row, roles, options.columns, kind) for kind, roles in forms.items()]
    if layouts[1:] and (options.rows or not named <= summaries.keys()):
        # Its columns still say which are sizes, but it is no longer a reading.
        layouts[1] = replace(layouts[1], candidates={**layouts[1].candidates, "subtrial": []})
    return layouts


def _ask_for_columns(
    header: Header, sheets: Sequence[Sheet], outcomes: Sequence[Outcome], options: ReadOptions
) -> Doubt:
    layout, efficacy = header.layout, outcomes[-1]
    lacking = set(layout.missing) - layout.named.keys()
    doubt = layout.ask_for(layout.missing)
    advice, flags = [doubt.advice], dict(zip(layout.missing, doubt.flags, strict=True))
    unhinted = {role for role in lacking if flags[role][-1] == "HEADING"}
    if "arm" in lacking:
        advice.append(SINGLE_ARM_ADVICE)
        flags["arm"] = ("reference-efficacy", "LEVEL")
    if "toxicity" in lacking:
        advice.append("To judge efficacy alone, give --toxicity-type none")
        flags["toxicity"] = (
            ("toxicity-type", "none") if "toxicity" in unhinted else flags["toxicity"]
        )
    for kind in get_args(EfficacyType) if lacking - {"subtrial", "arm", "toxicity"} else ():
        others = _layouts(layout.columns, outcomes_of("none", kind), ReadOptions(), False)
        if kind != efficacy.kind and any(set(each.missing) <= {"subtrial"} for each in others):
            advice.append(f"The headings would suit --efficacy-type {kind}")
            flags[layout.missing[-1]] = ("efficacy-type", kind)
    if hidden := [quote(each.name) for each in sheets if each.is_hidden and not options.sheet]:
        advice.append(f"A hidden sheet ({some(hidden)}) is read only if --sheet names it")
    return Doubt(doubt.cause, ". ".join(advice), list(flags.values()))


def _note_columns(table: TrialTable) -> None:
    used = {role: table.heading(role) for role in table.positions if role not in LABELS[3:]}
    renamed = [
        f"{quote(heading)} as {role}"
        for role, heading in used.items()
        if _OWN_NAMES.get(fold(heading), fold(heading)) != role
    ]
    if renamed:
        table.note(f"columns read: {', '.join(renamed)}")
