"""What could make a file read without an error, and still be misread.

A check's name is its function's, with hyphens. They run in this order, from the table's shape to
its sums, so that the first cause is the one named.
"""

from collections.abc import Callable, Iterable
from enum import Enum, auto

from biexnex.reading.checks import arms, columns, duplicates, frequencies, repeats, totals, values
from biexnex.reading.doubts import Doubt, DoubtError
from biexnex.reading.options import quote
from biexnex.reading.trial_data import TrialData
from biexnex.support.errors import InputError


class Action(Enum):
    REFUSE = auto()  # until a flag of its own, or a mended file, settles it
    ASK = auto()  # the same, or until --accept says that the file is right
    WARN = auto()


CHECKS: list[tuple[Callable[[TrialData], Doubt | None], Action]] = [
    (columns.rival_columns, Action.REFUSE),
    (columns.uncalculated_formulas, Action.REFUSE),
    (columns.percent_cells, Action.REFUSE),
    (columns.merged_values, Action.ASK),
    (columns.hidden_cells, Action.WARN),
    (columns.other_statistic, Action.ASK),
    (columns.unclear_coding, Action.ASK),
    (columns.coding_elsewhere, Action.ASK),
    (columns.unread_arm, Action.ASK),
    (values.missing_subtrial, Action.ASK),
    (repeats.second_table, Action.ASK),
    (repeats.repeated_patients, Action.ASK),
    (repeats.numbered_within_arms, Action.WARN),
    (repeats.several_visits, Action.ASK),
    (values.yes_or_blank, Action.REFUSE),
    (values.mixed_codes, Action.ASK),
    (values.grades_or_flags, Action.ASK),
    (values.missing_code, Action.ASK),
    (frequencies.repeated_categories, Action.REFUSE),
    (frequencies.unread_count, Action.ASK),
    (duplicates.pasted_twice, Action.ASK),
    (totals.mean_rows, Action.ASK),
    (totals.total_as_subtrial, Action.ASK),
    (totals.possible_total, Action.WARN),
    (arms.pending_count, Action.ASK),
    (arms.no_values, Action.REFUSE),
    (arms.identical_values, Action.REFUSE),
    (arms.empty_arms, Action.WARN),
    (arms.stray_subtrial, Action.WARN),
    (arms.much_missing, Action.WARN),
    (values.far_values, Action.WARN),
    (values.two_values, Action.WARN),
]


def name_of(check: Callable[[TrialData], Doubt | None]) -> str:
    return check.__name__.replace("_", "-")


def check_accepted(names: Iterable[str]) -> None:
    asked = [
        *(name_of(check) for check, action in CHECKS if action is Action.ASK),
        "percent-mismatch",
    ]
    if unknown := [name for name in names if name not in asked]:
        raise InputError(f"--accept takes {', '.join(asked)}; not {quote(unknown[0])}")


def run_checks(data: TrialData) -> None:
    for check, action in CHECKS:
        if (doubt := check(data)) is None:
            continue
        if action is Action.WARN:
            data.table.remarks.warnings.append(str(doubt))
        elif action is Action.ASK:
            data.table.ask(name_of(check), doubt)
        else:
            raise DoubtError(doubt)
