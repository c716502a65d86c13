"""Tables of operating characteristics, under one rule."""

import pandas as pd

from biexnex.documents.manuscript.cells import (
    MISSING,
    PrintedTable,
    by_model,
    filled,
    fixed,
    percent,
    rate,
    table,
    text,
)
from biexnex.figures.catalogue import groups_of
from biexnex.figures.estimates import (
    at,
    average_over_scenarios,
    calibrated,
    over,
    where,
    worst,
    worst_found,
    worst_listed,
)
from biexnex.store.results import Results

SET_BY = {
    None: "The study's",
    "scenarios": "Held in scenarios",
    "worst_case": "Held in the worst case",
}
_CLEAR = 2  # standard errors by which a lead must exceed zero


def characteristic_tables(results: Results, rule: str) -> dict[str, list[PrintedTable]]:
    study = results.study
    models = [model.name for model in study.models]
    go_rates = where(results.table("go_rates"), rule=rule)
    trial_rates = where(results.table("trial_rates"), rule=rule)
    errors = where(go_rates, desirable=False)
    powers = where(trial_rates, measure="mean_power")
    tables = {
        "go-rates": _go_rates(go_rates, models),
        "worst-error": by_model(worst(errors, ["scenario", "model"]), ["scenario"], models),
        "leaders": _leaders(powers, where(results.table("power_differences"), rule=rule)),
    }
    for measure in ("overall_error", "mean_power", "any_correct_go"):
        rates = where(trial_rates, measure=measure)
        tables[measure.replace("_", "-")] = by_model(rates, ["scenario"], models)
    for basis in study.bases:
        powers = where(calibrated(results, "trial_rates", basis), rule=rule, measure="mean_power")
        gaps = where(calibrated(results, "power_differences", basis), rule=rule)
        go_rates = where(calibrated(results, "go_rates", basis), rule=rule)
        errors = worst(where(go_rates, desirable=False), ["scenario", "model"])
        found = worst_found(results, basis, rule, study.held_error) if study.worst_case else None
        beside = [] if found is None else [found.assign(scenario="(worst error found)")]
        tables |= {
            f"{basis}-error": by_model(pd.concat([errors, *beside]), ["scenario"], models),
            f"{basis}-thresholds": _thresholds(
                where(over(results, "calibration", basis), rule=rule)
            ),
            f"{basis}-go-rates": _go_rates(go_rates, models),
            f"{basis}-power": by_model(pd.concat([powers, *beside]), ["scenario"], models),
            f"{basis}-leaders": _leaders(powers, gaps),
        }
    if study.sample_size:
        tables["sample-size"] = _sample_sizes(where(results.table("sample_size"), rule=rule))
    return tables


def overview(results: Results) -> list[PrintedTable]:
    """Each model's worst error and average power under the joint rule, for the first page."""
    study, main, rows = results.study, groups_of(results.study).main_size, []
    for basis in (None, *study.bases):
        wanted = {"rule": "joint", "measure": "mean_power", "scenario": main}
        views = {"Error in the scenarios": worst_listed(results, basis, "joint", study.held_error)}
        if study.worst_case:
            views["Worst error found"] = worst_found(results, basis, "joint", study.held_error)
        views["Average power"] = average_over_scenarios(
            where(at(results, "trial_rates", basis), **wanted)
        )
        gaps = where(at(results, "power_differences", basis), **wanted)
        widest = gaps.loc[gaps.groupby("model")["difference"].idxmin()]
        views["Largest shortfall"] = widest[widest["difference"] < 0].eval("value = -difference")
        for model in (each.name for each in study.models):
            own = (where(view, model=model).to_dict("records") for view in views.values())
            cells = (percent(row[0]["value"], row[0]["mcse"]) if row else MISSING for row in own)
            rows.append(
                {"Threshold": SET_BY[basis], "Model": model} | dict(zip(views, cells, strict=True))
            )
    return filled(rows, "Error in the scenarios")


