"""Tables of operating characteristics, under one rule."""

from typing import Any

import pandas as pd

from biexnex.design import estimates
from biexnex.design.error_control import ErrorControl, error_controls
from biexnex.design.estimates import rates_under, where, worst_error_name, worst_found, worst_listed
from biexnex.documents.manuscript import cells
from biexnex.documents.manuscript.cells import MISSING, Table, filled, fixed, percent, with_error
from biexnex.documents.manuscript.worst_case import worst_case_cells
from biexnex.figures.layout import Layout
from biexnex.store.results import Results
from biexnex.study import Study

_CLEAR = 2  # standard errors by which a lead must exceed zero


def characteristics(results: Results, rule: str) -> dict[str, Any]:
    study, controls = results.study, error_controls(results.study)
    worst_cases = (
        {"Threshold": control.label, "Model": row["model"]} | worst_case_cells(study, row)
        for control in (controls if study.worst_case else ())
        for row in estimates.errors_found(results.table, control).to_dict("records")
        if row["rule"] == rule
    )
    return {
        "at": {control.name: _at_thresholds(results, control, rule) for control in controls},
        "worst_cases": filled(worst_cases, "Error, %"),
        "sample_sizes": _sample_sizes(results, rule) if study.sample_size else [],
    }


def _at_thresholds(results: Results, control: ErrorControl, rule: str) -> dict[str, Table]:
    """Calibrated errors and powers have the worst error in a last row."""
    study, beside = results.study, []

    def by_scenario(*rows: pd.DataFrame) -> Table:
        return cells.by_model(pd.concat(rows), ["scenario"], study)

    go_rates, trial_rates, gaps = (
        where(rates_under(results.table, name, control), rule=rule)
        for name in ("go_rates", "trial_rates", "power_differences")
    )
    errors, overall = (
        where(estimates.errors_in_scenarios(results.table, control, error), rule=rule)
        for error in ("subtrial", "overall")
    )
    powers = where(trial_rates, measure="mean_power")
    if control.is_calibrated and study.worst_case:
        found = worst_found(results.table, control, rule, study.held_error)
        beside.append(found.assign(scenario=f"({worst_error_name(study)})"))
    return {
        "thresholds": _thresholds(results, control, rule) if control.is_calibrated else [],
        "go_rates": go_rate_table(go_rates, study),
        "error": by_scenario(estimates.highest(errors, "scenario", "model"), *beside),
        "overall_error": by_scenario(overall),
        "power": by_scenario(powers, *beside),
        "any_correct_go": by_scenario(where(trial_rates, measure="any_correct_go")),
        "leaders": _leaders(powers, gaps),
    }


def overview(results: Results) -> Table:
    """Each model's worst error and average power under the main rule, for the first page."""
    study, rule, rows = results.study, results.study.main_rule.name, []
    wanted = {"rule": rule, "measure": "mean_power", "scenario": Layout(study).main_size}
    for control in error_controls(study):
        error = results.table, control, rule, study.held_error
        views = {"Error in the scenarios": worst_listed(*error)}
        if study.worst_case:
            views[worst_error_name(study).capitalize()] = worst_found(*error)
        powers = where(rates_under(results.table, "trial_rates", control), **wanted)
        views["Average power"] = estimates.average_over_scenarios(study, powers)
        gaps = where(rates_under(results.table, "power_differences", control), **wanted)
        losses = gaps[gaps["difference"] < 0].eval("value = -difference")
        views["Largest shortfall"] = estimates.highest(losses, "model")
        for model in (each.name for each in study.models):
            row = {"Threshold": control.label, "Model": model}
            for heading, view in views.items():
                row[heading] = cells.of_model(view, model)
            rows.append(row)
    return filled(rows, "Error in the scenarios")


def go_rate_table(rates: pd.DataFrame, study: Study, *other_designs: str) -> Table:
    marked = rates["subtrial"] + rates["desirable"].map({True: cells.DESIRABLE, False: ""})
    rows = rates.assign(subtrial=marked, value=rates["go_rate"])
    return cells.by_model(rows, ["scenario", "subtrial"], study, *other_designs)


def _leaders(powers: pd.DataFrame, gaps: pd.DataFrame) -> Table:
    gaps = where(gaps, measure="mean_power").set_index(["scenario", "model", "reference"])
    rows = []
    for scenario, rivals in powers.groupby("scenario", sort=False):
        if len(rivals) > 1:
            first, second = rivals.nlargest(2, "value")["model"]
            lead, mcse = gaps.loc[(scenario, first, second), ["difference", "mcse"]]
            is_clear = "yes" if lead > _CLEAR * mcse else "no"
            rows.append([str(scenario), first, second, percent(lead, mcse), is_clear])
    return cells.table(["Scenario", "Most power", "Next", "Lead, points", "Clear"], rows, labels=3)


def _thresholds(results: Results, control: ErrorControl, rule: str) -> Table:
    study, rows = results.study, []
    for row in where(results.table(f"{control.prefix}calibration"), rule=rule).to_dict("records"):
        value, is_listed = row["threshold"], row["over"] == "scenarios"
        spelt = f"{value:.12g}" if study.exact else with_error(value, row["threshold_mcse"], 6, 4)
        found = {
            "Patients": fixed(row["patients"], 0),
            "Model": row["model"],
            "Subtrial": cells.text(row["subtrial"]),
            "Worst scenario": cells.text(row["worst_scenario"]) if is_listed else MISSING,
            "Threshold": "none" if pd.isna(value) else spelt,
            "Achieved error, %": percent(row["achieved_error"], row["total_mcse"]),
            f"{worst_error_name(study).capitalize()}, %": cells.worst_error(row),
        }
        rows.append(found)
    return filled(rows, "Threshold")


def _sample_sizes(results: Results, rule: str) -> Table:
    rows = (
        {
            "Scenario": row["scenario"],
            "Model": row["model"],
            "Subtrial": cells.text(row["subtrial"]),
            "Patients": fixed(row["patients"], 0) if row["reached"] else "not reached",
            "95% range": MISSING if results.study.exact else _range(row),
            "Power, %": percent(row["power"], row["total_mcse"]),
            f"{worst_error_name(results.study).capitalize()}, %": cells.worst_error(row),
            "Saved": fixed(row["patients_saved"], 0),
            "Patients, between sizes": with_error(
                row["interpolated_patients"], row["interpolated_mcse"], 0, 0
            ),
            "Saved, between sizes": with_error(
                row["interpolated_saved"], row["interpolated_saved_mcse"], 0, 0
            ),
        }
        for row in where(results.table("sample_size"), rule=rule).to_dict("records")
    )
    return filled(rows, "Patients")


def _range(row: dict[Any, Any]) -> str:
    lower, upper = fixed(row["patients_lower"], 0), fixed(row["patients_upper"], 0)
    if lower in (MISSING, upper):
        return lower
    return f"{lower} or more" if upper == MISSING else f"{lower}–{upper}"
