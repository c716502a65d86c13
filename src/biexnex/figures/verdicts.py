"""The chance of each verdict against a subtrial's true efficacy, and of a stop for toxicity."""

from itertools import product
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from biexnex.design.estimates import where
from biexnex.figures import panels, style
from biexnex.figures.catalogue import FigureSpec
from biexnex.store.results import Results
from biexnex.study.curves import REFERENCE, TARGET

_COLOURS = (style.GO_COLOUR, "#F0E442", "#D55E00")
_DASHED: dict[str, Any] = style.TARGET | {"linestyle": "--", "linewidth": 0.8}


def verdict_curves(results: Results, spec: FigureSpec) -> Figure:
    """A row for each model, and a column for each subtrial."""
    study, outcome, verdicts = results.study, results.study.outcomes[-1], spec.rule.verdict_names
    is_level = study.is_single_arm and outcome.needs_reference
    x, axis = "efficacy_effect", style.effect_axis(outcome, study.efficacy_unit)
    if is_level:
        unit = (
            study.efficacy_unit and outcome.has_units and style.label(study.efficacy_unit, lines=1)
        )
        x, axis = "treatment_efficacy", f"True {outcome.level}" + (f" ({unit})" if unit else "")
    models = spec.models or (results.choice.model or study.models[0].name,)
    figure = Figure(figsize=(style.WIDTH, 1.2 + 1.6 * len(models)))
    rows = figure.add_gridspec(2, height_ratios=(figure.get_figheight() - 0.3, 0.3))
    top, bottom = (figure.add_subfigure(rows[n]) for n in range(2))
    grid = top.subplots(len(models), len(spec.subtrials), sharex="col", sharey=True, squeeze=False)
    curves = results.table("verdict_curves")
    for axes, (model, name) in zip(grid.flat, product(models, spec.subtrials), strict=True):
        _stack(axes, where(curves, model=model, subtrial=name), x, verdicts)
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if is_level and not outcome.has_units:
            panels.as_percent(axes.xaxis, 4)
    titles = style.labels(spec.subtrials, 70 // len(spec.subtrials), lines=2)
    for axes, title in zip(grid[0], titles, strict=True):
        axes.set_title(title)
    for axes, model in zip(grid[:, 0], style.labels(models, 22, lines=2), strict=True):
        axes.set(ylabel=model, ylim=(0, 1))
        panels.as_percent(axes.yaxis)
    others = "\nThe others move with it: all are the same share of the way to their targets."
    top.supxlabel(axis + others * (len(study.scenarios[0].subtrials) > 1))
    top.supylabel("Chance of each verdict")
    null = "Margin" if study.decision.efficacy_margin else "Reference" if is_level else "No effect"
    keys = [Patch(color=c, alpha=0.8, label=v) for c, v in zip(_COLOURS, verdicts, strict=True)]
    lines = (
        Line2D([], [], label=null, **_DASHED),
        Line2D([], [], label="Target", **style.TARGET),
    )
    bottom.legend(handles=[*keys, *lines], loc="center", ncols=5)
    return figure


def _stack(axes: Axes, rows: pd.DataFrame, x: str, verdicts: tuple[str, ...]) -> None:
    axes.grid(False)
    if rows.empty:
        axes.text(0.5, 0.5, "no usable\nthreshold", transform=axes.transAxes, ha="center", size=7)
        return
    rates = (rows[f"{verdict.lower()}_rate"] for verdict in verdicts)
    axes.stackplot(rows[x], *rates, colors=_COLOURS, alpha=0.8, linewidth=0)
    for step, look in ((REFERENCE, _DASHED), (TARGET, style.TARGET)):
        axes.axvline(where(rows, step=step)[x].iloc[0], **look, zorder=3)
    axes.set_xlim(rows[x].min(), rows[x].max())


def toxicity_stopping(results: Results, spec: FigureSpec) -> Figure:
    styles, stops = panels.styles_of(results), results.table("toxicity_stopping")
    titles = style.labels(spec.subtrials, panels.title_width(len(spec.subtrials), 3), lines=2)
    figure, grid = panels.panel_grid(titles, 3, styles, height=1.8, xlabel="True toxicity rate")
    for axes, name in zip(grid, spec.subtrials, strict=True):
        rows = where(stops, subtrial=name)
        panels.lines(axes, rows, "treatment_toxicity", "rate", styles)
        panels.markers(axes, rows, "treatment_toxicity", "rate", styles, 14)
        colours = [styles[model].colour for model in rows["model"]]
        axes.vlines(rows["treatment_toxicity"], rows["lower"], rows["upper"], colours, lw=0.8)
        panels.as_percent(axes.xaxis, 4)
    grid[0].set_ylim(-0.035, 1.035)
    panels.as_percent(grid[0].yaxis)
    figure.supylabel("Chance of stopping for toxicity")
    return figure
