"""Each arm's outcomes, from a row per patient or from published summaries."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import fmean, median

from biexnex.model.arms import ARM_NAMES
from biexnex.reading.cells import Cell, as_number, as_text, as_yes_or_no, decimal_mark, fold
from biexnex.reading.groups import Groups
from biexnex.reading.headings import DENOMINATORS
from biexnex.reading.options import MAX_PATIENTS, Remarks, quote, rows_called, some
from biexnex.reading.summaries import ArmSummary
from biexnex.reading.table import TOTAL, Table
from biexnex.support.errors import InputError

# In median absolute deviations: about 10 SDs of a normal outcome.
_FAR_OUT = 15


def summarise_patients(
    table: Table, groups: Groups, decimal: str | None, remarks: Remarks
) -> list[ArmSummary]:
    """Each outcome uses every patient who has it."""
    arms = [(name, *arm) for name in groups for arm in zip(ARM_NAMES, groups[name], strict=True)]
    candidates = table.layout.candidates
    if all(len(rows) == 1 for *_, rows in arms) and (candidates["sd"] or candidates["patients"]):
        raise InputError(
            "each arm has one row, as in a table of per-arm summaries; "
            "if it is one, name the column of mean efficacy with --mean-column"
        )
    toxicity = table.parse("toxicity", as_yes_or_no)
    (efficacy,) = table.numbers(["efficacy"], decimal, remarks)
    summaries = []
    deviations: dict[int, float] = {}
    for name, arm, rows in arms:
        events = [event for i in rows if (event := toxicity[i]) is not None]
        values = {i: value for i in rows if (value := efficacy[i]) is not None}
        counts = len(rows), len(events), sum(events), len(values)
        summaries.append(ArmSummary(name, arm, *counts, *_mean_and_sd(list(values.values()))))
        if len(values) > 2:
            middle = median(values.values())
            deviations |= {table.row_numbers[i]: abs(x - middle) for i, x in values.items()}
    _remark_on_efficacy(efficacy, deviations, remarks)
    _remark_on_repeats(table, [rows for *_, rows in arms], remarks)
    return summaries


def _mean_and_sd(values: Sequence[float]) -> tuple[float, float]:
    if len(values) < 2:
        return (values[0] if values else math.nan), math.nan
    if math.isclose(min(values), max(values), rel_tol=1e-14):
        return min(values), 0.0
    # Exact sums, so that the order of the rows changes nothing.
    mean = fmean(values)
    return mean, math.sqrt(math.fsum((x - mean) ** 2 for x in values) / (len(values) - 1))


def _remark_on_efficacy(
    efficacy: Sequence[float | None], deviations: dict[int, float], remarks: Remarks
) -> None:
    if len(set(efficacy) - {None}) == 2 and len(deviations) > 2:
        remarks.warnings.append(
            "efficacy takes only two values, but the model treats it as continuous and normal"
        )
    typical = median(deviations.values()) if len(deviations) >= 10 else 0
    if far := sorted(row for row, d in deviations.items() if d > _FAR_OUT * typical > 0):
        remarks.warnings.append(
            f"efficacy in {rows_called(far)} lies very far from the rest of its arm, and was used "
            "as it stands; if it is a code for 'missing', such as 999, leave it blank"
        )


def _remark_on_repeats(table: Table, arms: Sequence[Sequence[int]], remarks: Remarks) -> None:
    if identifiers := table.columns.get("identifier"):
        counts = (Counter(as_text(identifiers[i]) for i in rows) for rows in arms)
        if repeats := [name for arm in counts for name, n in arm.items() if name and n > 1]:
            remarks.warnings.append(
                f"each row counts as a patient, but these have several: {some(map(quote, repeats))}"
            )


def read_summaries(
    table: Table, groups: Groups, decimal: str | None, remarks: Remarks
) -> list[ArmSummary]:
    def counts(role: str) -> list[int]:
        mark = decimal or decimal_mark(table.columns[role], table.separator)
        return table.parse(role, lambda cell: _as_count(cell, mark))

    known = [counts(role if role in table.columns else "patients") for role in DENOMINATORS]
    sizes = counts("patients") if "patients" in table.columns else list(map(max, *known))
    columns = sizes, known[0], counts("toxicity"), known[1]
    means, sds = table.numbers(["mean", "sd"], decimal, remarks)
    summaries = []
    for name, arms in groups.items():
        for arm, rows in zip(ARM_NAMES, arms, strict=True):
            i, numbers = rows[0], [table.row_numbers[row] for row in rows]
            patients, assessed, events, measured = (column[i] for column in columns)
            mean, sd = means[i], sds[i]
            summary = ArmSummary(
                *(name, arm, patients, assessed, events, measured),
                math.nan if mean is None or measured < 1 else mean,
                math.nan if sd is None or measured < 2 else sd,
            )
            fault = "a table of summaries has one row per arm" if rows[1:] else _fault(summary)
            if fault:
                raise InputError(f"{rows_called(numbers)}, {summary.place}: {fault}")
            summaries.append(summary)
    return _without_total(summaries, remarks)


def _as_count(cell: Cell, mark: str | None) -> int:
    value = as_number(cell, mark)
    if value is None:
        raise ValueError("the count is missing")
    if value < 0 or not value.is_integer():
        raise ValueError(f"{quote(as_text(cell))} is not a count of patients")
    if value > MAX_PATIENTS:
        raise ValueError(f"{value:,.0f} patients are more than the limit of {MAX_PATIENTS:,}")
    return int(value)


def _fault(arm: ArmSummary) -> str | None:
    if arm.patients == 0:
        return "there are no patients, which leaves the subtrial with one arm"
    if max(arm.toxicity_patients, arm.efficacy_patients) > arm.patients:
        return f"more patients have an outcome than the {arm.patients} in the arm"
    if arm.toxicities > arm.toxicity_patients:
        return f"{arm.toxicities} toxicities are more than its {arm.toxicity_patients} patients"
    if arm.efficacy_patients > 0 and math.isnan(arm.efficacy_mean):
        return "the mean is missing; if no patient has efficacy, set efficacy_patients to 0"
    if arm.efficacy_patients > 1 and not arm.efficacy_sd >= 0:
        return "the SD is missing or negative"
    return None


def _without_total(summaries: list[ArmSummary], remarks: Remarks) -> list[ArmSummary]:
    """A published table's total would count every patient twice."""
    everyone = sum(arm.patients for arm in summaries)
    for control, treatment in zip(summaries[::2], summaries[1::2], strict=True):
        name, patients = control.subtrial, control.patients + treatment.patients
        # In capitals, ALL is a leukaemia.
        if name != "ALL" and TOTAL.fullmatch(fold(name)) and 2 * patients == everyone:
            remarks.warnings.append(f"left out {quote(name)}: it is the sum of the subtrials")
            return [arm for arm in summaries if arm.subtrial != name]
    return summaries
