"""The parts that the result figures share: grids of panels, and estimates with their intervals."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from biexnex.design.error_control import ErrorControl
from biexnex.design.estimates import where, worst_error_name
from biexnex.figures import layout, style
from biexnex.metrics.rates import Z_95
from biexnex.model.rules import Rule
from biexnex.store.results import Results
from biexnex.support.wording import at_most

Styles = Mapping[str, style.ModelStyle]
_BAND = "#F4F4F4"
_CHARACTER_WIDTH = 0.065  # inches, at the size of tick labels
_TITLE_WIDTH = 76  # characters, across a figure


def styles_of(results: Results, errors: pd.DataFrame | None = None) -> Styles:
    """Given rows that rest on calibrated thresholds, each model's legend says its worst error."""
    study = results.study
    styles = style.model_styles(model.name for model in study.models)
    if errors is None or not study.worst_case:
        return styles
    column = "worst_error_bound" if study.exact else "worst_error"
    worst = errors.reindex(columns=["model", column]).groupby("model")[column].max().dropna()
    spelt = at_most if study.exact else "{:.1%}".format
    notes = {name: f"{worst_error_name(study)} {spelt(error)}" for name, error in worst.items()}
    return {name: s._replace(note=notes.get(name, "no threshold")) for name, s in styles.items()}


def calibrated_styles(results: Results, rule: Rule, control: ErrorControl) -> Styles:
    if not control.is_calibrated:
        return styles_of(results)
    rows = where(results.table(f"{control.prefix}calibration"), rule=rule.name)
    return styles_of(results, rows.dropna(subset="threshold"))


def new_figure(height: float, styles: Styles) -> Figure:
    """A figure with the legend of these styles, if any, below `height` inches of panels."""
    figure = Figure(figsize=(style.WIDTH, height))
    if styles:
        style.model_legend(figure, styles)
        figure.set_figheight(height + figure.legends[0].get_window_extent().height / figure.dpi)
    return figure


def with_legend(figure: Figure) -> Figure:
    """Name, once each, the things that were drawn with a label."""
    shown: dict[str, Artist] = {}
    for handles, labels in (axes.get_legend_handles_labels() for axes in figure.axes):
        shown |= zip(labels, handles, strict=True)
    if shown:
        figure.legend(shown.values(), shown, loc="outside lower center", ncols=min(len(shown), 5))
    return figure


