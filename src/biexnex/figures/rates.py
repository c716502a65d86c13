"""Type I error and power: by subtrial, by trial, and as paired differences."""

import math

import pandas as pd
from matplotlib.figure import Figure

from biexnex.design.error_control import ErrorControl, Given, applied_control
from biexnex.design.estimates import errors_in_scenarios, rates_under, where
from biexnex.figures import layout, panels, style
from biexnex.figures.catalogue import FigureSpec, reference_model
from biexnex.store.results import Results


def type_one_error(results: Results, spec: FigureSpec) -> Figure:
    rates = errors_in_scenarios(results.table, Given(results.study), "subtrial")
    return _by_subtrial(results, spec, rates, "Type I error")


def power(results: Results, spec: FigureSpec) -> Figure:
    rates = where(results.table("go_rates"), desirable=True)
    return _by_subtrial(results, spec, rates.assign(value=rates["go_rate"]), "Power")


def calibrated_power(results: Results, spec: FigureSpec) -> Figure:
    rates = rates_under(results.table, "go_rates", applied_control(results.study))
    rates = where(rates.assign(value=rates["go_rate"]), desirable=True)
    return _by_subtrial(results, spec, rates, "Calibrated power")


def early_stopping(results: Results, spec: FigureSpec) -> Figure:
    table = results.table("enrolment").assign(rule=spec.rule.name)
    parts = {"": "value", "_mcse": "mcse", "_lower": "lower", "_upper": "upper"}
    rates = table.rename(columns={f"early_stop_rate{end}": name for end, name in parts.items()})
    return _by_subtrial(results, spec, rates, "Chance of stopping early with no Go")


def overall_error(results: Results, spec: FigureSpec) -> Figure:
    styles = panels.styles_of(results)
    errors = errors_in_scenarios(results.table, Given(results.study), "overall")
    errors = where(errors, rule=spec.rule.name, scenario=spec.scenarios)
    figure, (axes,) = panels.row_panels([""], spec.scenarios, styles)
    panels.dots(axes, errors, "scenario", spec.scenarios, styles, across=True)
    panels.as_percent(axes.xaxis, 8)
    chance = f"Chance of {spec.rule.error_in_words('overall')}{spec.rule.under}"
    axes.set(xlim=panels.rate_limits(errors), xlabel=chance, ylabel="Scenario")
    return figure


def power_differences(results: Results, spec: FigureSpec) -> Figure:
    study, reference = results.study, reference_model(results.study)
    styles = dict(panels.calibrated_styles(results, spec.rule, applied_control(study)))
    note = styles.pop(reference).note
    controls: dict[str, ErrorControl] = {Given(study).title(spec.rule): Given(study)}
    if set(spec.scenarios) & set(layout.Layout(study).calibrated):
        below = f"\n{style.label(reference, 14, 1)}: {note}" if note else ""
        controls[applied_control(study).title(spec.rule) + below] = applied_control(study)
    figure, columns = panels.row_panels(list(controls), spec.scenarios, styles, sharex=True)
    for axes, control in zip(columns, controls.values(), strict=True):
        gaps = rates_under(results.table, "power_differences", control)
        gaps = where(gaps, rule=spec.rule.name, reference=reference, measure="mean_power")
        gaps = where(gaps, scenario=spec.scenarios)
        gaps = gaps.assign(value=100 * gaps["difference"], mcse=100 * gaps["mcse"])
        axes.axvline(0, **style.GUIDE)
        panels.dots(axes, gaps, "scenario", spec.scenarios, styles, across=True)
        axes.set_xlabel(f"Points of mean power above {style.label(reference, 18, 1)}")
        for name in sorted(set(spec.scenarios) - set(gaps["scenario"])):
            place, frame = (0.98, spec.scenarios.index(name)), axes.get_yaxis_transform()
            axes.text(*place, "not calibrated", transform=frame, va="center", **style.NOTE)
    columns[0].set_ylabel("Scenario")
    return figure


def _by_subtrial(results: Results, spec: FigureSpec, table: pd.DataFrame, quantity: str) -> Figure:
    study, rates = results.study, where(table, rule=spec.rule.name, scenario=spec.scenarios)
    styles = panels.styles_of(results, rates if "worst_error" in rates else None)
    by_scenario = [where(rates, scenario=name) for name in spec.scenarios]
    most = layout.panel_columns(max(1, *map(len, by_scenario)))
    titles = panels.titles(spec.scenarios, most)
    sizes = [study.scenario(name).patients for name in spec.scenarios]
    if set(sizes) != {study.scenarios[0].patients}:
        titles = [f"{title}\n{size:,} patients" for title, size in zip(titles, sizes, strict=True)]
    inches = (style.WIDTH - 0.7) / min(len(titles), most) - 0.1
    names = [list(estimates["subtrial"].unique()) or [""] for estimates in by_scenario]
    height = 1.85 if all(panels.fit_level(subtrials, inches) for subtrials in names) else 2.35
    figure, grid = panels.panel_grid(titles, most, styles, height=height, xlabel="Subtrial")
    for axes, estimates, subtrials in zip(grid, by_scenario, names, strict=True):
        area = min(22, max(4, 300 * inches / (len(estimates) or 1)))
        panels.dots(axes, estimates, "subtrial", subtrials, styles, size=math.sqrt(area))
        panels.name_columns(axes, subtrials, inches)
    panels.rate_axis(figure, f"{quantity}{spec.rule.under}", panels.rate_limits(rates))
    return figure
