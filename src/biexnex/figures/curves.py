"""Rates as the threshold, the sample size or the truth varies."""

from itertools import product
from textwrap import fill

from matplotlib.figure import Figure

from biexnex.design.error_control import Given, calibrations, error_controls
from biexnex.design.estimates import where
from biexnex.figures import panels, style
from biexnex.figures.catalogue import FigureSpec
from biexnex.figures.layout import CURVE_COLUMNS
from biexnex.store.results import Results
from biexnex.study.curves import REFERENCE, TARGET

_MEASURES = {
    "subtrial": "Power",
    "mean_power": "Mean power",
    "any_correct_go": "Chance of at least one correct Go",
}
_VERDICT_COLOURS = (style.GO_COLOUR, "#F0E442", "#D55E00")
_DASHED = {"linestyle": "--", "linewidth": 0.8}


def power_curves(results: Results, spec: FigureSpec) -> Figure:
    study = results.study
    styles = panels.calibrated_styles(results, spec.rule, calibrations(study)[0])
    assert study.calibration
    target = study.calibration.target
    curves, errors, powers = (
        where(results.table(name), rule=spec.rule.name)
        for name in ("power_curves", "calibration", "calibrated_trial_rates")
    )
    curves = curves.rename(columns={"mean_power": "value", "mean_power_mcse": "mcse"})
    curves = panels.with_intervals(curves.sort_values("threshold", ascending=False))
    titles = panels.titles(spec.scenarios, CURVE_COLUMNS)
    error = "Worst type I error" if study.calibration.error == "subtrial" else "Overall error rate"
    figure, grid = panels.panel_grid(titles, CURVE_COLUMNS, styles, height=2.1, xlabel=error)
    for axes, name in zip(grid, spec.scenarios, strict=True):
        own = where(curves, scenario=name)
        panels.curves(axes, own, "type_one_error", "value", styles, band=True, size=0)
        held = where(errors, arm_sizes=study.scenario(name).arm_sizes)
        achieved = held.groupby("model")["achieved_error"].max()
        for row in where(powers, scenario=name, measure="mean_power").to_dict("records"):
            colour, marker, _ = styles[row["model"]]
            axes.plot(achieved[row["model"]], row["value"], marker, color=colour, zorder=3)
        axes.axvline(target, **style.GUIDE)
        panels.as_percent(axes.xaxis, 4)
        axes.set_xlim(0, min(1, max(3 * target, 1.1 * achieved.max())))
    panels.rate_axis(figure, f"Mean power{spec.rule.under}")
    return figure


def sample_size(results: Results, spec: FigureSpec) -> Figure:
    settings = results.study.sample_size
    assert settings
    sized, smallest = (
        where(results.table(name), rule=spec.rule.name, measure=settings.measure)
        for name in ("sample_size_power", "sample_size")
    )
    styles = panels.styles_of(results, sized)
    if results.study.choose and len(sized):  # which sizes only its choice, and no borrowing
        styles = {name: look for name, look in styles.items() if name in {*sized["model"]}}
    sized = sized.assign(value=sized["power"], mcse=sized["total_mcse"].fillna(sized["mcse"]))
    sized = panels.with_intervals(sized.sort_values("patients", kind="stable"))
    places = list(zip(spec.scenarios, spec.subtrials, strict=True))
    titles = panels.titles([": ".join(filter(None, place)) for place in places], CURVE_COLUMNS)
    figure, grid = panels.panel_grid(titles, CURVE_COLUMNS, styles, height=2.1, xlabel="Patients")
    for axes, (scenario, subtrial) in zip(grid, places, strict=True):
        wanted = {"scenario": scenario} | ({"subtrial": subtrial} if subtrial else {})
        panels.curves(axes, where(sized, **wanted), "patients", "value", styles)
        for row in where(smallest, reached=True, **wanted).itertuples():
            colour = styles[str(row.model)].colour
            axes.plot(row.patients, row.power, "o", ms=9, mfc="none", mec=colour, mew=0.9)
        axes.axhline(settings.power, **style.GUIDE)
        panels.round_ticks(axes.xaxis, 5, integer=True)
    panels.rate_axis(figure, f"{_MEASURES[settings.measure]}{spec.rule.under}")
    return figure


def toxicity_stopping(results: Results, spec: FigureSpec) -> Figure:
    styles, stops = panels.styles_of(results), results.table("toxicity_stopping")
    titles, xlabel = panels.titles(spec.subtrials, CURVE_COLUMNS), "True toxicity rate"
    figure, grid = panels.panel_grid(titles, CURVE_COLUMNS, styles, height=1.8, xlabel=xlabel)
    for axes, name in zip(grid, spec.subtrials, strict=True):
        panels.curves(axes, where(stops, subtrial=name), "treatment_toxicity", "rate", styles)
        panels.as_percent(axes.xaxis, 4)
    panels.rate_axis(figure, "Chance of stopping for toxicity")
    return figure


