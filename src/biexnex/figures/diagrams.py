"""The trial and the two rules, drawn from the study's settings and from no result."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch
from numpy.typing import NDArray
from scipy.stats import multivariate_normal

from biexnex.figures import style
from biexnex.figures.catalogue import Plate
from biexnex.simulation.results import Results
from biexnex.study import Study

_MOST_SUBTRIALS = 8
_CORRELATION = -0.4


class _Effect(NamedTuple):
    """An illustrative normal posterior, whose mean is `lead` SDs on the good side of the margin."""

    axis_label: str
    event: str
    margin: float
    step: float  # one SD, toward the good side
    lead: float

    def at(self, scores: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.margin + self.step * (self.lead + scores)


def design(results: Results, plate: Plate) -> Figure:
    scenario = results.study.scenarios[0]
    count = len(scenario.subtrials)
    shown: list[int | None] = list(range(count))
    if count > _MOST_SUBTRIALS:
        shown[_MOST_SUBTRIALS - 2 : -1] = [None]
    names = style.labels(scenario.subtrials, 24, lines=2)
    colours = sns.color_palette("crest", len(shown))
    figure = Figure(figsize=(style.WIDTH, 0.55 + 0.42 * len(shown)))
    axes = figure.subplots()
    axes.set(xlim=(0, 100), ylim=(len(shown) - 0.45, -1.1))
    axes.set_axis_off()
    middle = (len(shown) - 1) / 2
    _box(axes, 0.5, 12.5, middle, f"{scenario.patients:,}\npatients", "#777777")
    for x, heading in ((31, "Subtrial"), (57, "Randomised"), (77, "Effects"), (93.5, "Decision")):
        axes.text(x, -0.8, heading, ha="center", va="center", weight="bold")
    for row, (k, colour) in enumerate(zip(shown, colours, strict=True)):
        if k is None:
            axes.text(31, row, f"… {count - len(shown) + 1} more …", ha="center", va="center")
            continue
        treated, controls = scenario.size_array[k, -1], scenario.size_array[k, 0]
        _arrow(axes, (12.5, middle), (18.5, row))
        boxes = [
            (18.5, 44, names[k]),
            (48, 66, f"{treated:,} treatment\n{controls:,} control"),
            (70, 84, "toxicity θᵗ\nefficacy θᵉ"),
            (88, 99.5, "Go or\nNo-go"),
        ]
        for left, right, text in boxes:
            _box(axes, left, right, row, text, colour)
        for left, _, _ in boxes[1:]:
            _arrow(axes, (left - 4, row), (left, row))
    return figure


def rule(results: Results, plate: Plate) -> Figure:
    draw = _joint_rule if plate.rule == "joint" else _separate_rule
    return draw(results.study)


def _separate_rule(study: Study) -> Figure:
    figure = Figure(figsize=(style.WIDTH, 2.0))
    thresholds = study.decision.toxicity_threshold, study.decision.efficacy_threshold
    scores = np.linspace(-3.5, 3.5, 141)
    for axes, effect, threshold in zip(
        figure.subplots(1, 2), _effects(study), thresholds, strict=True
    ):
        good = np.linspace(-effect.lead, 3.5, 100)
        axes.fill_between(
            effect.at(good), np.exp(-(good**2) / 2), color=style.GO_COLOUR, alpha=0.3, lw=0
        )
        sns.lineplot(x=effect.at(scores), y=np.exp(-(scores**2) / 2), color=style.INK, ax=axes)
        axes.axvline(effect.margin, **style.GUIDE)
        chance = NormalDist().cdf(effect.lead)
        axes.set(
            title=f"Pr({effect.event}) = {chance:.3f}; a Go needs over {threshold:g}",
            xlabel=effect.axis_label,
            ylabel="Posterior density",
            yticks=[],
            ylim=(0, 1.08),
        )
    return figure


def _joint_rule(study: Study) -> Figure:
    toxicity, efficacy = _effects(study)
    figure = Figure(figsize=(4.4, 3.1))
    axes = figure.subplots()
    scores = np.linspace(-3.5, 3.5, 81)
    safer, better = np.meshgrid(scores, scores)
    distance = (safer**2 - 2 * _CORRELATION * safer * better + better**2) / (1 - _CORRELATION**2)
    held = 1 - np.exp(-distance / 2)
    x, y = toxicity.at(scores), efficacy.at(scores)
    axes.fill_between(
        [toxicity.margin, x[-1]], efficacy.margin, y[-1], color=style.GO_COLOUR, alpha=0.2, lw=0
    )
    rings = axes.contour(x, y, held, [0.5, 0.8, 0.95], colors=style.INK, linewidths=0.9)
    axes.clabel(rings, fmt=lambda level: f"{level:.0%}", fontsize=7)
    axes.axvline(toxicity.margin, **style.GUIDE)
    axes.axhline(efficacy.margin, **style.GUIDE)
    covariance = [[1, _CORRELATION], [_CORRELATION, 1]]
    chance = multivariate_normal(cov=covariance, seed=0).cdf([toxicity.lead, efficacy.lead])
    axes.set(
        title=f"Pr({toxicity.event} and {efficacy.event}) = {chance:.3f}; "
        f"a Go needs over {study.decision.joint_threshold:g}",
        xlabel=toxicity.axis_label,
        ylabel=efficacy.axis_label,
    )
    return figure


def _effects(study: Study) -> tuple[_Effect, _Effect]:
    toxicity, efficacy = (
        style.effect_axis(outcome, study.efficacy_unit, symbol)
        for outcome, symbol in zip(study.outcomes, (" θᵗ", " θᵉ"), strict=True)
    )
    bound, step = study.direction * study.decision.efficacy_margin, study.direction * 0.4
    return (
        _Effect(toxicity, "safe", study.decision.toxicity_margin, -0.6, 1.8),
        _Effect(efficacy, "effective", bound, step * study.efficacy_scale, 2.0),
    )


def _box(axes: Axes, left: float, right: float, row: float, text: str, colour: object) -> None:
    shape = FancyBboxPatch(
        (left, row - 0.4),
        right - left,
        0.8,
        "round,pad=0,rounding_size=0.8",
        mutation_aspect=0.16,
        facecolor=(colour, 0.15),
        edgecolor=colour,
        linewidth=0.9,
    )
    axes.add_patch(shape)
    axes.text((left + right) / 2, row, text, ha="center", va="center", size=7.5)


def _arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float]) -> None:
    look = {"arrowstyle": "-|>", "color": "#777777", "linewidth": 0.7, "shrinkA": 1, "shrinkB": 1}
    axes.annotate("", end, start, arrowprops=look)
