"""The trial and its rules, drawn from the study's settings and from no result."""

from collections.abc import Callable, Sequence
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch
from numpy.typing import NDArray
from scipy.stats import multivariate_normal

from biexnex.figures import panels, style
from biexnex.figures.catalogue import FigureSpec
from biexnex.model.decisions import THRESHOLDS
from biexnex.model.rules.rule import Criterion
from biexnex.simulation.schedules import schedule_of
from biexnex.store.results import Results
from biexnex.study import Study
from biexnex.support.wording import listing

_MOST_SUBTRIALS = 8
_SUBTRIAL_COLOUR = "#2C7F8C"
_CORRELATION = -0.4
_TARGET_LEAD = 0.4
_SYMBOLS = {"toxicity": "θᵗ", "efficacy": "θᵉ"}


class _Effect(NamedTuple):
    """An illustrative normal posterior, whose mean is `lead` SDs on the good side of the margin."""

    axis_label: str
    margin: float
    step: float  # one SD, toward the good side
    lead: float
    as_rate: Callable[[float], float] | None

    def at(self, scores: NDArray[np.float64]) -> NDArray[np.float64]:
        effects = self.margin + self.step * (self.lead + scores)
        return np.vectorize(self.as_rate)(effects) if self.as_rate else effects

    @property
    def edge(self) -> float:
        return float(self.at(np.array(-self.lead)))

    def mark(self, axis: Axis) -> None:
        axis.set_label_text(self.axis_label)
        if self.as_rate:
            panels.as_percent(axis, 5)


def design(results: Results, spec: FigureSpec) -> Figure:
    scenario = results.study.scenarios[0]
    count = len(scenario.subtrials)
    shown: list[int | None] = list(range(count))
    if count > _MOST_SUBTRIALS:
        shown[_MOST_SUBTRIALS - 2 : -1] = [None]
    names = style.labels(scenario.subtrials, 24, lines=2)
    figure = Figure(figsize=(style.WIDTH, 0.55 + 0.42 * len(shown)))
    axes = figure.subplots()
    axes.set(xlim=(0, 100), ylim=(len(shown) - 0.45, -1.1))
    axes.set_axis_off()
    middle = (len(shown) - 1) / 2
    schedule = schedule_of(results.study)
    up_to = "" if schedule.has_planned_sizes else "up to "
    _box(axes, 0.5, 12.5, middle, f"{up_to}{scenario.most_patients:,}\npatients", "#777777")
    allocated = "Treated" if scenario.is_single_arm else "Randomised"
    effects = "\n".join(f"{each.role} {_SYMBOLS[each.role]}" for each in scenario.outcomes)
    stages = schedule.sizes(scenario.size_array).sum(axis=-1)[:-1]
    for x, heading in ((31, "Subtrial"), (57, allocated), (77, "Effects"), (93.5, "Decision")):
        axes.text(x, -0.8, heading, ha="center", va="center", weight="bold")
    for row, k in enumerate(shown):
        if k is None:
            axes.text(31, row, f"… {count - len(shown) + 1} more …", ha="center", va="center")
            continue
        arms = [f"{up_to}{scenario.sizes(arm)[k]:,} {arm}" for arm in reversed(scenario.arms)]
        if scenario.is_single_arm:
            months = [f"month {look.month:g}" for look in schedule.looks if look.month]
            sizes = [str(size) for size in dict.fromkeys(stages[:, k]) if size]
            looks = ", ".join(sizes + months)
            arms = [f"{up_to}{scenario.size_array[k, 0]:,} patients"]
            arms += [style.label(f"look at {looks}", 20, 1)] if looks else []
        _arrow(axes, (12.5, middle), (18.5, row))
        boxes = [
            (18.5, 44, names[k]),
            (48, 66, "\n".join(arms)),
            (70, 84, effects),
            (88, 99.5, listing(spec.rule.verdict_names, "or").replace(" or ", "\nor ")),
        ]
        for left, right, text in boxes:
            _box(axes, left, right, row, text, _SUBTRIAL_COLOUR)
        for left, _, _ in boxes[1:]:
            _arrow(axes, (left - 4, row), (left, row))
    return figure


