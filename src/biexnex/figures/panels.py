"""The parts that the result figures share: grids of panels, and estimates with their intervals."""

import math
from collections.abc import Callable, Mapping, Sequence

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from biexnex.design.estimates import worst_error_name
from biexnex.figures import layout, style
from biexnex.store.results import Results
from biexnex.support.wording import at_most

Z95 = 1.959964
Styles = Mapping[str, style.ModelStyle]
_BAND = "#F4F4F4"
_CHARACTER_WIDTH = 0.065  # inches, at the size of tick labels


def styles_of(results: Results, errors: pd.DataFrame | None = None) -> Styles:
    """Given rows that rest on calibrated thresholds, each model's legend says its worst error."""
    study = results.study
    styles = style.model_styles(model.name for model in study.models)
    if errors is None or not study.worst_case:
        return styles
    column, spelt = (
        ("worst_error_bound", at_most) if study.exact else ("worst_error", "{:.1%}".format)
    )
    worst = errors.reindex(columns=["model", column]).groupby("model")[column].max().dropna()
    return {
        name: look._replace(
            note=f"{worst_error_name(study)} {spelt(worst[name])}"
            if name in worst
            else "no threshold"
        )
        for name, look in styles.items()
    }


def new_figure(height: float, styles: Styles, width: float = style.WIDTH) -> Figure:
    """A figure with the legend of models below `height` inches of panels."""
    figure = Figure(figsize=(width, height))
    style.model_legend(figure, styles)
    figure.set_figheight(height + figure.legends[0].get_window_extent().height / figure.dpi)
    return figure


def panel_grid(
    titles: Sequence[str], most_columns: int, styles: Styles, *, height: float, xlabel: str
) -> tuple[Figure, list[Axes]]:
    """A panel for each title, in rows of even length."""
    rows = math.ceil(len(titles) / most_columns)
    columns = math.ceil(len(titles) / rows)
    figure = new_figure(rows * height + (0.9 if rows == 1 else 0.35), styles)
    panels: list[Axes] = []
    for number, title in enumerate(titles, 1):
        axes = figure.add_subplot(rows, columns, number, sharey=panels[0] if panels else None)
        axes.set(title=title, xlabel=xlabel if number + columns > len(titles) else "")
        axes.tick_params(labelleft=(number - 1) % columns == 0)
        panels.append(axes)
    return figure, panels


def title_width(panels: int, most_columns: int) -> int:
    """How many characters fit on a line above each panel of a grid."""
    return 76 // min(panels, most_columns)


def markers(axes: Axes, points: pd.DataFrame, x: str, y: str, styles: Styles, size: float) -> None:
    """Each row of `points` in the colour and marker of its `model`."""
    shapes = {name: look.marker for name, look in styles.items()}
    looks = {"style": "model", "markers": shapes, "s": size, "linewidth": 0, "zorder": 3}
    _by_model(sns.scatterplot, axes, points, styles, x=x, y=y, **looks)


def lines(axes: Axes, points: pd.DataFrame, x: str, y: str, styles: Styles) -> None:
    """Each model's rows of `points`, joined in their order."""
    _by_model(sns.lineplot, axes, points, styles, x=x, y=y, estimator=None, sort=False)


def _by_model(
    plot: Callable[..., Axes], axes: Axes, points: pd.DataFrame, styles: Styles, **options: object
) -> None:
    named = {"xlabel": axes.get_xlabel(), "ylabel": axes.get_ylabel()}
    palette = {name: look.colour for name, look in styles.items()}
    if len(points):
        plot(points, hue="model", palette=palette, legend=False, ax=axes, **options)
    axes.set(**named)  # seaborn names an unnamed axis after its column


def dots(
    axes: Axes,
    estimates: pd.DataFrame,
    category: str,
    order: Sequence[str],
    styles: Styles,
    *,
    across: bool = False,
    size: float = 17,
) -> None:
    """Each `value` with its interval, by `category` and `model`; in rows if `across`."""
    crowd = 1 if category == "model" else len(styles)
    step = min(0.8 / crowd, 0.17)
    shifts = {name: (n % crowd - (crowd - 1) / 2) * step for n, name in enumerate(styles)}
    slots = {name: n for n, name in enumerate(order)}
    points = estimates.assign(place=estimates[category].map(slots) + estimates["model"].map(shifts))
    reach = Z95 * points["mcse"].fillna(0)
    low, high = points["value"] - reach, points["value"] + reach
    if "upper" in points:  # a rate of 0 or 1 has no standard error, but it has an interval
        low, high = low.where(reach > 0, points["lower"]), high.where(reach > 0, points["upper"])
    colours = [styles[name].colour for name in points["model"]]
    (axes.hlines if across else axes.vlines)(points["place"], low, high, colours, linewidth=0.8)
    x, y = ("value", "place") if across else ("place", "value")
    markers(axes, points, x, y, styles, size)
    for slot in range(1, len(order), 2):
        (axes.axhspan if across else axes.axvspan)(slot - 0.5, slot + 0.5, fc=_BAND, zorder=0)
    axes.grid(False, axis="y" if across else "x")
    if across:
        axes.set_ylim(len(order) - 0.5, -0.5)
    else:
        axes.set_xlim(-0.5, len(order) - 0.5)


def name_rows(axes: Axes, names: Sequence[str], width: int = 24) -> None:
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


def as_percent(axis: Axis, ticks: int = 6) -> None:
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(
        FuncFormatter(lambda rate, _: f"{round(100 * rate, 6):g}%".replace("-", "−"))
    )


def rate_limits(estimates: pd.DataFrame) -> tuple[float, float]:
    """From zero to the top of these estimates' intervals, with room for a marker."""
    top = min(1, max([0.01, *1.03 * (estimates["value"] + Z95 * estimates["mcse"].fillna(0))]))
    return -0.035 * top, 1.035 * top


def row_panels(
    titles: Sequence[str], names: Sequence[str], styles: Styles, *, crowd: int | None = None
) -> tuple[Figure, list[Axes]]:
    """Panels side by side that share a row for each name, with `crowd` markers in a row."""
    height = layout.row_height(len(styles) if crowd is None else crowd)
    figure = new_figure(0.9 + max(0.8, height * len(names)), styles)
    panels = list(figure.subplots(1, len(titles), sharey=True, squeeze=False)[0])
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title)
    name_rows(panels[0], names)
    return figure, panels


def mark_uncalibrated(axes: Axes, scenarios: Sequence[str], estimates: pd.DataFrame) -> None:
    """Say why a row is empty."""
    present = set(estimates["scenario"])
    for row, name in enumerate(scenarios):
        if name not in present:
            note = "not calibrated"
            place = axes.get_yaxis_transform()
            axes.text(
                0.98, row, note, transform=place, ha="right", va="center", color="#777777", size=7
            )
