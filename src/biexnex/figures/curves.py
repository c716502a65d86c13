"""Power as the threshold or the sample size varies, and error as the other subtrials do."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from biexnex.design.error_control import (
    Given,
    error_controls,
)
from biexnex.design.estimates import where
from biexnex.figures import panels, style
from biexnex.figures.catalogue import FigureSpec
from biexnex.store.results import Results

_COLUMNS = 3
_WHOLE_RANGE = (-0.035, 1.035)
_MEASURES = {
    "subtrial": "Power",
    "mean_power": "Mean power",
    "any_correct_go": "Chance of at least one correct Go",
}


def power_curves(results: Results, spec: FigureSpec) -> Figure:
    study = results.study
    assert study.calibration
    target = study.calibration.target
    curves = where(results.table("power_curves"), rule=spec.rule.name)
    errors = where(results.table("calibration"), rule=spec.rule.name)
    styles = panels.styles_of(results, errors.dropna(subset="threshold"))
    powers = where(
        results.table("calibrated_trial_rates"), rule=spec.rule.name, measure="mean_power"
    )
    titles = style.labels(spec.scenarios, panels.title_width(len(spec.scenarios), _COLUMNS), 2)
    error = "Worst type I error" if study.calibration.error == "subtrial" else "Overall error rate"
    figure, grid = panels.panel_grid(titles, _COLUMNS, styles, height=2.1, xlabel=error)
    for axes, name in zip(grid, spec.scenarios, strict=True):
        curve = where(curves, scenario=name).sort_values("threshold", ascending=False)
        panels.lines(axes, curve, "type_one_error", "mean_power", styles)
        for model, line in curve.groupby("model", sort=False):
            reach = panels.Z95 * line["mean_power_mcse"].fillna(0)
            low, high = line["mean_power"] - reach, line["mean_power"] + reach
            colour = styles[str(model)].colour
            axes.fill_between(line["type_one_error"], low, high, color=colour, alpha=0.13, lw=0)
        achieved = where(errors, arm_sizes=study.scenario(name).arm_sizes)
        achieved = achieved.groupby("model", as_index=False)["achieved_error"].max()
        chosen = where(powers, scenario=name).merge(achieved, on="model")
        panels.markers(axes, chosen, "achieved_error", "value", styles, 24)
        axes.axvline(target, **style.GUIDE)
        panels.as_percent(axes.xaxis, 4)
        right = min(1, max(3 * target, 1.1 * achieved["achieved_error"].max()))
        axes.set(xlim=(0, right), ylim=_WHOLE_RANGE)
    panels.as_percent(grid[0].yaxis)
    figure.supylabel(f"Mean power{spec.rule.under}")
    return figure


def sample_size(results: Results, spec: FigureSpec) -> Figure:
    settings = results.study.sample_size
    sized = where(results.table("sample_size_power"), rule=spec.rule.name)
    styles = panels.styles_of(results, sized)
    if results.study.choose and len(sized):  # which sizes only its choice, and no borrowing
        styles = {name: look for name, look in styles.items() if name in {*sized["model"]}}
    assert settings
    width = panels.title_width(len(spec.scenarios), _COLUMNS)
    places = list(zip(spec.scenarios, spec.subtrials, strict=True))
    titles = [
        "\n".join(style.label(name, width, 1 if place[1] else 2) for name in place if name)
        for place in places
    ]
    figure, grid = panels.panel_grid(titles, _COLUMNS, styles, height=2.1, xlabel="Patients")
    tables = results.table("sample_size_power"), results.table("sample_size")
    for axes, (scenario, subtrial) in zip(grid, places, strict=True):
        wanted = {"scenario": scenario, "rule": spec.rule.name, "measure": settings.measure}
        wanted |= {"subtrial": subtrial} if subtrial else {}
        powers, smallest = (where(table, **wanted) for table in tables)
        powers = powers.sort_values("patients")
        panels.lines(axes, powers, "patients", "power", styles)
        reach = panels.Z95 * powers["total_mcse"].fillna(powers["mcse"])
        colours = [styles[name].colour for name in powers["model"]]
        low, high = powers["power"] - reach, powers["power"] + reach
        axes.vlines(powers["patients"], low, high, colours, linewidth=0.8)
        panels.markers(axes, powers, "patients", "power", styles, 18)
        for row in where(smallest, reached=True).itertuples():
            colour = styles[str(row.model)].colour
            axes.plot(row.patients, row.power, "o", ms=9, mfc="none", mec=colour, mew=0.9)
        axes.axhline(settings.power, **style.GUIDE)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axes.set_ylim(_WHOLE_RANGE)
    panels.as_percent(grid[0].yaxis)
    figure.supylabel(f"{_MEASURES[settings.measure]}{spec.rule.under}")
    return figure


def worst_case(results: Results, spec: FigureSpec) -> Figure:
    """A row for each margin, and a column for each way of setting the threshold."""
    study, styles = results.study, panels.styles_of(results)
    sizes = study.scenario(spec.scenarios[0]).arm_sizes
    table = where(results.table("worst_case_curves"), rule=spec.rule.name, arm_sizes=sizes)
    table, controls = table.fillna({"over": Given.name}), error_controls(study)
    outcomes = [each for each in study.outcomes if each.role in set(table["margin"])]
    figure = panels.new_figure(0.5 + 2.0 * len(outcomes), styles)
    grid = figure.subplots(len(outcomes) or 1, len(controls), squeeze=False, sharey="row")
    for line, outcome in zip(grid, outcomes, strict=False):
        own = where(table, margin=outcome.role)
        is_rate = study.is_single_arm and own["others_rate"].notna().all()
        x, axis = "others_effect", style.effect_axis(outcome, study.efficacy_unit)
        x, axis = ("others_rate", outcome.level.capitalize()) if is_rate else (x, axis)
        for axes, control in zip(line, controls, strict=True):
            points = where(own, over=control.name)
            panels.lines(axes, points, x, "rate", styles)
            panels.markers(axes, points, x, "rate", styles, 12)
            for model, rows in points.groupby("model", sort=False):
                colour = styles[str(model)].colour
                axes.fill_between(
                    rows[x], rows["lower"], rows["upper"], color=colour, alpha=0.13, lw=0
                )
            for limit in study.calibration.limits if study.calibration else ():
                axes.axhline(limit, **style.GUIDE)
            if is_rate:
                panels.as_percent(axes.xaxis, 5)
            axes.set_xlabel(f"{axis}\nin the other subtrials")
        name = style.label(own["subtrial"].iloc[0], 14, 1)
        margin = f"{outcome.role} margin" if len(study.outcomes) > 1 else "margin"
        line[0].set(ylabel=f"Type I error in subtrial {name},\non the {margin}", ylim=(0, None))
        panels.as_percent(line[0].yaxis)
    for axes, control in zip(grid[0], controls, strict=True):
        axes.set_title(control.title(spec.rule))
    return figure
