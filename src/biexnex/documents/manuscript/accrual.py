"""What the report says of accrual: the sizes, the dates, and the design with full subtrials."""

from collections.abc import Iterator
from typing import Any

from biexnex.design.estimates import where
from biexnex.documents.manuscript.cells import (
    MISSING,
    PrintedTable,
    filled,
    fixed,
    percent,
    with_error,
)
from biexnex.store.results import Results
from biexnex.study.notes import accrual_notes

_COMPARED = {
    "mean_error": "Mean type I error",
    "overall_error": "Overall error",
    "mean_power": "Mean power",
}


def accrual_content(results: Results) -> dict[str, Any] | None:
    study = results.study
    if study.accrual is None:
        return None
    compared = results.table("without_accrual")
    return {
        "departures": [
            {"scenario": s.name, "statement": s.accrual.statement(s.subtrials)}
            for s in study.scenarios
            if s.accrual and s.accrual != study.accrual
        ],
        "notes": accrual_notes(study),
        "model": results.example_model,
        "compared": f"{compared['replicates'].min():,}",
        "has_month": any(look.month for look in study.looks),
    }


def accrual_tables(results: Results) -> dict[str, list[PrintedTable]]:
    if results.study.accrual is None:
        return {}
    return {
        "accrual-sizes": filled(list(_sizes(results)), "Most"),
        "accrual-dates": filled(list(_dates(results)), "Happens, %"),
        "without-accrual": filled(list(_compared(results)), "With accrual"),
    }


def _sizes(results: Results) -> Iterator[dict[str, str]]:
    for row in where(results.table("enrolment"), model=results.example_model).to_dict("records"):
        overrun = with_error(row["expected_overrun"], row["expected_overrun_mcse"], 2, 2)
        yield {
            "Scenario": row["scenario"],
            "Subtrial": row["subtrial"],
            "Most": fixed(row["most_patients"], 0),
            "Expected": with_error(row["expected_patients"], row["expected_patients_mcse"], 1, 2),
            "SD": fixed(row["patients_sd"], 1),
            "Fills, %": percent(row["full_rate"], row["full_rate_mcse"]),
            "Over-run": overrun if results.study.looks else MISSING,
        }


def _dates(results: Results) -> Iterator[dict[str, str]]:
    rows = where(results.table("timeline"), model=results.example_model)
    rows = rows[(rows["event"] != "enrolment ends") & (rows["rate"] > 0)]
    rows = rows[(rows["sd"] > 0) | rows["subtrial"].isna()]  # a look on a month needs no row
    for row in rows.fillna({"subtrial": "all"}).to_dict("records"):
        yield {
            "Scenario": row["scenario"],
            "Event": row["event"],
            "Subtrial": row["subtrial"],
            "Happens, %": percent(row["rate"], row["rate_mcse"]),
            "Mean month": with_error(row["month"], row["mcse"], 1, 2),
            "5% to 95%": f"{fixed(row['month_5'], 1)} to {fixed(row['month_95'], 1)}",
        }


def _compared(results: Results) -> Iterator[dict[str, str]]:
    study = results.study
    rows = where(results.table("without_accrual"), rule=study.main_rule.name)
    rows = where(rows, measure=tuple(_COMPARED), calibrated=study.calibration is not None)
    for _, own in rows.groupby(["scenario", "measure"], sort=False):
        for row in own.to_dict("records"):
            yield {
                "Scenario": row["scenario"],
                "Measure": _COMPARED[row["measure"]],
                "Model": row["model"],
                "With accrual": percent(row["with_accrual"], row["with_accrual_mcse"]),
                "Full": percent(row["without_accrual"], row["without_accrual_mcse"]),
                "Difference": percent(row["difference"], row["mcse"]),
            }
