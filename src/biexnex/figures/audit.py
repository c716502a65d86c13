"""The audit: each engine's probabilities, and their differences against Monte Carlo error."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from biexnex.figures import style
from biexnex.replication.audit.compare import DISAGREE, NOT_CONVERGED, describe, z_limit
from biexnex.study import Study

_FAILURE_COLOUR = "#D55E00"


def audit_figure(table: pd.DataFrame, study: Study | None = None) -> Figure:
    """Draw the rows of audit.csv."""
    with style.theme():
        if table.empty:
            figure = Figure(figsize=(style.WIDTH, 0.6))
            note = figure.subplots()
            note.text(0.5, 0.5, describe(table, study), wrap=True, ha="center", va="center")
            note.set_axis_off()
            return figure
        figure = Figure(figsize=(style.WIDTH, 3.4))
        values, errors = figure.subplots(1, 2, width_ratios=(2, 3))
        styles = style.model_styles(table["model"])
        for (model, verdict), rows in table.groupby(["model", "verdict"], sort=False):
            _draw_model(values, errors, rows, styles[str(model)], hollow=verdict == NOT_CONVERGED)
        values.axline((0, 0), (1, 1), **style.GUIDE)
        values.set(xlabel="Probability by PyMC", ylabel="Probability by the fast engine")
        values.set(xlim=(-0.03, 1.03), ylim=(-0.03, 1.03), title="Estimates, with 95% intervals")
        _mark_limits(errors, table)
        style.model_legend(figure, styles)
    return figure


def _draw_model(
    values: Axes, errors: Axes, rows: pd.DataFrame, look: style.ModelStyle, *, hollow: bool
) -> None:
    marks: dict[str, Any] = {
        "color": look.colour,
        "marker": look.marker,
        "markersize": 3,
        "markeredgewidth": 0.5,
        "markerfacecolor": "none" if hollow else look.colour,
        "linestyle": "",
        "alpha": 0.8,
    }
    across, up = 1.96 * rows["pymc_mcse"], 1.96 * rows["fast_mcse"]
    values.errorbar(rows["pymc"], rows["fast"], up, across, elinewidth=0.5, **marks)
    errors.plot((rows["fast"] + rows["pymc"]) / 2, rows["z"], **marks)


def _mark_limits(axes: Axes, table: pd.DataFrame) -> None:
    limit = z_limit(len(table))
    axes.axhspan(-1.96, 1.96, color="#F0F0F0", zorder=0)
    for side in (-limit, limit):
        axes.axhline(side, **style.GUIDE)
    failed = table[table["verdict"] == DISAGREE]
    middle = (failed["fast"] + failed["pymc"]) / 2
    axes.plot(middle, failed["z"], "o", color=_FAILURE_COLOUR, fillstyle="none", markersize=7)
    key = "Band: 95% of chance differences. Dashes: the audit's limit"
    notes = {DISAGREE: "Ringed: a disagreement", NOT_CONVERGED: "Hollow: not converged"}
    shown = ". ".join(note for verdict, note in notes.items() if verdict in {*table["verdict"]})
    reach = 1.12 * max(limit, table["z"].abs().max())
    axes.set(xlabel="Probability, mean of the two", ylabel="Fast − PyMC, in Monte Carlo errors")
    axes.set(xlim=(-0.03, 1.03), ylim=(-reach, reach), title=f"{key}\n{shown}".strip())
