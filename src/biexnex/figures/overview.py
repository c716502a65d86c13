"""A whole study in one figure: by scenario for the headline, and by model for prior sensitivity."""

import pandas as pd
from matplotlib.figure import Figure

from biexnex.figures import layout, panels, style
from biexnex.figures.catalogue import Plate, groups_of
from biexnex.figures.estimates import average_over_scenarios, calibrated, where, worst
from biexnex.simulation.results import Results


def headline(results: Results, plate: Plate) -> Figure:
    study, styles = results.study, panels.styles_of(results)
    threshold = panels.at_threshold(study, plate.rule).lower()
    nulls = set(plate.scenarios) & set(groups_of(study).null)
    errors = where(results.table("go_rates"), rule=plate.rule, desirable=False)
    # Borrowing does its harm beside desirable subtrials, so those errors must not be left out.
    is_named = errors["scenario"].isin(nulls)
    others = errors[~is_named].assign(scenario="(any other)" if nulls else "(any)")
    errors = pd.concat([errors[is_named], others])
    views = {f"Worst type I error\n{threshold}": worst(errors, ["scenario", "model"])}
    powers = _mean_powers(results, plate)
    views |= powers
    views = {title: estimates for title, estimates in views.items() if len(estimates)}
    rows = max(estimates["scenario"].nunique() for estimates in views.values())
    figure = panels.new_figure(0.7 + max(1.2, rows * layout.row_height(len(styles))), styles)
    named: list[str] = []
    columns = figure.subplots(1, len(views), squeeze=False)[0]
    for axes, (title, estimates) in zip(columns, views.items(), strict=True):
        scenarios = list(estimates["scenario"].unique())
        panels.dots(axes, estimates, "scenario", scenarios, styles, across=True, size=22)
        panels.name_rows(axes, scenarios, width=16)
        axes.tick_params(labelleft=scenarios != named)
        named = scenarios
        panels.as_percent(axes.xaxis, 5)
        scaled_to = pd.concat(powers.values()) if title in powers else estimates
        axes.set(title=title, xlim=panels.rate_limits(scaled_to))
    columns[0].set_ylabel("Scenario")
    return figure


def prior_sensitivity(results: Results, plate: Plate) -> Figure:
    study, styles = results.study, panels.styles_of(results)
    presets = [model.preset for model in study.models]
    models = [model.name for model in sorted(study.models, key=lambda m: presets.index(m.preset))]
    threshold = panels.at_threshold(study, plate.rule).lower()
    errors = where(results.table("go_rates"), rule=plate.rule, desirable=False)
    views = {f"Worst type I error\n{threshold}": worst(errors, ["model"])}
    for title, powers in _mean_powers(results, plate).items():
        views[title] = average_over_scenarios(powers)
    views = {title: estimates for title, estimates in views.items() if len(estimates)}
    figure = Figure(figsize=(style.WIDTH, 1.0 + 0.32 * len(models)))
    columns = figure.subplots(1, len(views), sharey=True, squeeze=False)[0]
    for axes, (title, estimates) in zip(columns, views.items(), strict=True):
        panels.dots(axes, estimates, "model", models, styles, across=True, size=30)
        panels.as_percent(axes.xaxis, 4)
        axes.set_title(title)
    panels.name_rows(columns[0], models, width=28)
    figure.supxlabel(f"{plate.rule.capitalize()} rule")
    return figure


def _mean_powers(results: Results, plate: Plate) -> dict[str, pd.DataFrame]:
    study = results.study
    tables = {panels.at_threshold(study, plate.rule).lower(): results.table("trial_rates")}
    if study.calibration:
        error = "type I" if study.calibration.error == "subtrial" else "overall"
        title = f"at {100 * study.calibration.target:g}% {error} error"
        tables[title] = calibrated(results, "trial_rates")
    return {
        f"Mean power\n{title}": where(
            table, rule=plate.rule, measure="mean_power", scenario=plate.scenarios
        )
        for title, table in tables.items()
    }
