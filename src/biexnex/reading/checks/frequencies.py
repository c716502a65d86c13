"""Tables of counts that hold a patient twice, or not at all."""

import re
from collections import defaultdict

from biexnex.reading.categories import TOTAL_ROW
from biexnex.reading.cells import as_text, fold
from biexnex.reading.doubts import Doubt
from biexnex.reading.headings import PATIENTS, key_of
from biexnex.reading.options import rows_called
from biexnex.reading.percentages import is_percentage
from biexnex.reading.reported import count_columns, reported
from biexnex.reading.stages import choose_one
from biexnex.reading.trial_data import TrialData

_SIZE = re.compile("|".join(PATIENTS.names))


def repeated_categories(data: TrialData) -> Doubt | None:
    """They may be of different patients, as by sex, or of the same, as by assessor."""
    table, alike = data.table, defaultdict(list)
    if table.layout.row_kind != "counts" or table.options.stages == "add":
        return None
    roles = [role for role in ("subtrial", "arm", *data.values) if role in table.columns]
    for i, cells in enumerate(zip(*map(table.cells, roles), strict=True)):
        alike[cells].append(i)
    repeated = [rows for rows in alike.values() if rows[1:]]
    rule = "a table of counts has one for each category"
    return choose_one(table, repeated, rule) if repeated else None


def unread_count(data: TrialData) -> Doubt | None:
    """Patients in no category, as the table's own totals or percentages show."""
    table = data.table
    if table.layout.row_kind != "counts":
        return None
    if not any(False in values for values in data.values.values()):
        return Doubt("only patients with the event are counted", "add rows for those without it")
    advice = "add a row for the patients who are in no category, such as those not evaluable"
    sizes = [
        table.cells(i) for i in count_columns(table) if _SIZE.fullmatch(key_of(table.heading(i)))
    ]
    counts = [reported(cell) for cell in table.columns["patients"]]
    categories = table.columns["efficacy"]
    for rows in data.arm_rows:
        listed = sum(data.sizes[i] for i in rows)
        cause = f"{rows_called([table.row_numbers[i] for i in rows])} count {listed} patients"
        stated = [cells[rows[0]] for cells in sizes if len({cells[i] for i in rows}) == 1]
        stated += [counts[i].value for i in rows if TOTAL_ROW.match(fold(categories[i]))]
        stated += [counts[i].of for i in rows]
        if other := next((n for n in map(as_text, stated) if n not in ("", str(listed))), None):
            return Doubt(f"{cause}, but their total is {other}", advice)
        for part in (counts[i] for i in rows if data.sizes[i] and counts[i].percent):
            if not is_percentage(part, listed):
                return Doubt(f"{cause}, of whom {part.value} is not {part.percent}%", advice)
    return None
