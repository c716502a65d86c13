"""Type I error and power: by subtrial, by trial, and as paired differences."""

import pandas as pd
from matplotlib.figure import Figure

from biexnex.design.error_control import (
    Given,
    applied_control,
)
from biexnex.design.estimates import errors_in_scenarios, rates_under, where
from biexnex.figures import layout, panels, style
from biexnex.figures.catalogue import FigureSpec, groups_of, reference_model
from biexnex.store.results import Results


def type_one_error(results: Results, spec: FigureSpec) -> Figure:
    rates = errors_in_scenarios(results.table, Given(results.study), "subtrial")
    return _by_subtrial(
        results, spec, rates.drop(columns="go_rate", errors="ignore"), "Type I error"
    )


def power(results: Results, spec: FigureSpec) -> Figure:
    rates = where(results.table("go_rates"), desirable=True)
    return _by_subtrial(results, spec, rates, "Power")


def calibrated_power(results: Results, spec: FigureSpec) -> Figure:
    rates = where(
        rates_under(results.table, "go_rates", applied_control(results.study)), desirable=True
    )
    return _by_subtrial(results, spec, rates, "Calibrated power")


def early_stopping(results: Results, spec: FigureSpec) -> Figure:
    table = results.table("enrolment").assign(rule=spec.rule.name)
    parts = {"": "go_rate", "_mcse": "mcse", "_lower": "lower", "_upper": "upper"}
    rates = table.rename(columns={f"early_stop_rate{end}": name for end, name in parts.items()})
    return _by_subtrial(results, spec, rates, "Chance of stopping early with no Go")


def overall_error(results: Results, spec: FigureSpec) -> Figure:
    styles = panels.styles_of(results)
    errors = errors_in_scenarios(results.table, Given(results.study), "overall")
    errors = where(errors, rule=spec.rule.name, scenario=spec.scenarios)
    figure, (axes,) = panels.row_panels([""], spec.scenarios, styles)
    panels.dots(axes, errors, "scenario", spec.scenarios, styles, across=True)
    panels.as_percent(axes.xaxis, 8)
    axes.set(
        xlim=panels.rate_limits(errors),
        xlabel=f"Chance of {spec.rule.error_in_words('overall')}{spec.rule.under}",
        ylabel="Scenario",
    )
    return figure


def power_differences(results: Results, spec: FigureSpec) -> Figure:
    study = results.study
    reference = reference_model(study)
    held = where(results.table("calibration"), rule=spec.rule.name) if study.calibration else None
    looks = panels.styles_of(results, held)
    styles = {name: look for name, look in looks.items() if name != reference}
    tables = {Given(study).title(spec.rule): results.table("power_differences")}
    if set(spec.scenarios) & set(groups_of(study).calibrated):
        note = (
            looks[reference].note and f"\n{style.label(reference, 14, 1)}: {looks[reference].note}"
        )
        title = applied_control(study).title(spec.rule) + note
        tables[title] = rates_under(results.table, "power_differences", applied_control(study))
    figure, columns = panels.row_panels(list(tables), spec.scenarios, styles)
    for axes, table in zip(columns, tables.values(), strict=True):
        if axes is not columns[0]:
            axes.sharex(columns[0])
        gaps = where(
            table,
            rule=spec.rule.name,
            reference=reference,
            measure="mean_power",
            scenario=spec.scenarios,
        )
        gaps = gaps.assign(value=100 * gaps["difference"], mcse=100 * gaps["mcse"])
        axes.axvline(0, **style.GUIDE)
        panels.dots(axes, gaps, "scenario", spec.scenarios, styles, across=True)
        panels.mark_uncalibrated(axes, spec.scenarios, gaps)
    columns[0].set_ylabel("Scenario")
    # A figure-wide label would sit on the legend.
    for axes in columns:
        axes.set_xlabel(f"Points of mean power above {style.label(reference, 18, 1)}")
    return figure


def _by_subtrial(results: Results, spec: FigureSpec, table: pd.DataFrame, quantity: str) -> Figure:
    study, rates = results.study, where(table, rule=spec.rule.name, scenario=spec.scenarios)
    styles = panels.styles_of(results, rates if "worst_error" in rates else None)
    rates = rates.rename(columns={"go_rate": "value"})
    by_scenario = [where(rates, scenario=name) for name in spec.scenarios]
    most = layout.panel_columns(max(1, *map(len, by_scenario)))
    titles = style.labels(spec.scenarios, panels.title_width(len(by_scenario), most), lines=2)
    sizes = [study.scenario(name).patients for name in spec.scenarios]
    if set(sizes) != {study.scenarios[0].patients}:
        titles = [f"{title}\n{size:,} patients" for title, size in zip(titles, sizes, strict=True)]
    inches = (style.WIDTH - 0.7) / min(len(titles), most) - 0.1
    names = [list(estimates["subtrial"].unique()) or [""] for estimates in by_scenario]
    height = 1.85 if all(panels.fit_level(subtrials, inches) for subtrials in names) else 2.35
    figure, grid = panels.panel_grid(titles, most, styles, height=height, xlabel="Subtrial")
    for axes, estimates, subtrials in zip(grid, by_scenario, names, strict=True):
        size = min(22, max(4, 300 * inches / (len(estimates) or 1)))
        panels.dots(axes, estimates, "subtrial", subtrials, styles, size=size)
        panels.name_columns(axes, subtrials, inches)
    panels.as_percent(grid[0].yaxis)
    grid[0].set_ylim(panels.rate_limits(rates))
    figure.supylabel(f"{quantity}{spec.rule.under}")
    return figure
