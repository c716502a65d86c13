"""The pictures that only the notebooks draw."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from biexnex.arms import ARM_NAMES
from biexnex.decisions import Decision
from biexnex.figures import style

if TYPE_CHECKING:
    import xarray as xr

_GREY, _RED, _AMBER = "#8A8A8A", "#D55E00", "#E69F00"
_SUBTRIALS_SHOWN = 12
_POINTS_SHOWN = 3000
_TRACES_SHOWN = 3


def patients_plot(patients: pd.DataFrame, unit: str) -> Figure:
    """Each patient's efficacy, by subtrial and arm, with a cross for a toxicity."""
    names = list(patients["subtrial"].unique()[:_SUBTRIALS_SHOWN])
    outcome = f"Efficacy ({style.label(unit, lines=1)})" if unit else "Efficacy"
    shown = patients[patients["subtrial"].isin(names)]
    shown = shown.groupby(["subtrial", "arm"]).head(_POINTS_SHOWN // len(names))
    row = (
        shown["subtrial"].map(names.index) + np.random.default_rng(0).uniform(-1, 1, len(shown)) / 5
    )
    with style.theme():
        figure = Figure(figsize=(style.WIDTH, 1 + 0.4 * len(names)))
        panels = figure.subplots(1, 2, sharex=True, sharey=True)
        for axes, arm in zip(panels, ARM_NAMES, strict=True):
            for toxicity, marker, colour in ((0, "o", _GREY), (1, "X", _RED)):
                these = (shown["arm"] == arm) & (shown["toxicity"] == toxicity)
                axes.plot(shown["efficacy"][these], row[these], marker, c=colour, mew=0, ms=4.5)
            axes.set(title=f"{arm.capitalize()} arm", xlabel=outcome)
        panels[0].set_yticks(range(len(names)), style.labels(names, lines=2))
        panels[0].set(ylim=(len(names) - 0.5, -0.5), ylabel="Subtrial")
        figure.legend(
            panels[0].lines, ["No toxicity", "Toxicity"], loc="outside lower center", ncols=2
        )
    return figure


def chains_plot(draws: "xr.DataTree") -> Figure:
    """The draws of both effects in the first subtrials, a colour for each of four chains."""
    posterior = draws["posterior"].to_dataset().isel(subtrial=slice(_TRACES_SHOWN))
    names = style.labels(posterior["subtrial"].values, width=16, lines=2)
    with style.theme():
        figure = Figure(figsize=(style.WIDTH, 0.6 + 0.95 * len(names)))
        panels = figure.subplots(len(names), 2, sharex=True, squeeze=False)
        for column, effect in zip(panels.T, ("toxicity", "efficacy"), strict=True):
            chains = posterior[f"{effect}_effect"].transpose("subtrial", "draw", "chain").values
            kept = np.arange(0, chains.shape[1], max(1, chains.shape[1] // 300))
            for axes, trace in zip(column, chains, strict=True):
                axes.plot(kept, trace[kept, :4], linewidth=0.4, alpha=0.7)
            column[0].set_title(f"{effect.capitalize()} effect")
            column[-1].set_xlabel("Draw")
        for axes, name in zip(panels[:, 0], names, strict=True):
            axes.set_ylabel(name, rotation=0, ha="right", va="center")
        figure.supylabel("Subtrial")
    return figure


def evidence_plot(decided: pd.DataFrame, decision: Decision) -> Figure:
    """What each rule compares with its threshold, a point for each replicate and subtrial."""
    shown = decided.head(_POINTS_SHOWN)
    groups = {
        "No-go under both": (_GREY, "o", False, False),
        "Go under the separate rule only": (_AMBER, "^", False, True),
        "Go under the joint rule only": (_RED, "s", True, False),
        "Go under both": (style.GO_COLOUR, "D", True, True),
    }
    with style.theme():
        figure = Figure(figsize=(style.WIDTH, 3.6))
        whole, corner = figure.subplots(1, 2)
        for axes in (whole, corner):
            for colour, marker, joint, separate in groups.values():
                these = shown[(shown["go_joint"] == joint) & (shown["go_separate"] == separate)]
                axes.plot(these["p_safe"], these["p_effective"], marker, c=colour, ms=2.6, mew=0)
            axes.axvline(decision.toxicity_threshold, **style.GUIDE)
            axes.axhline(decision.efficacy_threshold, **style.GUIDE)
            axes.set(xlabel="P(safe)", ylabel="P(effective)")
        lowest = min(
            decision.joint_threshold, decision.toxicity_threshold, decision.efficacy_threshold
        )
        reach = float(np.clip(2 * (1 - lowest), 0.01, 1))
        for axes, span, title in ((whole, 1, "All"), (corner, reach, "The upper right corner")):
            limits = 1 - 1.02 * span, 1 + 0.02 * span
            axes.set(xlim=limits, ylim=limits, title=title)
            axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
        keys = [Line2D([], [], c=c, marker=marker, ls="") for c, marker, *_ in groups.values()]
        figure.legend(keys, groups, loc="outside lower center", ncols=4, handletextpad=0)
    return figure


def settling_plot(decided: pd.DataFrame, subtrial: str) -> Figure:
    """One subtrial's joint Go rate as replicates are added, with Wilson's 95% interval."""
    goes = decided.loc[decided["subtrial"] == subtrial, "go_joint"].to_numpy()
    n, z = np.arange(1, len(goes) + 1), 1.96
    rate = goes.cumsum() / n
    centre = (rate + z**2 / (2 * n)) / (1 + z**2 / n)
    half = z * np.sqrt(rate * (1 - rate) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    with style.theme():
        figure = Figure(figsize=(style.WIDTH, 2.3))
        axes = figure.subplots()
        axes.fill_between(n, centre - half, centre + half, color=style.GO_COLOUR, alpha=0.15, lw=0)
        axes.plot(n, rate, color=style.GO_COLOUR, marker="o", markevery=[-1], clip_on=False)
        axes.set(xlabel="Replicates so far", ylabel="Go rate", ylim=(0, 1), xlim=(0, None))
        axes.set_title(f"Subtrial {style.label(subtrial, width=60, lines=1)}")
    return figure
