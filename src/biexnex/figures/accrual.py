"""The sizes that subtrials reach, the trial's timeline, and power by size, under one model."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from biexnex.design.estimates import where
from biexnex.figures import layout, panels, style
from biexnex.figures.catalogue import FigureSpec
from biexnex.store.results import Results
from biexnex.study import Scenario

_COLUMNS = 2
_MOST_NAMED = 40  # subtrials on an axis
_FEWEST_TRIALS = 30  # behind a point of power
_RAREST = 0.01  # of the events on a timeline
_BAR, _END = "#7FA9C9", "#D55E00"


def sizes(results: Results, spec: FigureSpec) -> Figure:
    figure = _figure(results, spec)
    for axes, scenario, rows in _panels(
        figure, results, spec, "subtrial_sizes", "Patients enrolled"
    ):
        for k, name in enumerate(scenario.subtrials):
            own, floor = where(rows, subtrial=name), k + 0.4
            heights = -0.8 * own["rate"] / own["rate"].max()
            axes.bar(
                own["patients"], heights, 0.9, floor, color=_BAR, lw=0, label="Share of trials"
            )
            mean, most = (own["patients"] * own["rate"]).sum(), scenario.size_array[k].sum()
            axes.plot(mean, floor, "^", color=style.INK, markersize=4, label="Mean")
            axes.vlines(most + 0.5, k - 0.4, floor, _END, linewidth=1, label="Full")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        _name_subtrials(axes, scenario)
    return _with_legend(figure)


def timeline(results: Results, spec: FigureSpec) -> Figure:
    figure, looks = _figure(results, spec), len(results.study.looks)
    colours = [*sns.color_palette("crest", looks), "#777777"]
    step = min(0.8 / len(colours), 0.22)
    for axes, scenario, rows in _panels(figure, results, spec, "timeline", "Month"):
        *events, (last, end) = rows.groupby("event", sort=False)
        for number, (event, own) in enumerate(events):
            places, colour = np.arange(len(own)) + (number - looks / 2) * step, colours[number]
            own = own.where(own["rate"] >= _RAREST)
            axes.hlines(places, own["month_5"], own["month_95"], colour, linewidth=1.1)
            marker, label = "o" if number < looks else "s", str(event).capitalize()
            axes.plot(own["month_50"], places, marker, color=colour, markersize=3.5, label=label)
        early, middle, late = end[["month_5", "month_50", "month_95"]].iloc[0]
        axes.axvspan(early, late, color=_END, alpha=0.12, linewidth=0)
        axes.axvline(middle, color=_END, linewidth=1, label=str(last).capitalize())
        _name_subtrials(axes, scenario)
    figure.axes[0].set_xlim(left=0)
    return _with_legend(figure)


def power_by_size(results: Results, spec: FigureSpec) -> Figure:
    figure = _figure(results, spec, 1.9)
    powered = set(where(results.table("power_by_size"), desirable=True)["subtrial"])
    for axes, scenario, rows in _panels(
        figure, results, spec, "power_by_size", "Patients enrolled"
    ):
        rows = where(rows, rule=spec.rule.name, desirable=True)
        rows = rows[(rows["calibrated"] == rows["calibrated"].max())]
        rows = rows[rows["replicates"] >= _FEWEST_TRIALS]
        count = len(scenario.subtrials)
        colours = sns.color_palette("tab10" if count <= 10 else "husl", count)
        for name, colour in zip(scenario.subtrials, colours, strict=True):
            own, looks = where(rows, subtrial=name), {"color": colour, "linewidth": 0.9}
            # The space keeps a name that starts with "_" in the legend.
            label = f" {style.label(name, 20, 1)}" if name in powered and count <= 10 else None
            axes.plot(own["patients"], own["go_rate"], "o-", markersize=2.5, label=label, **looks)
            axes.vlines(own["patients"], own["lower"], own["upper"], alpha=0.35, **looks)
        axes.set(ylim=(-0.03, 1.03), ylabel="Chance of a Go")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        panels.as_percent(axes.yaxis)
    return _with_legend(figure)


def _figure(results: Results, spec: FigureSpec, inches: float | None = None) -> Figure:
    widest = max(len(results.study.scenario(name).subtrials) for name in spec.scenarios)
    rows = math.ceil(len(spec.scenarios) / _COLUMNS)
    figure = Figure(figsize=(style.WIDTH, 0.6 + rows * (inches or layout.subtrial_panel(widest))))
    figure.suptitle(style.label(f"Under {results.example_model}", 80, 1), size=8)
    return figure


def _panels(
    figure: Figure, results: Results, spec: FigureSpec, table: str, xlabel: str
) -> Iterator[tuple[Axes, Scenario, pd.DataFrame]]:
    rows, count = where(results.table(table), model=results.example_model), len(spec.scenarios)
    grid = math.ceil(count / _COLUMNS), min(count, _COLUMNS)
    for number, name in enumerate(spec.scenarios, 1):
        axes = figure.add_subplot(*grid, number, sharex=next(iter(figure.axes), None))
        axes.set_title(style.label(name, panels.title_width(count, _COLUMNS), 2))
        axes.set_xlabel(xlabel if number + _COLUMNS > count else "")
        yield axes, results.study.scenario(name), where(rows, scenario=name)


def _name_subtrials(axes: Axes, scenario: Scenario) -> None:
    count = len(scenario.subtrials)
    stride = math.ceil(count / _MOST_NAMED)
    axes.set_yticks(range(0, count, stride), style.labels(scenario.subtrials, 16, 1)[::stride])
    axes.set_ylim(count - 0.4, -0.6)
    axes.grid(False, axis="y")


def _with_legend(figure: Figure) -> Figure:
    shown: dict[str, Artist] = {}
    for handles, labels in (axes.get_legend_handles_labels() for axes in figure.axes):
        shown |= zip(labels, handles, strict=True)
    if shown:
        columns = min(len(shown), 5)
        figure.legend(shown.values(), shown.keys(), loc="outside lower center", ncols=columns)
    return figure