def titles(names: Sequence[str], most_columns: int = 100, lines: int = 2) -> list[str]:
    """Users' names, each as wide as a panel of a grid."""
    return style.labels(names, _TITLE_WIDTH // min(len(names), most_columns), lines)


def facets(figure: Figure, rows: int, titles: Sequence[str], **options: Any) -> NDArray:
    """Panels indexed [row, column], with a title over each column."""
    grid = figure.subplots(rows, len(titles), squeeze=False, **options)
    for axes, title in zip(grid[0], titles, strict=True):
        axes.set_title(title)
    return grid


def row_panels(
    titles: Sequence[str], names: Sequence[str], styles: Styles, **options: Any
) -> tuple[Figure, NDArray]:
    """Panels side by side that share a row for each name."""
    figure = new_figure(0.9 + max(0.8, layout.row_height(len(styles)) * len(names)), styles)
    (columns,) = facets(figure, 1, titles, sharey=True, **options)
    name_rows(columns[0], names)
    return figure, columns


def panel_grid(
    titles: Sequence[str], most_columns: int, styles: Styles, *, height: float, xlabel: str
) -> tuple[Figure, list[Axes]]:
    """A panel for each title, in rows of even length."""
    rows = math.ceil(len(titles) / most_columns)
    columns = math.ceil(len(titles) / rows)
    figure = new_figure(rows * height + (0.9 if rows == 1 else 0.35), styles)
    for number, title in enumerate(titles, 1):
        is_lowest = number + columns > len(titles)
        figure.add_subplot(rows, columns, number, title=title, xlabel=xlabel if is_lowest else "")
    return figure, figure.axes


def rate_axis(figure: Figure, label: str, limits: tuple[float, float] = (-0.035, 1.035)) -> None:
    """Give all the panels of a grid one y axis, in percent."""
    for axes in figure.get_axes():
        place = axes.get_subplotspec()
        axes.set_ylim(limits)
        axes.tick_params(labelleft=place is None or place.is_first_col())
        as_percent(axes.yaxis)
    figure.supylabel(label)


def with_intervals(estimates: pd.DataFrame) -> pd.DataFrame:
    """With the 95% interval of each `value` from its `mcse`, as `lower` and `upper`."""
    reach = Z_95 * estimates["mcse"].fillna(0)
    low, high = estimates["value"] - reach, estimates["value"] + reach
    if "upper" in estimates:  # a rate of 0 or 1 has no standard error, but it has an interval
        low = low.where(reach > 0, estimates["lower"])
        high = high.where(reach > 0, estimates["upper"])
    return estimates.assign(lower=low, upper=high)


def curves(
    axes: Axes,
    points: pd.DataFrame,
    x: str,
    y: str,
    styles: Styles,
    *,
    by: str = "model",
    band: bool = False,
    size: float = 4.2,
) -> None:
    """A line for each of `by`, with bars or a band from `lower` to `upper`."""
    for name, own in points.groupby(by, sort=False):
        colour, marker, _ = styles[str(name)]
        axes.plot(own[x], own[y], color=colour, marker=marker, ms=size, mew=0)
        if band:
            axes.fill_between(own[x], own["lower"], own["upper"], color=colour, alpha=0.13, lw=0)
        else:
            axes.vlines(own[x], own["lower"], own["upper"], colour, linewidth=0.8, alpha=0.7)


def dots(
    axes: Axes,
    estimates: pd.DataFrame,
    category: str,
    order: Sequence[str],
    styles: Styles,
    *,
    across: bool = False,
    size: float = 4.2,
) -> None:
    """Each `value` with its interval, by `category` and `model`; in rows if `across`."""
    crowd = 1 if category == "model" else len(styles)
    step = min(0.8 / crowd, 0.17)
    for number, (model, (colour, marker, _)) in enumerate(styles.items()):
        own = with_intervals(where(estimates, model=model))
        shift = (number % crowd - (crowd - 1) / 2) * step
        places = [order.index(name) + shift for name in own[category]]
        (axes.hlines if across else axes.vlines)(places, own["lower"], own["upper"], colour, lw=0.8)
        x, y = (own["value"], places) if across else (places, own["value"])
        axes.plot(x, y, marker, color=colour, ms=size, mew=0, zorder=3)
    for slot in range(1, len(order), 2):
        (axes.axhspan if across else axes.axvspan)(slot - 0.5, slot + 0.5, fc=_BAND, zorder=0)
    axes.grid(False, axis="y" if across else "x")
    if across:
        axes.set_ylim(len(order) - 0.5, -0.5)
    else:
        axes.set_xlim(-0.5, len(order) - 0.5)


def name_rows(axes: Axes, names: Sequence[str], width: int = 30) -> None:
    axes.set_yticks(range(len(names)), style.labels(names, width, lines=2))


def fit_level(names: Sequence[str], inches: float) -> bool:
    """Whether the names can stand side by side below a panel this wide, no word being broken."""
    fitting = inches / len(names) / _CHARACTER_WIDTH
    words = (word for name in names for word in style.legible(name).split())
    return fitting >= 14 or all(style.columns(word) <= fitting for word in words)


def name_columns(axes: Axes, names: Sequence[str], inches: float) -> None:
    """Label the x axis of a panel this wide: level where the names fit, or else slanted."""
    fitting = int(inches / len(names) / _CHARACTER_WIDTH)
    if fit_level(names, inches):
        axes.set_xticks(range(len(names)), style.labels(names, max(1, fitting)))
        return
    stride = math.ceil(len(names) * 0.1 / inches)
    axes.set_xticks(
        range(0, len(names), stride),
        style.labels(names, 20, lines=1)[::stride],
        fontsize=6.5,
        rotation=40 if fitting >= 3 else 90,
        rotation_mode="xtick",
    )


def round_ticks(axis: Axis, most: int, *, integer: bool = False) -> None:
    axis.set_major_locator(
        MaxNLocator(most, steps=[1, 2, 5, 10], integer=integer, min_n_ticks=1 if integer else 2)
    )


def as_percent(axis: Axis, ticks: int = 6) -> None:
    round_ticks(axis, ticks)
    axis.set_major_formatter(
        FuncFormatter(lambda rate, _: f"{round(100 * rate, 6):g}%".replace("-", "−"))
    )


def rate_limits(estimates: pd.DataFrame) -> tuple[float, float]:
    """From zero to the top of these estimates' intervals, with room for a marker."""
    top = min(1, max([0.01, *1.03 * (estimates["value"] + Z_95 * estimates["mcse"].fillna(0))]))
    return -0.035 * top, 1.035 * top
