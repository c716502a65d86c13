"""Plots of one trial, from the tables of `analyse` and `sensitivity` and the draws of `sample`."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from biexnex.figures import style
from biexnex.figures.panels import name_rows, round_ticks, with_legend
from biexnex.model.families.model import Sensitivity
from biexnex.trial.scales import Scale

_DRAWS_SHOWN = 1500
_BINS = 40
_GREY, _PALE = "#777777", "#8FD6C2"
_SHADE: dict[str, Any] = {"color": style.GO_COLOUR, "alpha": 0.09, "lw": 0}


def forest_plot(table: pd.DataFrame, scales: Sequence[Scale]) -> Figure:
    """Each model's median and 95% interval of each effect, over the shaded side of a Go."""
    names = list(table["subtrial"].unique())
    styles = style.model_styles(table["model"])
    step = min(0.28, 0.75 / len(styles))
    with style.theme():
        figure = Figure(figsize=(style.WIDTH, 1 + len(names) * max(0.42, 0.14 * len(styles))))
        (panels,) = figure.subplots(1, len(scales), sharey=True, squeeze=False)
        for axes, scale in zip(panels, scales, strict=True):
            for n, (model, look) in enumerate(styles.items()):
                rows, name = table[table["model"] == model], scale.prefix
                y = np.arange(len(names)) + step * (n - (len(styles) - 1) / 2)
                axes.hlines(y, rows[f"{name}_lower"], rows[f"{name}_upper"], color=look.colour)
                axes.plot(rows[f"{name}_median"], y, look.marker, color=look.colour)
            axes.grid(False, axis="y")
            # Each subtrial may have a reference of its own, so the margin is drawn in steps.
            bounds = np.repeat([scale.bound(name) for name in names], 2)
            edges = np.repeat(np.arange(len(names) + 1), 2)[1:-1] - 0.5
            if scale.targets:
                axes.plot(
                    np.repeat([scale.target(n) or 0 for n in names], 2), edges, **style.TARGET
                )
            limits = _span([*axes.dataLim.intervalx, *bounds], scale)
            axes.fill_betweenx(edges, bounds, limits[scale.side > 0], **_SHADE)
            axes.plot(bounds, edges, **style.GUIDE)
            axes.set(xlim=limits, xlabel=_axis(scale))
        _name_rows(panels[0], names)
        style.model_legend(figure, styles)
    return figure


def posterior_plot(
    table: pd.DataFrame, draws: Sequence[NDArray], scales: Sequence[Scale], shown: Mapping[str, str]
) -> Figure:
    """One model's draws on each scale, indexed [..., subtrial], with the Go region.

    `shown` names the probabilities that stand over each panel, by their columns.
    """
    draw = _scatter if len(scales) > 1 else _histogram
    with style.theme():
        figure, panels = _panels(
            table["subtrial"], height=1.9 if len(scales) > 1 else 1.25 + 0.15 * len(shown)
        )
        for k, (axes, row) in enumerate(zip(panels, table.to_dict("records"), strict=True)):
            draw(axes, [each[..., k].ravel() for each in draws], scales, row["subtrial"])
            lines = (f"{name} = {row[column]:.3f}" for column, name in shown.items())
            axes.set_title("\n".join([axes.get_title(), *lines]))
            if len(shown) > 1:
                axes.title.set_fontsize(7)
            round_ticks(axes.xaxis, 5)
        figure.supxlabel(_axis(scales[0]))
        figure.supylabel(_axis(scales[1]) if len(scales) > 1 else "Posterior density")
    return figure


def _scatter(axes: Axes, draws: Sequence[NDArray], scales: Sequence[Scale], name: str) -> None:
    shown = np.unique(np.linspace(0, len(draws[0]) - 1, _DRAWS_SHOWN).astype(int))
    (x, y), (across, up) = (each[shown] for each in draws), scales
    corner = across.bound(name), up.bound(name)
    inside = (across.side * (x - corner[0]) > 0) & (up.side * (y - corner[1]) > 0)
    axes.scatter(x, y, s=3, c=np.where(inside, style.GO_COLOUR, _GREY), alpha=0.4, linewidths=0)
    axes.set(xlim=_span([*x, corner[0]], across), ylim=_span([*y, corner[1]], up))
    width = axes.get_xlim()[across.side > 0] - corner[0]
    height = axes.get_ylim()[up.side > 0] - corner[1]
    axes.add_patch(Rectangle(corner, width, height, **_SHADE))
    axes.axvline(corner[0], **style.GUIDE)
    axes.axhline(corner[1], **style.GUIDE)
    round_ticks(axes.yaxis, 5)