def worst_errors(results: Results) -> list[dict[str, str]]:
    """Each model's highest type I error under the joint rule, and its place, lowest first."""
    errors = where(results.table("go_rates"), rule="joint", desirable=False)
    return [
        {key: row[key] for key in ("model", "scenario", "subtrial")}
        | {"error": f"{fixed(100 * row['value'], 1)}%"}
        for row in worst(errors, ["model"]).sort_values("value", kind="stable").to_dict("records")
    ]


def _go_rates(rates: pd.DataFrame, models: list[str]) -> list[PrintedTable]:
    marked = rates["subtrial"] + rates["desirable"].map({True: "\N{NO-BREAK SPACE}●", False: ""})
    estimates = rates.assign(subtrial=marked, value=rates["go_rate"])
    return by_model(estimates, ["scenario", "subtrial"], models)


def _leaders(powers: pd.DataFrame, gaps: pd.DataFrame) -> list[PrintedTable]:
    gaps = where(gaps, measure="mean_power").set_index(["scenario", "model", "reference"])
    rows = []
    for scenario, rivals in powers.groupby("scenario", sort=False):
        if len(rivals) > 1:
            first, second = rivals.nlargest(2, "value")["model"]
            lead, mcse = gaps.loc[(scenario, first, second), ["difference", "mcse"]]
            is_clear = "yes" if lead > _CLEAR * mcse else "no"
            rows.append([str(scenario), first, second, percent(lead, mcse), is_clear])
    return table(["Scenario", "Most power", "Next", "Lead, points", "Clear"], rows, labels=3)


def _thresholds(calibration: pd.DataFrame) -> list[PrintedTable]:
    rows = [
        {
            "Patients": fixed(row["patients"], 0),
            "Model": row["model"],
            "Subtrial": text(row["subtrial"]),
            "Worst scenario": text(row["worst_scenario"] if row["over"] == "scenarios" else None),
            "Threshold": "none"
            if pd.isna(row["threshold"])
            else f"{fixed(row['threshold'], 6)} ({fixed(row['threshold_mcse'], 4)})",
            "Achieved error, %": percent(row["achieved_error"], row["total_mcse"]),
            "Worst error found, %": percent(row["worst_error"], row["worst_error_mcse"]),
        }
        for row in calibration.to_dict("records")
    ]
    return filled(rows, "Threshold")


def _sample_sizes(sizes: pd.DataFrame) -> list[PrintedTable]:
    keys = ["scenario", "model", *(["subtrial"] if sizes["subtrial"].notna().any() else [])]
    rows = (
        [
            *(row[key] for key in keys),
            fixed(row["patients"], 0) if row["reached"] else "not reached",
            _range(row["patients_lower"], row["patients_upper"]),
            percent(row["power"], row["total_mcse"]),
            rate(row["worst_error"]),
            fixed(row["patients_saved"], 0),
            _with_error(row["interpolated_patients"], row["interpolated_mcse"]),
            _with_error(row["interpolated_saved"], row["interpolated_saved_mcse"]),
        ]
        for row in sizes.to_dict("records")
    )
    header = [
        "Patients",
        "95% range",
        "Power, %",
        "Worst error found",
        "Saved",
        "Patients, between sizes",
        "Saved",
    ]
    return table([*map(str.capitalize, keys), *header], rows, len(keys), grouped=True)


def _range(lower: float, upper: float) -> str:
    if pd.isna(lower):
        return MISSING
    if lower == upper:
        return fixed(lower, 0)
    return (
        f"{fixed(lower, 0)} or more" if pd.isna(upper) else f"{fixed(lower, 0)}–{fixed(upper, 0)}"
    )


def _with_error(value: float, mcse: float) -> str:
    return MISSING if pd.isna(value) else f"{fixed(value, 0)} ({fixed(mcse, 0)})"
