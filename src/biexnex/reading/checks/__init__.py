"""What could make a file read without an error, and still be misread.

A check raises a `Doubt`, asks it of the table so that --accept can pass it, or only warns.
"""

from collections.abc import Iterable

import numpy as np

from biexnex.reading.checks import arms, codes, columns, duplicates, repeats, totals, values
from biexnex.reading.options import quote
from biexnex.reading.outcomes.binary import BinaryReader
from biexnex.reading.outcomes.normal import NormalReader
from biexnex.reading.trial_data import TrialData
from biexnex.support.errors import InputError

ACCEPT_NAMES = (
    "merged-values",
    "other-statistic",
    "unclear-coding",
    "coding-elsewhere",
    "unread-arm",
    "missing-subtrial",
    "second-table",
    "repeated-patients",
    "several-visits",
    "mixed-codes",
    "grades-or-flags",
    "missing-code",
    "unread-count",
    "pasted-twice",
    "mean-rows",
    "total-as-subtrial",
    "pending-count",
    "percent-mismatch",
)


def check_accepted(names: Iterable[str]) -> None:
    if unknown := [name for name in names if name not in ACCEPT_NAMES]:
        raise InputError(f"--accept takes {', '.join(ACCEPT_NAMES)}; not {quote(unknown[0])}")


def run_checks(data: TrialData) -> None:
    """From the table's shape to its sums, so that the first cause is the one named."""
    table = data.table
    binary = [each for each in data.readers if isinstance(each, BinaryReader) and data.has_values]
    columns.rival_columns(data)
    columns.uncalculated_formulas(table)
    if data.readers[-1].outcome.has_units:
        columns.percent_cells(table)
    columns.merged_values(table)
    columns.hidden_cells(table)
    columns.other_statistic(table)
    for reader in binary:
        codes.unclear_coding(table, reader)
    codes.coding_elsewhere(table, binary)
    if "arm" not in table.columns:
        columns.unread_arm(table.head(1000))
    codes.missing_subtrial(data)
    repeats.second_table(table)
    arm_rows = data.arm_rows  # a doubt about the arms comes before any about the values
    if "id" in table.columns:
        repeats.repeated_patients(data)
    elif "visit" in table.columns:
        repeats.several_visits(table, arm_rows)
    for reader in binary:
        codes.yes_or_blank(data, reader)
        codes.mixed_codes(table, reader.role)
        codes.grades_or_flags(table, reader)
    if table.layout.row_kind == "counts":
        repeats.repeated_categories(data)
        totals.unread_count(data)
    if data.has_patients and isinstance(data.readers[-1], NormalReader):
        measurements = np.array(data.values["efficacy"], float)  # NaN where one is missing
        values.missing_code(table, measurements)
        duplicates.pasted_twice(data, measurements)
        values.mean_rows(table, arm_rows, measurements)
        values.far_values(table, arm_rows, measurements)
        values.two_values(table, measurements)
    elif data.has_patients:
        duplicates.pasted_twice(data)
    totals.total_as_subtrial(data)
    arms.pending_count(data)
    columns.unused_columns(table)
    arms.no_values(data)
    arms.identical_values(data)
    arms.stray_subtrial(data)
    arms.much_missing(data)
