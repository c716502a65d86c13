"""Tables of operating characteristics, under one rule."""

import pandas as pd

from biexnex.design.error_control import (
    ErrorControl,
    Given,
    calibrations,
    error_controls,
)
from biexnex.design.estimates import (
    average_over_scenarios,
    errors_in_scenarios,
    highest,
    rates_under,
    where,
    worst_error_name,
    worst_found,
    worst_listed,
)
from biexnex.documents.manuscript.cells import (
    MISSING,
    PrintedTable,
    by_model,
    filled,
    fixed,
    percent,
    table,
    text,
    with_error,
    worst_beside,
    worst_percent,
)
from biexnex.figures.layout import Layout
from biexnex.store.results import Results
from biexnex.study import Study

_CLEAR = 2  # standard errors by which a lead must exceed zero


def characteristic_tables(results: Results, rule: str) -> dict[str, list[PrintedTable]]:
    study = results.study
    models = [model.name for model in study.models]
    go_rates = where(results.table("go_rates"), rule=rule)
    trial_rates = where(results.table("trial_rates"), rule=rule)
    powers = where(trial_rates, measure="mean_power")
    tables = {
        "go-rates": go_rate_table(go_rates, models),
        "worst-error": by_model(
            _worst_subtrials(results, Given(study), rule), ["scenario"], models
        ),
        "leaders": _leaders(powers, where(results.table("power_differences"), rule=rule)),
    }
    for measure in ("overall_error", "mean_power", "any_correct_go"):
        rates = where(trial_rates, measure=measure)
        if measure == "overall_error":
            rates = where(errors_in_scenarios(results.table, Given(study), "overall"), rule=rule)
        tables[measure.replace("_", "-")] = by_model(rates, ["scenario"], models)
    for control in calibrations(study):
        go_rates, trial_rates, gaps = (
            where(rates_under(results.table, name, control), rule=rule)
            for name in ("go_rates", "trial_rates", "power_differences")
        )
        powers, beside = where(trial_rates, measure="mean_power"), []
        if study.worst_case:
            found = worst_found(results.table, control, rule, study.held_error)
            beside.append(found.assign(scenario=f"({worst_error_name(study)})"))
        errors = _worst_subtrials(results, control, rule)
        calibration = where(results.table(f"{control.prefix}calibration"), rule=rule)
        parts = {
            "error": by_model(pd.concat([errors, *beside]), ["scenario"], models),
            "thresholds": _thresholds(study, calibration),
            "go-rates": go_rate_table(go_rates, models),
            "power": by_model(pd.concat([powers, *beside]), ["scenario"], models),
            "leaders": _leaders(powers, gaps),
        }
        tables |= {f"{control.name}-{name}": part for name, part in parts.items()}
    if study.sample_size:
        tables["sample-size"] = _sample_sizes(study, where(results.table("sample_size"), rule=rule))
    return tables


def overview(results: Results) -> list[PrintedTable]:
    """Each model's worst error and average power under the main rule, for the first page."""
    study, main, rows = results.study, Layout(results.study).main_size, []
    rule = study.main_rule.name
    for control in error_controls(study):
        wanted = {"rule": rule, "measure": "mean_power", "scenario": main}
        views = {
            "Error in the scenarios": worst_listed(results.table, control, rule, study.held_error)
        }
        if study.worst_case:
            heading = worst_error_name(study).capitalize()
            views[heading] = worst_found(results.table, control, rule, study.held_error)
        views["Average power"] = average_over_scenarios(
            where(rates_under(results.table, "trial_rates", control), **wanted)
        )
        gaps = where(rates_under(results.table, "power_differences", control), **wanted)
        widest = gaps.loc[gaps.groupby("model")["difference"].idxmin()]
        views["Largest shortfall"] = widest[widest["difference"] < 0].eval("value = -difference")
        for model in (each.name for each in study.models):
            own = (where(view, model=model).to_dict("records") for view in views.values())
            cells = (worst_percent(row[0]) if row else MISSING for row in own)
            rows.append(
                {"Threshold": control.label, "Model": model} | dict(zip(views, cells, strict=True))
            )
    return filled(rows, "Error in the scenarios")


def worst_errors(results: Results) -> list[dict[str, str]]:
    """Each model's highest type I error under the main rule, and its place, lowest first."""
    study = results.study
    errors = worst_listed(results.table, Given(study), study.main_rule.name, "subtrial")
    return [
        {key: row[key] for key in ("model", "scenario", "subtrial")}
        | {"error": f"{fixed(100 * row['value'], 1)}%"}
        for row in errors.sort_values("value", kind="stable").to_dict("records")
    ]


def _worst_subtrials(results: Results, control: ErrorControl, rule: str) -> pd.DataFrame:
    errors = errors_in_scenarios(results.table, control, "subtrial")
    return highest(where(errors, rule=rule), "scenario", "model")


def go_rate_table(rates: pd.DataFrame, models: list[str]) -> list[PrintedTable]:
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


def _thresholds(study: Study, calibration: pd.DataFrame) -> list[PrintedTable]:
    rows = [
        {
            "Patients": fixed(row["patients"], 0),
            "Model": row["model"],
            "Subtrial": text(row["subtrial"]),
            "Worst scenario": text(row["worst_scenario"] if row["over"] == "scenarios" else None),
            "Threshold": "none"
            if pd.isna(row["threshold"])
            else f"{row['threshold']:.12g}"
            if study.exact
            else with_error(row["threshold"], row["threshold_mcse"], 6, 4),
            "Achieved error, %": percent(row["achieved_error"], row["total_mcse"]),
            f"{worst_error_name(study).capitalize()}, %": worst_beside(row),
        }
        for row in calibration.to_dict("records")
    ]
    return filled(rows, "Threshold")


def _sample_sizes(study: Study, sizes: pd.DataFrame) -> list[PrintedTable]:
    keys = ["scenario", "model", *(["subtrial"] if sizes["subtrial"].notna().any() else [])]
    rows = (
        [
            *(row[key] for key in keys),
            fixed(row["patients"], 0) if row["reached"] else "not reached",
            *([] if study.exact else [_range(row["patients_lower"], row["patients_upper"])]),
            percent(row["power"], row["total_mcse"]),
            worst_beside(row),
            fixed(row["patients_saved"], 0),
            with_error(row["interpolated_patients"], row["interpolated_mcse"], 0, 0),
            with_error(row["interpolated_saved"], row["interpolated_saved_mcse"], 0, 0),
        ]
        for row in sizes.to_dict("records")
    )
    header = [
        "Patients",
        *([] if study.exact else ["95% range"]),
        "Power, %",
        f"{worst_error_name(study).capitalize()}, %",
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
