"""Power as the threshold varies, and as the sample size does."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from biexnex.figures import panels, style
from biexnex.figures.catalogue import Plate
from biexnex.figures.estimates import where
from biexnex.simulation.results import Results

_COLUMNS = 3
_WHOLE_RANGE = (-0.035, 1.035)
_MEASURES = {
    "subtrial": "Power",
    "mean_power": "Mean power",
    "any_correct_go": "Chance of at least one correct Go",
}


def power_curves(results: Results, plate: Plate) -> Figure:
    study, styles = results.study, panels.styles_of(results)
    assert study.calibration
    target = study.calibration.target
    curves = where(results.table("power_curves"), rule=plate.rule)
    errors = where(results.table("calibration"), rule=plate.rule)
    powers = where(results.table("calibrated_trial_rates"), rule=plate.rule, measure="mean_power")
    titles = style.labels(plate.scenarios, panels.title_width(len(plate.scenarios), _COLUMNS), 2)
    error = "Worst type I error" if study.calibration.error == "subtrial" else "Overall error rate"
    figure, grid = panels.panel_grid(titles, _COLUMNS, styles, height=2.1, xlabel=error)
    for axes, name in zip(grid, plate.scenarios, strict=True):
        curve = where(curves, scenario=name).sort_values("threshold", ascending=False)
        panels.lines(axes, curve, "type_one_error", "mean_power", styles)
        for model, line in curve.groupby("model", sort=False):
            reach = panels.Z95 * line["mean_power_mcse"].fillna(0)
            low, high = line["mean_power"] - reach, line["mean_power"] + reach
            colour = styles[str(model)].colour
            axes.fill_between(line["type_one_error"], low, high, color=colour, alpha=0.13, lw=0)
        achieved = where(errors, arm_sizes=study.scenario(name).arm_sizes)
        chosen = where(powers, scenario=name).merge(achieved, on="model")
        panels.markers(axes, chosen, "achieved_error", "value", styles, 24)
        axes.axvline(target, **style.GUIDE)
        panels.as_percent(axes.xaxis, 4)
        right = min(1, max(3 * target, 1.1 * achieved["achieved_error"].max()))
        axes.set(xlim=(0, right), ylim=_WHOLE_RANGE)
    panels.as_percent(grid[0].yaxis)
    figure.supylabel(f"Mean power, {plate.rule} rule")
    return figure


def sample_size(results: Results, plate: Plate) -> Figure:
    settings, styles = results.study.sample_size, panels.styles_of(results)
    assert settings
    width = panels.title_width(len(plate.scenarios), _COLUMNS)
    places = list(zip(plate.scenarios, plate.subtrials, strict=True))
    titles = [
        "\n".join(style.label(name, width, 1 if place[1] else 2) for name in place if name)
        for place in places
    ]
    figure, grid = panels.panel_grid(titles, _COLUMNS, styles, height=2.1, xlabel="Patients")
    tables = results.table("sample_size_power"), results.table("sample_size")
    for axes, (scenario, subtrial) in zip(grid, places, strict=True):
        wanted = {"scenario": scenario, "rule": plate.rule, "measure": settings.measure}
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
    figure.supylabel(f"{_MEASURES[settings.measure]}, {plate.rule} rule")
    return figure
