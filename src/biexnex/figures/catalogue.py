"""Which figures a study has. Snakemake reads this in every job, so it imports no plotting."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from biexnex.figures import layout
from biexnex.figures.captions import PRECISION, WORDING
from biexnex.model.families import Model
from biexnex.model.rules import RULES, Rule
from biexnex.study import Study
from biexnex.study.choosing import measured_scenarios
from biexnex.study.curves import curves_design, toxicity_scenarios

_RULE_NAMES = "|".join(rule.name for rule in RULES)
OWN_FILE = re.compile(rf"({'|'.join(WORDING)})(-({_RULE_NAMES}))?(-\d+)?\.(pdf|png|rst)")
FEW_REPLICATES = 2000
_HOLLOW = (
    " The dashed line is the limit on the worst error. A candidate that the target alone would "
    "leave beyond it (hollow) gets a stricter threshold (filled)."
)
_HEADLINE_ROWS = 8
_MODELS_SIDE_BY_SIDE = 4
_MOST_CANDIDATES = 6  # in a figure that gives each a marker of its own


@dataclass(frozen=True)
class FigureSpec:
    """One figure: its file stem, its words, and the part of the results that it shows."""

    name: str
    kind: str
    section: str
    title: str
    caption: str
    rule: Rule
    scenarios: tuple[str, ...] = ()
    models: tuple[str, ...] = ()
    subtrials: tuple[str, ...] = ()  # where a panel is one subtrial: one for each of `scenarios`


@dataclass(frozen=True)
class Groups:
    """A study's scenario names, by what can be asked of them."""

    null: tuple[str, ...]  # no subtrial is desirable
    mixed: tuple[str, ...]  # some are
    with_error: tuple[str, ...]
    with_power: tuple[str, ...]
    main_size: tuple[str, ...]  # those `with_power` that have the arm sizes of the first
    other_sizes: tuple[str, ...]
    calibrated: tuple[str, ...]  # those `with_power` that have a calibrated threshold


def groups_of(study: Study) -> Groups:
    with_power = [s for s in study.scenarios if any(study.desirable(s))]
    with_error = tuple(s.name for s in study.scenarios if not all(study.desirable(s)))
    powered = tuple(s.name for s in with_power)
    main_size = tuple(s.name for s in with_power if s.arm_sizes == with_power[0].arm_sizes)
    uncalibrated = {s.name for s in study.uncalibrated_scenarios}
    return Groups(
        null=tuple(name for name in with_error if name not in powered),
        mixed=tuple(name for name in with_error if name in powered),
        with_error=with_error,
        with_power=powered,
        main_size=main_size,
        other_sizes=tuple(name for name in powered if name not in main_size),
        calibrated=tuple(name for name in powered if name not in uncalibrated),
    )


def reference_model(study: Study) -> str:
    """The model that others are compared with: the stand-alone analysis, or else the first."""
    return next((m for m in study.models if not m.borrows), study.models[0]).name


def spread_of_models(study: Study) -> list[str]:
    """All of them, or of many candidates a few: from the middle of each method, then its ends."""
    if study.choose is None and not any(model.tuned_from for model in study.models):
        return [model.name for model in study.models]
    methods: dict[str, list[str]] = {}
    for model in sorted(study.models, key=lambda model: model.borrows):
        methods.setdefault(model.tuned_from or model.name, []).append(model.name)
    shares = 0.5, 0, 1, 0.25, 0.75, 0.4
    picked = [own[round(share * (len(own) - 1))] for share in shares for own in methods.values()]
    kept = [*dict.fromkeys([*picked, *(model.name for model in study.models)])][:_MOST_CANDIDATES]
    return [model.name for model in study.models if model.name in kept]


def has_few_replicates(study: Study) -> bool:
    return not study.exact and study.replicates < FEW_REPLICATES


def few_replicates_note(study: Study) -> str:
    """The warning that documents of a small run carry; empty for a large one."""
    if not has_few_replicates(study):
        return ""
    return (
        f"These results come from few replicates: {study.replicates:,} for each scenario. A rate "
        f"near 50% then has a Monte Carlo standard error of {50 / math.sqrt(study.replicates):.1f} "
        "percentage points, so read them as a first look."
    )


def figures_of(study: Study) -> list[FigureSpec]:
    """Every figure that applies to the study, in reading order."""
    specs, groups = [], groups_of(study)
    for kind, pages in _pages(study, groups).items():
        is_by_rule = "{under}" in WORDING[kind].title
        for rule in study.rules if is_by_rule else [study.main_rule]:
            for number, page in enumerate(pages, 1):
                words = _words(study, groups, kind, rule, page)
                name = f"{kind}-{rule.name}" if is_by_rule else kind
                if len(pages) > 1:
                    words["title"] += f" ({number} of {len(pages)})"
                    name += f"-{number}" if number > 1 else ""
                specs.append(FigureSpec(name=name, kind=kind, rule=rule, **words, **page))
    return specs


