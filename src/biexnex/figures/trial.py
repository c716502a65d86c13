"""Plots of one trial, from the tables of `analyse` and `sensitivity` and the draws of `sample`."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from biexnex.figures import style
from biexnex.model.family import COMPONENTS
from biexnex.study import Analysis

_DRAWS_SHOWN = 1500


def forest_plot(table: pd.DataFrame, settings: Analysis) -> Figure:
    """Each model's median and 95% interval of both effects, over the shaded side of a Go."""
    names = list(table["subtrial"].unique())
    styles = style.model_styles(table["model"])
    step = min(0.28, 0.75 / len(styles))
    with style.theme():
        figure = Figure(figsize=(style.WIDTH, 1 + len(names) * max(0.42, 0.14 * len(styles))))
        left, right = figure.subplots(1, 2, sharey=True)
        for axes, effect in ((left, "toxicity"), (right, "efficacy")):
            for n, (model, look) in enumerate(styles.items()):
                rows = table[table["model"] == model]
                y = np.arange(len(names)) + step * (n - (len(styles) - 1) / 2)
                axes.hlines(y, rows[f"{effect}_lower"], rows[f"{effect}_upper"], color=look.colour)
                axes.plot(rows[f"{effect}_median"], y, look.marker, color=look.colour)
            axes.grid(False, axis="y")
        _shade_side(left, settings.decision.toxicity_margin, -1)
        _shade_side(right, _efficacy_bound(settings), settings.endpoint.direction)
        left.set_xlabel(_axis(settings, 0))
        right.set_xlabel(_axis(settings, 1))
        _name_rows(left, names)
        style.model_legend(figure, styles)
    return figure


def joint_plot(
    table: pd.DataFrame, toxicity: ArrayLike, efficacy: ArrayLike, settings: Analysis
) -> Figure:
    """One model's draws of both effects, indexed [..., subtrial], with the Go region."""
    x_all, y_all = (np.asarray(draws).reshape(-1, len(table)) for draws in (toxicity, efficacy))
    shown = np.unique(np.linspace(0, len(x_all) - 1, _DRAWS_SHOWN).astype(int))
    corner = settings.decision.toxicity_margin, _efficacy_bound(settings)
    direction = settings.endpoint.direction
    with style.theme():
        figure, panels = _panels(table["subtrial"], height=1.9)
        for k, (axes, p_joint) in enumerate(zip(panels, table["p_joint"], strict=True)):
            x, y = x_all[shown, k], y_all[shown, k]
            inside = (x < corner[0]) & (direction * (y - corner[1]) > 0)
            colours = np.where(inside, style.GO_COLOUR, "#777777")
            axes.scatter(x, y, s=3, c=colours, alpha=0.4, linewidths=0)
            axes.set(xlim=_span(x, corner[0]), ylim=_span(y, corner[1]))
            width = axes.get_xlim()[0] - corner[0]
            height = axes.get_ylim()[direction > 0] - corner[1]
            axes.add_patch(Rectangle(corner, width, height, color=style.GO_COLOUR, alpha=0.1, lw=0))
            axes.axvline(corner[0], **style.GUIDE)
            axes.axhline(corner[1], **style.GUIDE)
            axes.set_title(f"{axes.get_title()}\nP(joint) = {p_joint:.3f}")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        figure.supxlabel(_axis(settings, 0))
        figure.supylabel(_axis(settings, 1))
    return figure


def weights_plot(table: pd.DataFrame) -> Figure:
    """One model's posterior weight of each component, by subtrial."""
    with style.theme():
        figure = Figure(figsize=(style.WIDTH, 0.9 + 0.34 * len(table)))
        axes = figure.subplots()
        start = np.zeros(len(table))
        for component in COMPONENTS:
            weight = table[f"w_{component}"].to_numpy()
            colour = style.COMPONENT_COLOURS[component]
            bars = axes.barh(range(len(table)), weight, 0.7, start, color=colour)
            figures = [f"{w:.2f}" if w >= 0.06 else "" for w in weight]
            ink = "white" if component == "both" else style.INK
            axes.bar_label(bars, figures, label_type="center", color=ink, fontsize=7)
            start = start + weight
        axes.set(xlim=(0, 1), xlabel="Posterior weight")
        axes.grid(False)
        _name_rows(axes, table["subtrial"])
        keys = [
            Patch(color=style.COMPONENT_COLOURS[name], label=style.COMPONENT_LABELS[name])
            for name in COMPONENTS
        ]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    return figure


def sensitivity_plot(sweep: pd.DataFrame, settings: Analysis) -> Figure:
    """P(joint) against the prior weight of exchangeability. A filled marker is a Go."""
    styles = style.model_styles(sweep["model"])
    names = list(sweep["subtrial"].unique())
    with style.theme():
        figure, panels = _panels(names, height=1.7)
        thresholds = np.broadcast_to(settings.decision.joint_threshold, len(names))
        for axes, name, threshold in zip(panels, names, thresholds, strict=True):
            for model, look in styles.items():
                rows = sweep[(sweep["model"] == model) & (sweep["subtrial"] == name)]
                x, y = rows["exchangeability"], rows["p_joint"]
                fill = np.where(rows["go_joint"], look.colour, "white")
                axes.plot(x, y, color=look.colour)
                axes.scatter(x, y, 14, fill, marker=look.marker, edgecolors=look.colour, zorder=3)
            axes.axhline(threshold, **style.GUIDE)
            axes.set(xticks=[0, 0.5, 1], xlim=(-0.06, 1.06))
            # At least a tenth of the scale, so that Monte Carlo noise does not look like a trend.
            axes.set_ylim(max(-0.03, min(axes.get_ylim()[0], 0.88)), 1.01)
        for axes in panels[-_columns(len(names)) :]:
            axes.set_xlabel("Prior weight of\nexchangeability")
        figure.supylabel("P(joint)")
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
    axes.set_yticks(range(len(names)), style.labels(names, lines=2))
    axes.set_ylim(len(names) - 0.5, -0.5)


def _shade_side(axes: Axes, bound: float, direction: float) -> None:
    limits = _span(axes.get_xlim(), bound)
    axes.axvspan(bound, limits[direction > 0], color=style.GO_COLOUR, alpha=0.08, lw=0)
    axes.axvline(bound, **style.GUIDE)
    axes.set_xlim(limits)


def _span(values: Sequence[float] | np.ndarray, bound: float) -> tuple[float, float]:
    """Limits that hold the values and show both sides of the bound."""
    low, high = min(np.min(values), bound), max(np.max(values), bound)
    return low - 0.06 * (high - low), high + 0.06 * (high - low)


def _efficacy_bound(settings: Analysis) -> float:
    return settings.endpoint.direction * settings.decision.efficacy_margin


def _axis(settings: Analysis, number: int) -> str:
    outcome, unit = settings.outcomes[number], style.label(settings.efficacy_unit, lines=1)
    unit = f" ({unit})" if unit and outcome.has_units else ""
    return f"{outcome.role.capitalize()}: {outcome.contrast(False)}{unit}"
