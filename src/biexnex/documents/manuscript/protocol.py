"""Tables for a protocol: the worst case, the looks, and the responses that decide."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from biexnex.design.boundaries.table import CHECKED
from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import (
    Given,
    error_controls,
)
from biexnex.design.estimates import errors_found, where
from biexnex.documents.manuscript.cells import (
    MISSING,
    PrintedTable,
    by_model,
    filled,
    fixed,
    percent,
    rate,
    text,
    with_error,
    worst_percent,
)
from biexnex.simulation.replay import Replay
from biexnex.simulation.schedules import schedule_of
from biexnex.store.results import Results
from biexnex.study import Study
from biexnex.study.choosing import planned_scenarios
from biexnex.support.wording import number

_MOST_SPELT = 8  # subtrials whose effects fit in a cell
_TOTALS = {
    "patients": "Patients",
    "treated_where_it_fails": "Treated where it fails",
    "patients_with_toxicity": "With toxicity",
    "months": "Months",
}
_HEADINGS = {
    "p_safe": "Pr(safe)",
    "p_effective": "Pr(effective)",
    "p_joint": "Pr",
    "p_target": "Pr(target)",
}


def protocol_tables(results: Results) -> dict[str, list[PrintedTable]]:
    study = results.study
    tables: dict[str, list[PrintedTable]] = {}
    for rule in study.rules if study.worst_case else ():
        tables[f"worst-case-{rule.name}"] = filled(
            list(_worst_cases(results, rule.name)), "Error, %"
        )
    if "boundaries" in results.table_names:
        tables |= boundary_parts(results.table("boundaries"), bool(study.calibration), study.exact)
    if study.looks:
        models = [model.name for model in study.models]
        stops = results.table("stopping").rename(columns={"rate": "value"}).astype({"look": str})
        if "failed_outcome" in stops:
            is_toxic = (stops["reason"] == "futility") & (stops["failed_outcome"] == "toxicity")
            stops["reason"] = stops["reason"].mask(is_toxic, "futility, as toxicity failed")
        stops = stops[stops.groupby(["look", "reason"])["value"].transform("max") > 0]
        gaps = where(results.table("without_looks"), rule=study.main_rule.name)
        tables |= {
            "looks": filled(list(_looks(study)), "Patients"),
            "stopping": by_model(stops, ["scenario", "subtrial", "look", "reason"], models),
            "enrolment": filled(list(_enrolment(results)), "Expected"),
            "without-looks": filled(list(_without_looks(gaps)), "With looks"),
        }
    return tables


def _worst_cases(results: Results, rule: str) -> Iterator[dict[str, str]]:
    study = results.study
    for control in error_controls(study):
        found = where(errors_found(results.table, control), rule=rule)
        for row in found.to_dict("records"):
            yield {"Threshold": control.label, "Model": row["model"]} | worst_case_cells(study, row)


def worst_case_cells(study: Study, row: dict[Any, Any]) -> dict[str, str]:
    cells = {"Error in": "any" if row["error"] == "overall" else row["subtrial"]}
    cells["Error, %"] = percent(row["value"], row["mcse"], row["upper"])
    if study.exact:
        cells["Error, %"] = fixed(100 * row["value"], 2)
        cells["Bound, %"] = worst_percent(row)
        cells["With numerical error, %"] = worst_percent(
            {"bound": row["bound_with_numerical_error"]}
        )
    for outcome in study.outcomes:
        is_rate, role = study.is_single_arm and not outcome.has_units, outcome.role
        values = json.loads(row[f"treatment_{role}" if is_rate else f"{role}_effect"])
        spelt = (fixed(100 * v, 0) if is_rate else number(float(f"{v:.3g}")) for v in values)
        heading = f"{outcome.level}, %" if is_rate else f"{role} effects"
        cells[heading.capitalize()] = ", ".join(spelt) if len(values) <= _MOST_SPELT else MISSING
    return cells


def boundary_parts(
    table: pd.DataFrame, calibrated: bool, is_exact: bool = False
) -> dict[str, list[PrintedTable]]:
    """The rows that hold for every outcome of the others, apart from those that may not."""
    found = where(table, calibrated=calibrated)
    is_complete = found["checked"] == CHECKED[True]
    tried = "No Go in the cases tried", "Go in the cases tried"
    worst = "Worst error" if is_exact else "Worst error found"
    return {
        "boundaries": _boundaries(found[is_complete], "Never Go", "Always Go", worst),
        "boundaries-tried": _boundaries(found[~is_complete], *tried, worst),
    }


def _boundaries(found: pd.DataFrame, no_go: str, go: str, worst: str) -> list[PrintedTable]:
    """Like subtrials share their rows."""
    rows = []
    for (model, _), of_design in found.groupby(["model", "arm_sizes"], sort=False):
        alike: dict[tuple, list[str]] = {}
        for name, own in of_design.groupby("subtrial", sort=False):
            keys = "patients", "with_toxicity", "never_go", "borrowing_decides", "always_go"
            cells = own[list(keys)].map(text).assign(error=own["worst_error"].map(rate))
            alike.setdefault(tuple(map(tuple, cells.to_numpy())), []).append(str(name))
        headings = "Patients", "With toxicity", no_go, "Borrowing decides", go
        rows += [
            {"Model": str(model), "Subtrials": "all" if len(alike) == 1 else ", ".join(names)}
            | dict(zip((*headings, worst), line, strict=True))
            for lines, names in alike.items()
            for line in lines
        ]
    return filled(rows, "Patients")


def _looks(study: Study) -> Iterator[dict[str, str]]:
    scenario, count = study.scenarios[0], len(study.scenarios[0].subtrials)
    sizes = schedule_of(study).sizes(scenario.size_array).sum(axis=-1)
    headings = {
        "stop_at_responses": "Stop at responses ≤",
        "stop_at_toxicities": "Stop at toxicity in ≥",
        "stop_below": "Stop if Pr <",
        "stop_efficacy_below": "Stop if Pr(effective) <",
        "stop_toxic_above": "Stop if Pr(not safe) >",
        "go_above": "Go if Pr >",
    }

    def spelt(values: np.ndarray) -> str:
        cells = [text(float(value)) for value in values]
        return cells[0] if len(set(cells)) == 1 else ", ".join(cells)

    for index, look in enumerate(study.looks):
        patients = spelt(np.where(look.waits_for_patients(count), sizes[index], np.nan))
        rules = {heading: spelt(look.values(key, count)) for key, heading in headings.items()}
        yield {"Look": str(index + 1), "Patients": patients, "Month": text(look.month)} | rules


def _enrolment(results: Results) -> Iterator[dict[str, str]]:
    table = results.table("trial_enrolment")
    for _, rows in table[table["without_looks"] > 0].groupby(["scenario", "measure"], sort=False):
        # Rules on counts alone stop the same subtrials under every model.
        is_shared = rows["value"].nunique() == 1
        for row in rows.head(1 if is_shared else len(rows)).to_dict("records"):
            yield {
                "Scenario": row["scenario"],
                "Measure": _TOTALS[row["measure"]],
                "Model": "all" if is_shared else row["model"],
                "Expected": with_error(row["value"], row["mcse"], 1, 2),
                "SD": fixed(row["sd"], 1),
                "Without looks": fixed(row["without_looks"], 1),
            }


def _without_looks(gaps: pd.DataFrame) -> Iterator[dict[str, str]]:
    names = {"mean_error": "Mean type I error", "mean_power": "Mean power"}
    for _, rows in where(gaps, measure=tuple(names)).groupby(["scenario", "measure"], sort=False):
        for row in rows.to_dict("records"):
            yield {
                "Scenario": row["scenario"],
                "Measure": names[row["measure"]],
                "Model": row["model"],
                "With looks": percent(row["with_looks"], row["with_looks_mcse"]),
                "Without": percent(row["without_looks"], row["without_looks_mcse"]),
                "Difference": percent(row["difference"], row["mcse"]),
            }


def walks(
    results: Results, only: EvaluatedDesign | None = None
) -> Iterator[tuple[dict[str, Any], list[PrintedTable]]]:
    """Two simulated trials, look by look: the first with a stop, and another that ends in a Go."""
    study, taken = results.study, set()
    model = results.example_model
    designs = [only] if only else [*results.designs(), *results.designs(Given(study))]
    by_power = sorted(
        planned_scenarios(study) if only else study.scenarios,
        key=lambda scenario: np.mean(study.desirable(scenario)),
    )
    mixed = [s for s in by_power if len(set(study.desirable(s))) > 1]
    for scenario, wants_stop in (((mixed or by_power)[0], True), (by_power[-1], False)):
        design, decision = next(
            (design, design.thresholds.decision)
            for design in designs
            if (design.model.name, design.scenario.arm_sizes) == (model, scenario.arm_sizes)
            and design.thresholds.decision
        )
        fits = results.source.decisive(results.source.sets.evaluation(scenario), model)
        gos = design.rule.go(fits, decision)
        shows = np.logical_and(fits.get("stopped_at", 1), ~gos) if wants_stop else gos
        ranked = np.argsort(~shows.any(axis=1), kind="stable")[:2] + 1
        replicate = next((int(r) for r in ranked if (scenario.name, r) not in taken), 1)
        taken.add((scenario.name, replicate))
        looks = Replay(study, scenario.name, replicate).look_by_look(model, decision, design.rule)
        rows = [
            {
                _HEADINGS.get(str(k), str(k).capitalize()): fixed(v, 3)
                if k in _HEADINGS
                else str(v)
                for k, v in row.items()
            }
            for row in looks.to_dict("records")
        ]
        about = {"scenario": scenario.name, "replicate": replicate, "model": model}
        yield about | {"rule": design.rule_statement}, filled(rows, list(rows[0])[2])