def rule(results: Results, spec: FigureSpec) -> Figure:
    is_joint = any(" and " in criterion.event for criterion in spec.rule.criteria)
    study = results.study
    return _joint_rule(study) if is_joint else _marginal_rule(study, spec.rule.criteria)


def _needs(study: Study, key: str) -> str:
    spelt = study.decision.spelt(key)
    is_calibrated = study.calibration and key in THRESHOLDS
    return f"a Go needs over {spelt if len(spelt) < 12 and not is_calibrated else 'its threshold'}"


def _marginal_rule(study: Study, criteria: Sequence[Criterion]) -> Figure:
    """A panel for each criterion."""
    count, effects = len(criteria), _effects(study)
    figure = Figure(figsize=(style.WIDTH if count > 1 else 4.4, 2.0))
    scores = np.linspace(-3.5, 3.5, 141)
    for axes, criterion in zip(figure.subplots(1, count, squeeze=False)[0], criteria, strict=True):
        effect = effects[0 if criterion.probability == "p_safe" else -1]
        if targets := study.decisive_targets and study.targets(study.scenarios[0]):
            effect = _beside_target(effect, criterion, targets[0])
        good = np.linspace(-effect.lead, 3.5, 100)
        axes.fill_between(
            effect.at(good), np.exp(-(good**2) / 2), color=style.GO_COLOUR, alpha=0.3, lw=0
        )
        axes.plot(effect.at(scores), np.exp(-(scores**2) / 2), color=style.INK)
        axes.axvline(effect.edge, **style.GUIDE)
        chance = NormalDist().cdf(effect.lead)
        axes.set(
            title=f"P({criterion.event}) = {chance:.3f};\n{_needs(study, criterion.threshold)}",
            ylabel="Posterior density",
            yticks=[],
            ylim=(0, 1.08),
        )
        effect.mark(axes.xaxis)
    return figure


def _beside_target(effect: _Effect, criterion: Criterion, target: float) -> _Effect:
    """Both criteria on efficacy see one posterior, which lies a little beyond the target."""
    if criterion.probability == "p_safe":
        return effect
    effect = effect._replace(step=(target - effect.margin) / (effect.lead - _TARGET_LEAD))
    is_target = criterion.probability == "p_target"
    return effect._replace(margin=target, lead=_TARGET_LEAD) if is_target else effect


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
        [toxicity.edge, x[-1]], efficacy.edge, y[-1], color=style.GO_COLOUR, alpha=0.2, lw=0
    )
    rings = axes.contour(x, y, held, [0.5, 0.8, 0.95], colors=style.INK, linewidths=0.9)
    axes.clabel(rings, fmt=lambda level: f"{level:.0%}", fontsize=7)
    axes.axvline(toxicity.edge, **style.GUIDE)
    axes.axhline(efficacy.edge, **style.GUIDE)
    covariance = [[1, _CORRELATION], [_CORRELATION, 1]]
    chance = multivariate_normal(cov=covariance, seed=0).cdf([toxicity.lead, efficacy.lead])
    axes.set_title(f"P(safe and effective) = {chance:.3f}; {_needs(study, 'joint_threshold')}")
    toxicity.mark(axes.xaxis)
    efficacy.mark(axes.yaxis)
    return figure


def _effects(study: Study) -> list[_Effect]:
    """A single arm's binary outcome is drawn as a rate, against the first subtrial's reference."""
    effects = []
    for outcome in study.outcomes:
        label = style.effect_axis(outcome, study.efficacy_unit, f" {_SYMBOLS[outcome.role]}")
        as_rate, step = None, 0.4 * study.efficacy_scale if outcome.has_units else 0.6
        if study.is_single_arm and not outcome.has_units:
            reference = study.scenarios[0].levels(outcome, "reference")[0]
            label, step = outcome.level.capitalize(), 0.4
            as_rate = partial(outcome.treated, reference)
        lead = 1.8 if outcome.role == "toxicity" else 2.0
        bound, side = study.decision.bound(outcome, study), study.good_side(outcome)
        effects.append(_Effect(label, bound, side * step, lead, as_rate))
    return effects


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
