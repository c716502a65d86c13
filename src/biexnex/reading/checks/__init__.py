"""What could make a file read without an error, and still be misread.

A check's name is its function's, with hyphens. They run in this order, from the table's shape to
its sums, so that the first cause is the one named.
"""

from collections.abc import Callable
from enum import Enum, auto

from biexnex.reading.checks import arms, copies, layout, repeats, totals, values
from biexnex.reading.checks.finding import Finding
from biexnex.reading.options import quote
from biexnex.reading.parsed import Parsed
from biexnex.support.errors import InputError


class Action(Enum):
    REFUSE = auto()  # until a flag of its own, or a mended file, settles it
    ASK = auto()  # the same, or until --accept says that the file is right
    WARN = auto()


CHECKS: list[tuple[Callable[[Parsed], Finding | None], Action]] = [
    (layout.rival_columns, Action.REFUSE),
    (layout.uncalculated_formulas, Action.REFUSE),
    (layout.percent_cells, Action.REFUSE),
    (layout.merged_values, Action.ASK),
    (layout.hidden_cells, Action.WARN),
    (layout.other_statistic, Action.ASK),
    (layout.unclear_coding, Action.ASK),
    (layout.coding_elsewhere, Action.ASK),
    (layout.unread_arm, Action.ASK),
    (values.missing_subtrial, Action.ASK),
    (repeats.second_table, Action.ASK),
    (layout.summaries_as_patients, Action.REFUSE),
    (repeats.repeated_patients, Action.ASK),
    (repeats.numbered_within_arms, Action.WARN),
    (repeats.several_visits, Action.ASK),
    (values.yes_or_blank, Action.REFUSE),
    (values.mixed_codes, Action.ASK),
    (values.grades_or_flags, Action.ASK),
    (values.missing_code, Action.ASK),
    (values.percent_mismatch, Action.ASK),
    (copies.pasted_twice, Action.ASK),
    (totals.mean_rows, Action.ASK),
    (totals.total_as_subtrial, Action.ASK),
    (arms.no_values, Action.REFUSE),
    (arms.identical_values, Action.REFUSE),
    (arms.empty_arms, Action.WARN),
    (arms.stray_subtrial, Action.WARN),
    (arms.much_missing, Action.WARN),
    (values.far_values, Action.WARN),
    (values.two_values, Action.WARN),
]


def name_of(check: Callable[[Parsed], Finding | None]) -> str:
    return check.__name__.replace("_", "-")


def run_checks(parsed: Parsed) -> None:
    accepted, remarks = parsed.table.options.accept, parsed.table.remarks
    asked = [name_of(check) for check, action in CHECKS if action is Action.ASK]
    if unknown := [name for name in accepted if name not in asked]:
        raise InputError(f"--accept takes {', '.join(asked)}; not {quote(unknown[0])}")
    for check, action in CHECKS:
        if (finding := check(parsed)) is None:
            continue
        if action is Action.WARN:
            remarks.warnings.append(str(finding))
        elif action is Action.REFUSE:
            raise InputError(str(finding))
        elif name_of(check) in accepted:
            remarks.notes.append(f"accepted as it stands: {finding.cause}")
        else:
            raise InputError(f"{finding}. To read it as it stands, give --accept {name_of(check)}")
