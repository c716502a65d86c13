"""Find the table that holds these outcomes, and say how its columns were understood."""

from collections.abc import Sequence
from typing import get_args

from biexnex.model.outcomes import EfficacyType, Outcome, outcomes_of
from biexnex.reading import headings
from biexnex.reading.body import LABELS, read_body
from biexnex.reading.cells import fold
from biexnex.reading.formats.sheet import Sheet
from biexnex.reading.groups import SINGLE_ARM_ADVICE
from biexnex.reading.header import Header, choose_header
from biexnex.reading.headings import Heading, Layout, read_headings
from biexnex.reading.kinds import reader_of
from biexnex.reading.options import ReadOptions, Remarks, quote, some
from biexnex.reading.table import Table
from biexnex.support.errors import InputError

# The flags that say how to read a binary outcome's column of patients, and its role.
_OF_PATIENTS = {"toxicity_grade": "toxicity", "response": "efficacy", "non_response": "efficacy"}
_OWN_NAMES = {"toxicities": "toxicity", "responses": "efficacy"}
_OWN_NAMES |= {"efficacy_mean": "mean", "efficacy_sd": "sd"}


def find_table(
    sheets: Sequence[Sheet],
    options: ReadOptions,
    outcomes: Sequence[Outcome],
    has_references: bool,
    remarks: Remarks,
) -> Table:
    needs_arm = not has_references and any(outcome.needs_reference for outcome in outcomes)
    header = choose_header(sheets, lambda row: _layouts(row, outcomes, options, needs_arm), options)
    if header.layout.missing:
        raise InputError(_ask_for_columns(header, sheets, outcomes, options))
    if header.sheet.name is not None and len(sheets) > 1:
        remarks.notes.append(f"the table is on the sheet {quote(header.sheet.name)}")
    table = read_body(header, options, remarks)
    read = (cells for role, cells in table.columns.items() if role not in LABELS[2:])
    texts = (cell for cells in read for cell in cells if isinstance(cell, str))
    if header.sheet.encoding_question and not all(text.isascii() for text in texts):
        raise InputError(header.sheet.encoding_question)
    binary = {outcome.role for outcome in outcomes if not outcome.has_units}
    for key, role in _OF_PATIENTS.items():
        if getattr(options, key) and (table.layout.is_summary or role not in binary):
            raise InputError(
                f"--{key.replace('_', '-')} applies to a row per patient, with --{role}-type binary"
            )
    _remark_on_columns(table)
    return table


def _layouts(
    row: Sequence[Heading], outcomes: Sequence[Outcome], options: ReadOptions, needs_arm: bool
) -> list[Layout]:
    kinds = [reader_of(outcome, options) for outcome in outcomes]
    groups = {"subtrial": headings.SUBTRIAL, "arm": headings.ARM._replace(is_required=needs_arm)}
    patients, summaries = dict(groups), groups | headings.SUMMARY_ROLES
    for kind in kinds:
        patients |= kind.patient_roles() or {}
        summaries |= kind.summary_roles()
    for kind in kinds:
        summaries |= kind.denominator()
    forms = {False: patients | headings.PATIENT_ROLES, True: summaries}
    if not all(kind.patient_roles() for kind in kinds):
        del forms[False]
    suited = {key: roles for key, roles in forms.items() if options.columns.keys() <= roles.keys()}
    return [
        read_headings(row, roles, options.columns, is_summary)
        for is_summary, roles in (suited or forms).items()
    ]


def _ask_for_columns(
    header: Header, sheets: Sequence[Sheet], outcomes: Sequence[Outcome], options: ReadOptions
) -> str:
    layout, efficacy = header.layout, outcomes[-1]
    lacking = set(layout.missing) - layout.named.keys()
    advice = [layout.ask_for(layout.missing)]
    if "arm" in lacking:
        advice.append(SINGLE_ARM_ADVICE)
    if "toxicity" in lacking:
        advice.append("To judge efficacy alone, give --toxicity-type none")
    for kind in get_args(EfficacyType) if lacking - {"subtrial", "arm", "toxicity"} else ():
        others = _layouts(layout.columns, outcomes_of("none", kind), ReadOptions(), False)
        if kind != efficacy.kind and any(set(each.missing) <= {"subtrial"} for each in others):
            advice.append(f"The headings would suit --efficacy-type {kind}")
    if hidden := [quote(each.name) for each in sheets if each.is_hidden and not options.sheet]:
        advice.append(f"A hidden sheet ({some(hidden)}) is read only if --sheet names it")
    return ". ".join(advice)


def _remark_on_columns(table: Table) -> None:
    used = {role: table.heading(role) for role in table.positions if role not in LABELS[3:]}
    renamed = [
        f"{quote(heading)} as {role}"
        for role, heading in used.items()
        if _OWN_NAMES.get(fold(heading), fold(heading)) != role
    ]
    if renamed:
        table.remarks.notes.append(f"columns read: {', '.join(renamed)}")
    if unused := [name for name in table.layout.headings if name and name not in used.values()]:
        # In a summary it may be a second denominator, and then it matters.
        where = table.remarks.warnings if table.layout.is_summary else table.remarks.notes
        where.append(f"columns not used: {some(map(quote, unused))}")
