"""The sizes that subtrials reach, the trial's timeline, and power by size, under one model."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from biexnex.design.estimates import where
from biexnex.figures import layout, panels, style
from biexnex.figures.catalogue import FigureSpec
from biexnex.store.results import Results

_MOST_NAMED = 40  # subtrials on an axis
_FEWEST_TRIALS = 30  # behind a point of power
_RAREST = 0.01  # of the events on a timeline
_BAR, _END = "#7FA9C9", "#D55E00"


def sizes(results: Results, spec: FigureSpec) -> Figure:
    figure = _rows_of_subtrials(results, spec, "Patients enrolled")
    table = where(results.table("subtrial_sizes"), model=results.example_model)
    scenarios = map(results.study.scenario, spec.scenarios)
    for axes, scenario in zip(figure.axes, scenarios, strict=True):
        for k, name in enumerate(scenario.subtrials):
            own, floor = where(table, scenario=scenario.name, subtrial=name), k + 0.4
            patients, heights = own["patients"], -0.8 * own["rate"] / own["rate"].max()
            axes.bar(patients, heights, 0.9, floor, color=_BAR, lw=0, label="Share of trials")
            mean, most = (patients * own["rate"]).sum(), scenario.size_array[k].sum()
            axes.plot(mean, floor, "^", color=style.INK, markersize=4, label="Mean")
            axes.vlines(most + 0.5, k - 0.4, floor, _END, linewidth=1, label="Full")
    return panels.with_legend(figure)


def timeline(results: Results, spec: FigureSpec) -> Figure:
    figure, looks = _rows_of_subtrials(results, spec, "Month"), len(results.study.looks)
    table = where(results.table("timeline"), model=results.example_model)
    colours = [*colormaps["viridis"](np.linspace(0.62, 0.2, looks)), "#777777"]
    step = min(0.8 / len(colours), 0.22)
    for axes, scenario in zip(figure.axes, spec.scenarios, strict=True):
        *events, (last, end) = where(table, scenario=scenario).groupby("event", sort=False)
        for number, (event, own) in enumerate(events):
            places, colour = np.arange(len(own)) + (number - looks / 2) * step, colours[number]
            own = own.where(own["rate"] >= _RAREST)
            axes.hlines(places, own["month_5"], own["month_95"], colour, linewidth=1.1)
            marker, label = "o" if number < looks else "s", str(event).capitalize()
            axes.plot(own["month_50"], places, marker, color=colour, markersize=3.5, label=label)
        early, middle, late = end[["month_5", "month_50", "month_95"]].iloc[0]
        axes.axvspan(early, late, color=_END, alpha=0.12, linewidth=0)
        axes.axvline(middle, color=_END, linewidth=1, label=str(last).capitalize())
    figure.axes[0].set_xlim(left=0)
    return panels.with_legend(figure)


def power_by_size(results: Results, spec: FigureSpec) -> Figure:
    rows = where(results.table("power_by_size"), model=results.example_model, desirable=True)
    powered, scenarios = set(rows["subtrial"]), results.study.scenarios
    styles = style.model_styles(name for s in scenarios for name in s.subtrials if name in powered)
    figure = _by_scenario(results, spec, styles, 1.9, "Patients enrolled")
    for axes, scenario in zip(figure.axes, spec.scenarios, strict=True):
        own = where(rows, scenario=scenario, rule=spec.rule.name)
        own = where(own[own["replicates"] >= _FEWEST_TRIALS], calibrated=own["calibrated"].max())
        panels.curves(axes, own, "patients", "go_rate", styles, by="subtrial")
    panels.rate_axis(figure, "Chance of a Go")
    return figure


def _by_scenario(
    results: Results, spec: FigureSpec, styles: panels.Styles, height: float, xlabel: str
) -> Figure:
    columns = layout.ACCRUAL_COLUMNS
    titles = panels.titles(spec.scenarios, columns)
    figure, grid = panels.panel_grid(titles, columns, styles, height=height, xlabel=xlabel)
    figure.suptitle(style.label(f"Under {results.example_model}", 80, 1))
    panels.round_ticks(grid[0].xaxis, 7, integer=True)
    for axes in grid[1:]:
        axes.sharex(grid[0])
    return figure


def _rows_of_subtrials(results: Results, spec: FigureSpec, xlabel: str) -> Figure:
    subtrials = [results.study.scenario(name).subtrials for name in spec.scenarios]
    height = layout.subtrial_panel(max(map(len, subtrials)))
    figure = _by_scenario(results, spec, {}, height, xlabel)
    for axes, names in zip(figure.axes, subtrials, strict=True):
        stride = math.ceil(len(names) / _MOST_NAMED)
        axes.set_yticks(range(0, len(names), stride), style.labels(names, 16, 1)[::stride])
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.grid(False, axis="y")
    return figure