def _pages(study: Study, groups: Groups) -> dict[str, list[dict[str, Any]]]:
    models = spread_of_models(study)
    everything = [scenario.name for scenario in study.scenarios]
    widest = max(len(scenario.subtrials) for scenario in study.scenarios)
    panels = layout.PANEL_ROWS * layout.panel_columns(widest * len(models))
    rows = layout.rows_per_page(len(models))
    curves = layout.PANEL_ROWS * 3

    def split(scenarios: Sequence[str], most: int) -> list[dict[str, Any]]:
        return [{"scenarios": page} for page in layout.pages(scenarios, most)]

    matrices = _matrix_models(study)
    accruing = everything if study.accrual else ()
    shown = min(_HEADLINE_ROWS, rows)
    return {
        "trade-off": [{}] if study.choose and measured_scenarios(study) else [],
        "headline": [{"scenarios": groups.main_size[:shown]}],
        "design": [{}],
        "rule": [{}],
        "verdicts": _verdict_pages(study) if study.main_rule.other_verdicts else [],
        "type-one-error": split(groups.null, panels),
        "mixed-error": split(groups.mixed, panels),
        "overall-error": split(groups.with_error, rows),
        "worst-case": [
            {"scenarios": (design.name,)}
            for design in study.design_scenarios.values()
            if study.worst_case and len(design.subtrials) > 1
        ],
        "sizes": split(accruing, layout.subtrial_panels_per_page(widest)),
        "timeline": split(accruing, layout.subtrial_panels_per_page(widest)),
        "power-by-size": split(groups.with_power if accruing else (), 2 * layout.PANEL_ROWS),
        "early-stopping": split(everything if study.looks else (), panels),
        "toxicity-stopping": [
            {"subtrials": some}
            for some in layout.pages(curves_design(study).subtrials[: 2 * curves], curves)
            if toxicity_scenarios(study)
        ],
        "power": split(groups.main_size, panels),
        "power-other-sizes": split(groups.other_sizes, panels),
        "power-differences": split(groups.with_power if len(models) > 1 else (), rows),
        "calibrated-power": split(groups.calibrated, panels),
        "power-curves": split(groups.calibrated, curves),
        "sample-size": [
            dict(zip(("scenarios", "subtrials"), zip(*page, strict=True), strict=True))
            for page in layout.pages(list(_sample_size_panels(study)), curves)
        ],
        "prior-sensitivity": [{"scenarios": groups.main_size}] if _has_variants(study) else [],
        **{f"estimation-{outcome.role}": split(everything, rows) for outcome in study.outcomes},
        "weights": [
            page | {"models": some}
            for some in layout.pages(_mixture_models(study), _MODELS_SIDE_BY_SIDE)
            for page in split(everything, layout.rows_per_page(1))
        ],
        "weight-matrices": [
            page | {"models": matrices}
            for page in split(everything if matrices else (), _MODELS_SIDE_BY_SIDE)
        ],
    }


def _verdict_pages(study: Study) -> list[dict[str, Any]]:
    """A page that names no model shows the chosen one."""
    models = layout.pages(spread_of_models(study)[:6], 3)
    subtrials = layout.pages(curves_design(study).subtrials[:10], 5)
    return [
        {"models": m, "subtrials": k} for m in ([()] if study.choose else models) for k in subtrials
    ]


def _sample_size_panels(study: Study) -> Iterator[tuple[str, str]]:
    if study.sample_size is None:
        return
    for scenario in study.sample_size_scenarios:
        if study.sample_size.measure == "subtrial":
            named = zip(scenario.subtrials, study.desirable(scenario), strict=True)
            yield from ((scenario.name, subtrial) for subtrial, desirable in named if desirable)
        else:
            yield scenario.name, ""


def _has_variants(study: Study) -> bool:
    return len(study.models) > 1 and any(model.name != model.preset for model in study.models)


def _learning_models(study: Study) -> list[Model]:
    subtrials = len(study.scenarios[0].subtrials)
    return [model for model in study.models if model.learns_weights(len(study.outcomes), subtrials)]


def _mixture_models(study: Study) -> list[str]:
    mixtures = {model.name for model in _learning_models(study) if not model.has_weight_matrix}
    return [name for name in spread_of_models(study) if name in mixtures]


def _matrix_models(study: Study) -> tuple[str, ...]:
    """The first of each preset, as a study may tune dozens."""
    first: dict[str, str] = {}
    for model in (each for each in _learning_models(study) if each.has_weight_matrix):
        first.setdefault(model.preset, model.name)
    return tuple(first.values())


def _words(
    study: Study, groups: Groups, kind: str, rule: Rule, page: dict[str, Any]
) -> dict[str, Any]:
    has_two = len(study.outcomes) > 1
    powered = groups.with_power
    shown = len(set(page.get("scenarios", ())) & set(powered))
    selection = f"Power is shown for {shown} of the {len(powered)} scenarios that have it. "
    precision = {blank: either[study.exact] for blank, either in PRECISION.items()}
    search = f"{precision['worst']} "
    if study.calibration and study.calibration.in_worst_case:
        search += "A model that no usable threshold holds there is left out. "
    stopped = " A subtrial that stops keeps the estimate that it had then."
    blanks = precision | {
        "under": rule.under,
        "chosen": study.chosen_rule.under,
        "hollow": _HOLLOW if study.calibration and study.calibration.worst_case_target else "",
        "claim": rule.claim,
        "false_claim": rule.false_claim,
        "safest": " Toxicity is the lowest that any scenario gives." if has_two else "",
        "joint": rule.title and f", under the {rule.title}",
        "go": rule.statement(None if study.calibration else study.decision),
        "own": " Each model's threshold is calibrated." if study.calibration else "",
        "error": f"the chance of {study.held_error_in_words}",
        "selection": selection if shown < len(powered) else "",
        "search": search if study.worst_case else "",
        "allocated": "all are treated" if study.is_single_arm else "randomised within each",
        "effects": " and ".join(f"{outcome.role} effect" for outcome in study.outcomes),
        "other": " The other outcome is at the best end of its range in all." if has_two else "",
        "stopped": stopped if study.looks else "",
    }
    return {part: text.format(**blanks) for part, text in WORDING[kind]._asdict().items()}