def worst_case(results: Results, spec: FigureSpec) -> Figure:
    """A row for each margin, and a column for each way of setting the threshold."""
    study, styles = results.study, panels.styles_of(results)
    sizes = study.scenario(spec.scenarios[0]).arm_sizes
    table = where(results.table("worst_case_curves"), rule=spec.rule.name, arm_sizes=sizes)
    table, controls = table.fillna({"over": Given.name}), error_controls(study)
    outcomes = [each for each in study.outcomes if each.role in set(table["margin"])]
    figure = panels.new_figure(0.5 + 2.0 * len(outcomes), styles)
    titles = [control.title(spec.rule) for control in controls]
    grid = panels.facets(figure, len(outcomes) or 1, titles, sharey="row")
    for line, outcome in zip(grid, outcomes, strict=False):
        own = where(table, margin=outcome.role)
        is_rate = study.is_single_arm and own["others_rate"].notna().all()
        x, axis = "others_effect", style.effect_axis(outcome, study.efficacy_unit)
        x, axis = ("others_rate", outcome.level.capitalize()) if is_rate else (x, axis)
        for axes, control in zip(line, controls, strict=True):
            panels.curves(axes, where(own, over=control.name), x, "rate", styles, band=True)
            for limit in study.calibration.limits if study.calibration else ():
                axes.axhline(limit, **style.GUIDE)
            if is_rate:
                panels.as_percent(axes.xaxis, 5)
            axes.set_xlabel(f"{axis}\nin the other subtrials")
        name = style.label(own["subtrial"].iloc[0], 14, 1)
        margin = f"{outcome.role} margin" if len(study.outcomes) > 1 else "margin"
        line[0].set(ylabel=f"Type I error in subtrial {name},\non the {margin}", ylim=(0, None))
        panels.as_percent(line[0].yaxis)
    return figure


def verdicts(results: Results, spec: FigureSpec) -> Figure:
    """A row for each model, and a column for each subtrial."""
    study, outcome, names = results.study, results.study.outcomes[-1], spec.rule.verdict_names
    is_level = study.is_single_arm and outcome.needs_reference
    x, axis = "efficacy_effect", style.effect_axis(outcome, study.efficacy_unit)
    if is_level:
        unit = style.label(study.efficacy_unit, lines=1) if outcome.has_units else ""
        x, axis = "treatment_efficacy", f"True {outcome.level}" + (f" ({unit})" if unit else "")
    null = "Margin" if study.decision.efficacy_margin else "Reference" if is_level else "No effect"
    models = spec.models or (results.choice.model or study.models[0].name,)
    figure = Figure(figsize=(style.WIDTH, 1.2 + 1.6 * len(models)))
    grid = panels.facets(figure, len(models), panels.titles(spec.subtrials), sharex="col")
    curves = results.table("verdict_curves")
    for axes, (model, subtrial) in zip(grid.flat, product(models, spec.subtrials), strict=True):
        axes.grid(False)
        rows = where(curves, model=model, subtrial=subtrial)
        if rows.empty:
            axes.text(0.5, 0.5, "no usable\nthreshold", transform=axes.transAxes, ha="center")
            continue
        rates = (rows[f"{name.lower()}_rate"] for name in names)
        axes.stackplot(rows[x], *rates, labels=names, colors=_VERDICT_COLOURS, alpha=0.8, lw=0)
        axes.axvline(where(rows, step=REFERENCE)[x].iloc[0], label=null, **style.TARGET | _DASHED)
        axes.axvline(where(rows, step=TARGET)[x].iloc[0], label="Target", **style.TARGET)
        axes.set_xlim(rows[x].min(), rows[x].max())
    for axes in grid[-1]:
        axes.set_xlabel(fill(axis, 100 // len(spec.subtrials)))
        is_rate = is_level and not outcome.has_units
        (panels.as_percent if is_rate else panels.round_ticks)(axes.xaxis, 4)
    for axes, model in zip(grid[:, 0], style.labels(models, 22, lines=2), strict=True):
        axes.set_ylabel(model)
    if len(study.scenarios[0].subtrials) > 1:
        figure.suptitle("All subtrials move together, the same share of the way to their targets")
    panels.rate_axis(figure, "Chance of each verdict", (0, 1))
    return panels.with_legend(figure)
