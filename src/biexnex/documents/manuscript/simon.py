"""Simon's designs beside the study's own, for the report."""

from typing import Any

import pandas as pd

from biexnex.design.error_control import applied_control
from biexnex.design.estimates import rates_under, where
from biexnex.design.simon.search import MOST_PATIENTS
from biexnex.design.simon.table import CRITERIA, lines_to_paste
from biexnex.documents.manuscript.cells import MISSING, PrintedTable, filled, fixed, rate
from biexnex.documents.manuscript.characteristics import go_rate_table
from biexnex.store.results import Results
from biexnex.support.wording import number

TITLES = {criterion: f"Simon, {criterion}" for criterion in CRITERIA}


def simon_content(results: Results) -> dict[str, Any] | None:
    study = results.study
    if study.simon is None:
        return None
    lines = {criterion: lines_to_paste(study, criterion) for criterion in CRITERIA}
    return {
        "error": f"{number(100 * study.simon.error)}%",
        "power": f"{number(100 * study.simon.power)}%",
        "most": MOST_PATIENTS,
        "lines": {criterion: text.splitlines() for criterion, text in lines.items() if text},
    }


def simon_tables(results: Results) -> dict[str, list[PrintedTable]]:
    if results.study.simon is None:
        return {}
    simon = results.table("simon_rates").dropna(subset="go_rate")
    simon = simon.assign(model=simon["design"].map(TITLES))
    ours = rates_under(results.table, "go_rates", applied_control(results.study))
    ours = where(ours, rule=results.study.main_rule.name)
    columns = [*TITLES.values(), *(model.name for model in results.study.models)]
    return {
        "simon": filled(list(map(_design, results.table("simon").to_dict("records"))), "Target"),
        "simon-go-rates": go_rate_table(pd.concat([ours, simon]), columns),
        "simon-patients": _patients(results),
    }


def _design(row: dict[Any, Any]) -> dict[str, str]:
    def boundary(responses: str, patients: str) -> str:
        return MISSING if pd.isna(row["n"]) else f"{row[responses]:.0f} of {row[patients]:.0f}"

    return {
        "Design": row["design"],
        "Subtrial": row["subtrial"],
        "Target": rate(row["target_efficacy"]),
        "Stop at or below": boundary("r1", "n1"),
        "Go above": boundary("r", "n"),
        "Error": rate(row["error"]),
        "Power": rate(row["power"]),
        "Expected patients": fixed(row["expected_patients"], 1),
        "Stops early": rate(row["stop_rate"]),
    }


def _patients(results: Results) -> list[PrintedTable]:
    study, rows = results.study, []
    for scenario in study.scenarios:
        simon = where(results.table("simon_rates"), scenario=scenario.name)
        expected = {
            title: where(simon, design=criterion)["expected_patients"].sum(skipna=False)
            for criterion, title in TITLES.items()
        }
        if "trial_enrolment" in results.table_names:
            own = where(
                results.table("trial_enrolment"), scenario=scenario.name, measure="patients"
            )
            ends = dict.fromkeys(fixed(end, 1) for end in own["value"].agg(["min", "max"]))
        else:
            ends = {str(scenario.patients): None}
        cells = {title: fixed(patients, 1) for title, patients in expected.items()}
        rows.append({"Scenario": scenario.name, **cells, "This study": " to ".join(ends)})
    return filled(rows, TITLES[CRITERIA[0]])
