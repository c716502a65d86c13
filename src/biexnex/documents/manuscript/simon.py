"""Simon's designs beside the study's own, as the plain alternative."""

from itertools import product
from typing import Any

import pandas as pd

from biexnex.design.error_control import applied_control
from biexnex.design.estimates import rates_under, where
from biexnex.design.simon.search import MOST_PATIENTS
from biexnex.design.simon.table import CRITERIA, lines_to_paste
from biexnex.documents.manuscript.cells import MISSING, Table, filled, fixed, rate
from biexnex.documents.manuscript.characteristics import go_rate_table
from biexnex.store.results import Results
from biexnex.support.wording import number

TITLES = {criterion: f"Simon, {criterion}" for criterion in CRITERIA}


def simon_content(results: Results) -> dict[str, Any]:
    study = results.study
    assert study.simon
    lines = {criterion: lines_to_paste(study, criterion) for criterion in CRITERIA}
    simon = results.table("simon_rates").dropna(subset="go_rate")
    simon = simon.assign(model=simon["design"].map(TITLES))
    ours = rates_under(results.table, "go_rates", applied_control(study))
    ours = where(ours, rule=study.main_rule.name)
    return {
        "error": f"{number(100 * study.simon.error)}%",
        "power": f"{number(100 * study.simon.power)}%",
        "most": MOST_PATIENTS,
        "designs": simon_designs(results),
        "go_rates": go_rate_table(pd.concat([ours, simon]), study, *TITLES.values()),
        "patients": _patients(results),
        "lines": {criterion: text.splitlines() for criterion, text in lines.items() if text},
    }


def simon_designs(results: Results) -> Table:
    return filled(map(_design, results.table("simon").to_dict("records")), "Target")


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


def _patients(results: Results) -> Table:
    simon, rows = results.table("simon_rates"), []
    ours = where(trial_enrolment(results), measure="patients")
    for name in (scenario.name for scenario in results.study.scenarios):
        row = {"Scenario": name}
        for criterion, title in TITLES.items():
            expected = where(simon, scenario=name, design=criterion)["expected_patients"]
            row[title] = fixed(expected.sum(skipna=False), 1)
        ends = where(ours, scenario=name)["value"].agg(["min", "max"])
        row["This study"] = " to ".join(dict.fromkeys(fixed(end, 1) for end in ends))
        rows.append(row)
    return filled(rows, TITLES[CRITERIA[0]])


def trial_enrolment(results: Results) -> pd.DataFrame:
    """That table, or the planned sizes of a study that has none."""
    if "trial_enrolment" in results.table_names:
        return results.table("trial_enrolment")
    planned = product(results.study.scenarios, results.study.models)
    sizes = [{"scenario": s.name, "model": m.name, "value": s.patients} for s, m in planned]
    return pd.DataFrame(sizes).assign(measure="patients", mcse=0.0)
