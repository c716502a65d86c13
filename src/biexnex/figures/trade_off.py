"""What borrowing gains against the worst error that it costs, for every candidate of a choice."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from biexnex.design.choice.recorded import MEASURES
from biexnex.design.error_control import Given, design_control
from biexnex.design.estimates import errors_in_scenarios, where, worst_error_name, worst_listed
from biexnex.figures import panels, style
from biexnex.figures.catalogue import FigureSpec
from biexnex.figures.shortlist import methods_of
from biexnex.metrics.rates import Z_95
from biexnex.store.results import Results

_CHOSEN: dict[str, Any] = {"marker": "o", "ms": 13, "mfc": "none", "mec": style.INK, "mew": 1.3}
_ALONE: dict[str, Any] = {"marker": "*", "ms": 13, "mfc": "white", "mec": style.INK, "mew": 1}
_OVER: dict[str, Any] = {"marker": "o", "ms": 5, "mfc": "white", "color": "#555555", "ls": ":"}
_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}


def trade_off(results: Results, spec: FigureSpec) -> Figure:
    study, choice = results.study, results.choice
    held, over, alone = _points(results)
    styles = style.model_styles(methods_of(choice.rows))
    figure = Figure(figsize=(style.WIDTH, 3.5))
    axes, keys = figure.subplots(), {}
    for name, (method, look) in zip(style.labels(styles, 22, 2), styles.items(), strict=True):
        _draw_method(axes, where(held, method=method), where(over, method=method), look)
        keys[name] = Line2D([], [], color=look.colour, marker=look.marker)
    if len(over):
        keys["At the target alone,\nand so over the limit"] = Line2D([], [], **_OVER)
    for row in alone.itertuples():
        axes.axhline(row.y, color="#999999", linewidth=0.6, zorder=1)
        axes.errorbar(row.x, row.y, Z_95 * row.mcse, color=style.INK, elinewidth=0.6)
        how = "a threshold\nfor each subtrial" if study.calibration else "at the\nsame thresholds"
        (keys[f"No borrowing, {how}"],) = axes.plot(row.x, row.y, ls="", zorder=2.5, **_ALONE)
    for row in where(held, chosen=True).itertuples():
        name = f"Chosen:\n{style.label(row.model, 30, 4)}"
        (keys[name],) = axes.plot(row.x, row.y, ls="", zorder=5, **_CHOSEN)
    figure.legend(keys.values(), keys, loc="outside right upper", fontsize=7.5, labelspacing=0.7)
    figure.set_figheight(max(3.5, 0.2 + figure.legends[0].get_window_extent().height / figure.dpi))

    limit = study.calibration.worst_case_limit if study.calibration else None
    bottom = _set_limits(axes, held, over, alone, limit)
    counts = {
        "Below this range": (held["y"] < bottom).sum(),
        "Cannot hold the limits": len(choice.rows) - len(held),
    }
    notes = "\n".join(f"{words}: {count}" for words, count in counts.items() if count)
    axes.text(0.99, 0.02, notes, transform=axes.transAxes, va="bottom", bbox=_BOX, **style.NOTE)
    panels.as_percent(axes.xaxis, 8)
    if study.measure != "correct_decisions":
        panels.as_percent(axes.yaxis)
    worst = worst_error_name(study) if study.worst_case else "highest error in the scenarios"
    measure = MEASURES[study.measure]
    axes.set(xlabel=worst.capitalize(), ylabel=measure[0].upper() + measure[1:])
    return figure


def _points(results: Results) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Within the limits; at the target alone, where that is another design; and no borrowing."""
    study, rows = results.study, results.choice.rows
    rows = rows.assign(method=methods_of(rows), y=rows["value"])
    alone = results.table("no_borrowing").eval("y = value")
    if study.worst_case:
        rows["x"], alone["x"] = rows["worst_error"], alone["worst_error"]
    else:
        wanted = design_control(study), study.chosen_rule.name, study.held_error
        highest = worst_listed(results.table, *wanted).set_index("model")["value"]
        rows["x"], alone["x"] = rows["model"].map(highest), _highest_alone(results)
    x, y = rows.get("worst_error_at_target_alone"), rows.get("value_at_target_alone")
    over, point = rows.assign(x=x, y=y)[y != rows["y"]], ["x", "y"]
    return rows.dropna(subset=point), over.dropna(subset=point), alone.dropna(subset=point)


def _highest_alone(results: Results) -> float:
    def table(name: str) -> pd.DataFrame:
        return results.table(f"no_borrowing_{name}")

    # Its tables are laid out as those at given thresholds are.
    study = results.study
    return errors_in_scenarios(table, Given(study), study.held_error)["value"].max()


def _draw_method(
    axes: Axes, held: pd.DataFrame, over: pd.DataFrame, look: style.ModelStyle
) -> None:
    best = _frontier(held)
    beyond = _frontier(pd.concat([best.tail(1), over]))
    own: dict[str, Any] = {"color": look.colour, "marker": look.marker, "ms": 4.5, "ls": ""}
    axes.plot(best["x"], best["y"], color=look.colour)
    axes.plot(beyond["x"], beyond["y"], color=look.colour, linestyle=":")
    axes.plot(over["x"], over["y"], mfc="white", mew=0.8, **own)
    axes.plot(held["x"], held["y"], mew=0, zorder=3, **own)
    reach = Z_95 * held["mcse"]
    axes.vlines(held["x"], held["y"] - reach, held["y"] + reach, look.colour, lw=0.6, alpha=0.6)


def _frontier(points: pd.DataFrame) -> pd.DataFrame:
    """Those that no other beats on both counts."""
    ordered = points.sort_values(["x", "y"], ascending=[True, False])
    return ordered[ordered["y"] >= ordered["y"].cummax()]


def _set_limits(
    axes: Axes, held: pd.DataFrame, over: pd.DataFrame, alone: pd.DataFrame, limit: float | None
) -> float:
    """Returns the bottom. Far poorer candidates would squeeze the contest into a corner."""
    right = 2.25 * limit if limit and len(held) else 1
    near = pd.concat([held, alone, over[over["x"] <= right]])
    top = max(near["y"].max(), 0) if len(near) else 1
    marked = pd.concat([alone, where(held, chosen=True)])["y"].min()
    near = near[~(near["y"] < marked - max(top - marked, 0.1 * top))]
    bottom = near["y"].min() if len(near) else 0
    room = max(0.08 * (top - bottom), 0.005) + Z_95 * max(near["mcse"].fillna(0), default=0)
    right = 1.08 * max([0.01, *near["x"], 1.15 * (limit or 0)])
    axes.set(xlim=(0, right), ylim=(bottom - room, top + room))
    if limit:
        axes.axvspan(limit, right, color="#F1F1F1", zorder=0)
        axes.axvline(limit, **style.GUIDE)
    return bottom - room
