"""A whole study in one figure: by scenario for the headline, and by model for prior sensitivity."""

import pandas as pd
from matplotlib.figure import Figure

from biexnex.design.error_control import ErrorControl, Given, error_controls, given_and_applied
from biexnex.design.estimates import (
    average_over_scenarios,
    highest,
    rates_under,
    where,
    worst_found,
    worst_listed,
)
from biexnex.figures import layout, panels, style
from biexnex.figures.catalogue import FigureSpec
from biexnex.store.results import Results

_ERRORS = {"subtrial": "Type I error", "overall": "Overall error rate"}


def headline(results: Results, spec: FigureSpec) -> Figure:
    """A column for each way of setting the threshold: its errors above the power that they buy."""
    study, styles = results.study, panels.styles_of(results)
    controls = error_controls(study)
    errors = [_errors(results, control, spec) for control in controls]
    powers = [_powers(results, control, spec) for control in controls]
    rows = [
        (label, views, list(pd.concat(views)["scenario"].unique()))
        for label, views in ((_ERRORS[study.held_error], errors), ("Mean power", powers))
        if any(map(len, views))
    ]
    heights = [len(names) * max(layout.row_height(len(styles)), 0.36) for *_, names in rows]
    figure = panels.new_figure(0.5 + sum(heights) + 0.45 * len(rows), styles)
    titles = [control.title(spec.rule) for control in controls]
    grid = panels.facets(figure, len(rows), titles, sharey="row", height_ratios=heights)
    for line, (label, views, names) in zip(grid, rows, strict=True):
        for axes, estimates, control in zip(line, views, controls, strict=True):
            panels.dots(axes, estimates, "scenario", names, styles, across=True, size=4.7)
            panels.name_rows(axes, names, width=14)
            panels.as_percent(axes.xaxis, 5)
            axes.set(xlabel=label, xlim=panels.rate_limits(pd.concat(views)))
            if views is errors and control.is_calibrated and study.calibration:
                for limit in study.calibration.limits:
                    axes.axvline(limit, **style.GUIDE)
    return figure


def prior_sensitivity(results: Results, spec: FigureSpec) -> Figure:
    study, controls = results.study, given_and_applied(results.study)
    styles = panels.calibrated_styles(results, spec.rule, controls[-1])
    presets = [model.preset for model in study.models]
    models = [model.name for model in sorted(study.models, key=lambda m: presets.index(m.preset))]
    errors = highest(_errors(results, Given(study), spec), "model")
    views = {f"Worst error\n{Given(study).title(spec.rule).lower()}": errors}
    for control in controls:
        powers = average_over_scenarios(study, _powers(results, control, spec))
        views[f"Mean power\n{control.title(spec.rule).lower()}"] = powers
    views = {title: estimates for title, estimates in views.items() if len(estimates)}
    figure = panels.new_figure(1.1 + 0.32 * len(models), styles)
    (columns,) = panels.facets(figure, 1, list(views), sharey=True)
    for axes, estimates in zip(columns, views.values(), strict=True):
        panels.dots(axes, estimates, "model", models, styles, across=True, size=5.5)
        panels.as_percent(axes.xaxis, 4)
    panels.name_rows(columns[0], models)
    return figure


def _errors(results: Results, control: ErrorControl, spec: FigureSpec) -> pd.DataFrame:
    wanted = results.table, control, spec.rule.name, results.study.held_error
    errors = [worst_listed(*wanted).assign(scenario="Worst of the scenarios")]
    if results.study.worst_case:
        name = "Worst in range, proved" if results.study.exact else "Worst found by search"
        errors.append(worst_found(*wanted).assign(scenario=name))
    return pd.concat(errors, ignore_index=True)


def _powers(results: Results, control: ErrorControl, spec: FigureSpec) -> pd.DataFrame:
    rates = rates_under(results.table, "trial_rates", control)
    return where(rates, rule=spec.rule.name, measure="mean_power", scenario=spec.scenarios)
