"""A whole study in one figure: by scenario for the headline, and by model for prior sensitivity."""

import pandas as pd
from matplotlib.figure import Figure

from biexnex.figures import layout, panels, style
from biexnex.figures.catalogue import FigureSpec
from biexnex.figures.estimates import (
    at,
    average_over_scenarios,
    over,
    where,
    worst_found,
    worst_listed,
)
from biexnex.store.results import Results
from biexnex.study.sections import Basis

_ERRORS = {"subtrial": "Type I error", "overall": "Overall error rate"}
_LISTED, _FOUND = "Worst of the scenarios", "Worst found by search"


def headline(results: Results, spec: FigureSpec) -> Figure:
    """A column for each way of setting the threshold: its errors above the power that they buy."""
    study, styles = results.study, panels.styles_of(results)
    bases = None, *study.bases
    errors = [_errors(results, basis, spec) for basis in bases]
    powers = [_powers(results, basis, spec) for basis in bases]
    rows = [
        (label, views, list(pd.concat(views)["scenario"].unique()))
        for label, views in ((_ERRORS[study.held_error], errors), ("Mean power", powers))
        if any(map(len, views))
    ]
    heights = [len(names) * max(layout.row_height(len(styles)), 0.36) for *_, names in rows]
    figure = panels.new_figure(0.5 + sum(heights) + 0.45 * len(rows), styles)
    grid = figure.subplots(len(rows), len(bases), squeeze=False, height_ratios=heights)
    for line, (label, views, names) in zip(grid, rows, strict=True):
        for axes, estimates, basis in zip(line, views, bases, strict=True):
            panels.dots(axes, estimates, "scenario", names, styles, across=True, size=22)
            panels.name_rows(axes, names, width=14)
            axes.tick_params(labelleft=basis is None)
            panels.as_percent(axes.xaxis, 5)
            axes.set(xlabel=label, xlim=panels.rate_limits(pd.concat(views)))
            if views is errors and basis and study.calibration:
                axes.axvline(study.calibration.target, **style.GUIDE)
    for axes, basis in zip(grid[0], bases, strict=True):
        axes.set_title(panels.held(study, spec.rule, basis))
    return figure


def prior_sensitivity(results: Results, spec: FigureSpec) -> Figure:
    study = results.study
    held = where(over(results, "calibration", None), rule=spec.rule) if study.bases else None
    styles = panels.styles_of(results, held)
    presets = [model.preset for model in study.models]
    models = [model.name for model in sorted(study.models, key=lambda m: presets.index(m.preset))]
    threshold = panels.at_threshold(study, spec.rule).lower()
    errors = _errors(results, None, spec).sort_values("value").drop_duplicates("model", keep="last")
    views = {f"Worst error\n{threshold}": errors}
    for basis in (None, *study.bases[:1]):
        title = panels.held(study, spec.rule, basis)
        views[f"Mean power\n{title[0].lower()}{title[1:]}"] = average_over_scenarios(
            _powers(results, basis, spec)
        )
    views = {title: estimates for title, estimates in views.items() if len(estimates)}
    figure = panels.new_figure(1.1 + 0.32 * len(models), styles)
    columns = figure.subplots(1, len(views), sharey=True, squeeze=False)[0]
    for axes, (title, estimates) in zip(columns, views.items(), strict=True):
        panels.dots(axes, estimates, "model", models, styles, across=True, size=30)
        panels.as_percent(axes.xaxis, 4)
        axes.set_title(title)
    panels.name_rows(columns[0], models, width=28)
    return figure


def _errors(results: Results, basis: Basis | None, spec: FigureSpec) -> pd.DataFrame:
    wanted = results, basis, spec.rule, results.study.held_error
    found = [worst_found(*wanted).assign(scenario=_FOUND)] if results.study.worst_case else []
    return pd.concat([worst_listed(*wanted).assign(scenario=_LISTED), *found], ignore_index=True)


def _powers(results: Results, basis: Basis | None, spec: FigureSpec) -> pd.DataFrame:
    rates = at(results, "trial_rates", basis)
    return where(rates, rule=spec.rule, measure="mean_power", scenario=spec.scenarios)
