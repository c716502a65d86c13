"""Weights between pairs of subtrials, as a matrix: a row borrows from the columns."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import NDArray

from biexnex.design.estimates import where
from biexnex.figures import panels, style
from biexnex.figures.catalogue import FigureSpec
from biexnex.store.results import Results

_LEAST_CELL = 0.22  # inches, to hold a figure


def trial_matrix(weights: NDArray, subtrials: Sequence[str], title: str) -> Figure:
    side = min(0.5 * len(subtrials), 5)
    with style.theme():
        figure = Figure(figsize=(style.WIDTH, 1.4 + side))
        axes = figure.subplots()
        image = _matrix(axes, weights, side)
        names = style.labels(subtrials, lines=1)
        axes.set_yticks(range(len(names)), names)
        axes.set_xticks(range(len(names)), names, rotation=35, ha="right", rotation_mode="anchor")
        figure.colorbar(image, ax=axes, shrink=0.8)
        axes.set_title(title.capitalize())
    return figure


def study_matrices(results: Results, spec: FigureSpec) -> Figure:
    """A row of panels for each scenario, and a column for each model."""
    table, rows, columns = results.table("weights"), len(spec.scenarios), len(spec.models)
    side = min(5 / columns, 1.8)
    figure = Figure(figsize=(min(style.WIDTH, 2.6 + side * columns), 0.6 + (side + 0.25) * rows))
    grid = panels.facets(figure, rows, style.labels(spec.models, 60 // columns, 2), sharey="row")
    labels = style.labels(spec.scenarios, 22, lines=2)
    for row, scenario, label in zip(grid, spec.scenarios, labels, strict=True):
        names = style.labels(results.study.scenario(scenario).subtrials, 14, lines=1)
        ticks = range(0, len(names), math.ceil(len(names) / 10))
        for axes, model in zip(row, spec.models, strict=True):
            weights = where(table, scenario=scenario, model=model)["weight"].to_numpy()
            image = _matrix(axes, weights.reshape(len(names), -1), side)
            axes.set_xticks(ticks, [k + 1 for k in ticks])
        named = [name if name == str(n) else f"{n}. {name}" for n, name in enumerate(names, 1)]
        row[0].set_yticks(ticks, [named[k] for k in ticks])
        row[0].set_ylabel(label)
    figure.colorbar(image, ax=grid, shrink=1 / rows**0.5, label="Mean weight")
    return figure


def _matrix(axes: Axes, weights: NDArray, side: float) -> AxesImage:
    image = axes.imshow(weights, cmap="Blues", vmin=0, vmax=1, interpolation="none")
    axes.grid(False)
    if side / len(weights) >= _LEAST_CELL:
        for (i, j), weight in np.ndenumerate(weights):
            ink = "white" if weight > 0.6 else style.INK
            axes.text(j, i, f"{weight:.2f}", ha="center", va="center", color=ink, fontsize=6.5)
    return image