def _histogram(axes: Axes, draws: Sequence[NDArray], scales: Sequence[Scale], name: str) -> None:
    (values,), (scale,) = draws, scales
    bound, target = scale.bound(name), scale.target(name)
    lines = [bound] if target is None else [bound, target]
    low, high = _span([*np.quantile(values, [0.002, 0.998]), *lines], scale)
    # An edge lies on each line, so that the coloured area is the probability.
    parts = (
        np.linspace(a, b, 1 + math.ceil(_BINS * (b - a) / (high - low)))
        for a, b in pairwise(sorted([low, *lines, high]))
    )
    edges = np.unique(np.concatenate([*parts]))
    widths = np.diff(edges)
    heights = np.histogram(values, edges)[0] / widths / len(values)
    passed = sum(scale.side * (edges[:-1] + widths / 2 - line) > 0 for line in lines)
    shades = [_GREY, style.GO_COLOUR] if target is None else [_GREY, _PALE, style.GO_COLOUR]
    colours = np.take(shades, passed)
    axes.bar(edges[:-1], heights, widths, align="edge", color=colours, alpha=0.7, linewidth=0)
    for line, look in zip(lines, (style.GUIDE, style.TARGET), strict=False):
        axes.axvline(line, **look)
    axes.set(xlim=(low, high), yticks=[])


def weights_plot(table: pd.DataFrame, outcomes: int) -> Figure:
    """One model's posterior weight of each component, by subtrial."""
    with style.theme():
        figure = Figure(figsize=(style.WIDTH, 0.9 + 0.34 * len(table)))
        axes = figure.subplots()
        start = np.zeros(len(table))
        for component, label in style.component_labels(outcomes).items():
            weight = table[f"w_{component}"].to_numpy()
            colour = style.COMPONENT_COLOURS[component]
            bars = axes.barh(range(len(table)), weight, 0.7, start, color=colour, label=label)
            figures = [f"{w:.2f}" if w >= 0.06 else "" for w in weight]
            ink = "white" if component == "both" else style.INK
            axes.bar_label(bars, figures, label_type="center", color=ink, fontsize=7)
            start = start + weight
        axes.set(xlim=(0, 1), xlabel="Posterior weight")
        axes.grid(False)
        _name_rows(axes, table["subtrial"])
        return with_legend(figure)


def sensitivity_plot(
    sweep: pd.DataFrame,
    thresholds: Mapping[str, Mapping[str, Sequence[float]]],
    probability: tuple[str, str],
    varied: Sensitivity,
    rule: str,
) -> Figure:
    """A probability, given by its column and name, against a parameter that these models share.

    A filled marker is a Go under the `rule`. `thresholds` are by model and subtrial.
    """
    styles = style.model_styles(sweep["model"])
    names = list(sweep["subtrial"].unique())
    with style.theme():
        figure, panels = _panels(names, height=1.7)
        for axes, name in zip(panels, names, strict=True):
            for model, look in styles.items():
                rows = sweep[(sweep["model"] == model) & (sweep["subtrial"] == name)]
                x, y = rows[varied.key], rows[probability[0]]
                faces = np.where(rows[f"go_{rule}"], look.colour, "white")
                axes.plot(x, y, color=look.colour)
                axes.scatter(x, y, 14, faces, marker=look.marker, edgecolors=look.colour, zorder=3)
            is_shared = len({tuple(thresholds[model][name]) for model in styles}) == 1
            for model, look in list(styles.items())[: 1 if is_shared else None]:
                for threshold in thresholds[model][name]:
                    line = axes.axhline(threshold, **style.GUIDE)
                    line.set_color(line.get_color() if is_shared else look.colour)
            round_ticks(axes.xaxis, 4)
            # At least a tenth of the scale, so that Monte Carlo noise does not look like a trend.
            axes.set_ylim(max(-0.03, min(axes.get_ylim()[0] - 0.01, 0.88)), 1.01)
        for axes in panels[-_columns(len(names)) :]:
            axes.set_xlabel(fill(varied.words.capitalize(), 20))
        figure.supylabel(probability[1])
        style.model_legend(figure, styles)
    return figure


def _columns(panels: int) -> int:
    return panels if panels <= 3 else 2 if panels == 4 else 3 if panels <= 9 else 4


def _panels(names: Sequence[str], height: float) -> tuple[Figure, list[Axes]]:
    columns = _columns(len(names))
    rows = math.ceil(len(names) / columns)
    figure = Figure(figsize=(style.WIDTH, 0.9 + height * rows))
    titles = style.labels(names, width=80 // columns, lines=2)
    return figure, [
        figure.add_subplot(rows, columns, n, title=title) for n, title in enumerate(titles, 1)
    ]


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    name_rows(axes, names, width=24)
    axes.set_ylim(len(names) - 0.5, -0.5)


def _span(values: Sequence[float], scale: Scale) -> tuple[float, float]:
    """Limits that hold the values, with a little to spare."""
    low, high = min(values), max(values)
    least, most = (0.0, 1.0) if scale.is_rate else (-math.inf, math.inf)
    return max(least, low - 0.06 * (high - low)), min(most, high + 0.06 * (high - low))


def _axis(scale: Scale) -> str:
    noun, unit = scale.noun.capitalize(), style.label(scale.unit, lines=1)
    return f"{noun} rate" if scale.is_rate else f"{noun}: {scale.contrast}{unit and f' ({unit})'}"
