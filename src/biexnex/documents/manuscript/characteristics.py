"""Tables of operating characteristics, under one rule."""

from functools import partial

import pandas as pd

from biexnex.documents.manuscript.cells import MISSING, Table, by_model, fixed, percent, table
from biexnex.figures.catalogue import groups_of
from biexnex.figures.estimates import average_over_scenarios, calibrated, where, worst
from biexnex.simulation.results import Results

_CLEAR = 2  # standard errors by which a lead must exceed zero


def characteristic_tables(results: Results, rule: str) -> dict[str, list[Table]]:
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
    if study.calibration:
        powers = where(calibrated(results, "trial_rates"), rule=rule, measure="mean_power")
        gaps = where(calibrated(results, "power_differences"), rule=rule)
        go_rates = where(calibrated(results, "go_rates"), rule=rule)
        errors = worst(where(go_rates, desirable=False), ["scenario", "model"])
        tables |= {
            "calibrated-error": by_model(errors, ["scenario"], models),
            "thresholds": _thresholds(where(results.table("calibration"), rule=rule)),
            "calibrated-go-rates": _go_rates(go_rates, models),
            "calibrated-power": by_model(powers, ["scenario"], models),
            "calibrated-leaders": _leaders(powers, gaps),
        }
    if study.sample_size:
        tables["sample-size"] = _sample_sizes(where(results.table("sample_size"), rule=rule))
    return tables


def overview(results: Results) -> list[Table]:
    """Each model's worst error and average power under the joint rule, for the first page."""
    study, main = results.study, groups_of(results.study).main_size
    sources = {"": results.table}
    if study.calibration:
        sources[", calibrated"] = partial(calibrated, results)
    views = {}
    for suffix, read in sources.items():
        errors = where(read("go_rates"), rule="joint", desirable=False)
        wanted = {"rule": "joint", "measure": "mean_power", "scenario": main}
        views[f"Worst error{suffix}"] = worst(errors, ["model"])
        views[f"Average power{suffix}"] = average_over_scenarios(
            where(read("trial_rates"), **wanted)
        )
    gaps = where(read("power_differences"), **wanted)
    widest = gaps.loc[gaps.groupby("model")["difference"].idxmin()]
    behind = widest["difference"] < 0
    views[f"Largest shortfall{suffix}"] = widest.assign(
        value=-widest["difference"].where(behind), mcse=widest["mcse"].where(behind)
    )
    views = {title: view.set_index("model") for title, view in views.items() if len(view)}
    rows = (
        [m.name, *(percent(*view.loc[m.name, ["value", "mcse"]]) for view in views.values())]
        for m in study.models
    )
    return table(["Model", *views], rows)


def worst_errors(results: Results) -> list[dict[str, str]]:
    """Each model's highest type I error under the joint rule, and its place, lowest first."""
    errors = where(results.table("go_rates"), rule="joint", desirable=False)
    return [
        {key: row[key] for key in ("model", "scenario", "subtrial")}
        | {"error": f"{fixed(100 * row['value'], 1)}%"}
        for row in worst(errors, ["model"]).sort_values("value", kind="stable").to_dict("records")
    ]


def _go_rates(rates: pd.DataFrame, models: list[str]) -> list[Table]:
    marked = rates["subtrial"] + rates["desirable"].map({True: "\N{NO-BREAK SPACE}●", False: ""})
    estimates = rates.assign(subtrial=marked, value=rates["go_rate"])
    return by_model(estimates, ["scenario", "subtrial"], models)


def _leaders(powers: pd.DataFrame, gaps: pd.DataFrame) -> list[Table]:
    gaps = where(gaps, measure="mean_power").set_index(["scenario", "model", "reference"])
    rows = []
    for scenario, rivals in powers.groupby("scenario", sort=False):
        if len(rivals) > 1:
            first, second = rivals.nlargest(2, "value")["model"]
            lead, mcse = gaps.loc[(scenario, first, second), ["difference", "mcse"]]
            is_clear = "yes" if lead > _CLEAR * mcse else "no"
            rows.append([str(scenario), first, second, percent(lead, mcse), is_clear])
    return table(["Scenario", "Most power", "Next", "Lead, points", "Clear"], rows, labels=3)


def _thresholds(calibration: pd.DataFrame) -> list[Table]:
    rows = (
        [
            fixed(row["patients"], 0),
            row["model"],
            row["worst_scenario"],
            f"{fixed(row['threshold'], 4)} ({fixed(row['threshold_mcse'], 4)})",
            percent(row["achieved_error"], row["total_mcse"]),
        ]
        for row in calibration.to_dict("records")
    )
    header = ["Patients", "Model", "Worst scenario", "Threshold", "Achieved error, %"]
    return table(header, rows, labels=3, grouped=True)


def _sample_sizes(sizes: pd.DataFrame) -> list[Table]:
    keys = ["scenario", "model", *(["subtrial"] if sizes["subtrial"].notna().any() else [])]
    rows = (
        [
            *(row[key] for key in keys),
            fixed(row["patients"], 0) if row["reached"] else "not reached",
            _range(row["patients_lower"], row["patients_upper"]),
            percent(row["power"], row["total_mcse"]),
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
