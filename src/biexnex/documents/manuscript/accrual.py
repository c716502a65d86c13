"""What the report says of accrual: the sizes, the dates, and the design with full subtrials."""

from collections.abc import Iterator
from typing import Any

from biexnex.design.estimates import where
from biexnex.documents.manuscript.cells import MISSING, filled, fixed, rate_of, with_error
from biexnex.documents.manuscript.looks import with_and_without
from biexnex.store.results import Results
from biexnex.study.notes import accrual_notes


def accrual_content(results: Results) -> dict[str, Any]:
    study, gaps = results.study, results.table("without_accrual")
    applied = where(gaps, rule=study.main_rule.name, calibrated=study.calibration is not None)
    return {
        "departures": [
            {"scenario": s.name, "statement": s.accrual.statement(s.subtrials)}
            for s in study.scenarios
            if s.accrual and s.accrual != study.accrual
        ],
        "notes": accrual_notes(study),
        "model": results.example_model,
        "sizes": filled(_sizes(results), "Most"),
        "dates": filled(_dates(results), "Happens, %"),
        "compared": f"{gaps['replicates'].min():,}",
        "comparison": with_and_without("accrual", applied),
        "has_month": any(look.month for look in study.looks),
    }


def _sizes(results: Results) -> Iterator[dict[str, str]]:
    for row in where(results.table("enrolment"), model=results.example_model).to_dict("records"):
        overrun = with_error(row["expected_overrun"], row["expected_overrun_mcse"], decimals=2)
        yield {
            "Scenario": row["scenario"],
            "Subtrial": row["subtrial"],
            "Most": fixed(row["most_patients"], 0),
            "Expected": with_error(row["expected_patients"], row["expected_patients_mcse"]),
            "SD": fixed(row["patients_sd"], 1),
            "Fills, %": rate_of(row, "full_rate"),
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
            "Happens, %": rate_of(row, "rate"),
            "Mean month": with_error(row["month"], row["mcse"]),
            "5% to 95%": f"{fixed(row['month_5'], 1)} to {fixed(row['month_95'], 1)}",
        }
