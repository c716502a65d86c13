"""How well the effects are estimated, and what the models borrow."""

import numpy as np
from matplotlib.figure import Figure

from biexnex.design.estimates import where
from biexnex.figures import panels, style
from biexnex.figures.catalogue import FigureSpec
from biexnex.store.results import Results

_TITLES = {"bias": "Absolute bias", "rmse": "Root mean squared error", "coverage": "Coverage"}


def estimation(results: Results, spec: FigureSpec) -> Figure:
    styles = panels.styles_of(results)
    effect = spec.kind.removeprefix("estimation-")
    outcome = next(each for each in results.study.outcomes if each.role == effect)
    is_rate = results.study.is_single_arm and not outcome.has_units
    effect += "_rate" if is_rate else ""
    table = where(results.table("estimation"), effect=effect, scenario=spec.scenarios)
    # The mean of the subtrials' errors bounds the error of their mean, however they correlate.
    by_model = table.assign(bias=table["bias"].abs()).groupby(["scenario", "model"], as_index=False)
    scale = style.effect_axis(outcome, results.study.efficacy_unit)
    scale = outcome.level.capitalize() if is_rate else scale.replace(" (log", "\n(log")
    figure, columns = panels.row_panels(list(_TITLES.values()), spec.scenarios, styles)
    for axes, measure in zip(columns, _TITLES, strict=True):
        means = by_model.agg(value=(measure, "mean"), mcse=(f"{measure}_mcse", "mean"))
        panels.dots(axes, means, "scenario", spec.scenarios, styles, across=True)
        is_percent = is_rate or measure == "coverage"
        (panels.as_percent if is_percent else panels.round_ticks)(axes.xaxis, 4)
        if measure == "coverage":
            axes.axvline(0.95, **style.GUIDE)
            axes.set(xlabel="95% credible interval", xlim=(None, min(1.01, axes.get_xlim()[1])))
        else:
            axes.set(xlabel=scale, xlim=(0, None))
    columns[0].set_ylabel("Scenario")
    return figure


def weights(results: Results, spec: FigureSpec) -> Figure:
    table = where(results.table("weights"), scenario=spec.scenarios)
    labels = style.component_labels(len(results.study.outcomes))
    rows = np.array([-1.4, *range(len(spec.scenarios))])
    figure = Figure(figsize=(style.WIDTH, 1.3 + 0.27 * len(rows)))
    (columns,) = panels.facets(figure, 1, panels.titles(spec.models), sharey=True)
    for axes, model in zip(columns, spec.models, strict=True):
        left = np.zeros(len(rows))
        for component, label in labels.items():
            part = where(table, model=model, component=component)
            means = part.groupby("scenario")["weight"].mean()[list(spec.scenarios)]
            shares = np.array([part["prior_weight"].mean(), *means])
            colour = style.COMPONENT_COLOURS[component]
            axes.barh(rows, shares, 0.78, left, color=colour, label=label)
            left += shares
        axes.set(xlim=(0, 1), xlabel="Weight")
        axes.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        axes.grid(False)
    columns[0].set_yticks(rows, ["(prior)", *style.labels(spec.scenarios, lines=2)])
    columns[0].set(ylim=(rows[-1] + 0.6, rows[0] - 0.6), ylabel="Scenario")
    return panels.with_legend(figure)
