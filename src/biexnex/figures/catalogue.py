"""Which figures a study has. Snakemake reads this in every job, so it imports no plotting."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from biexnex.figures.layout import ACCRUAL_COLUMNS, Layout, Page
from biexnex.model.rules import RULES, Rule
from biexnex.study import Study
from biexnex.study.choosing import measured_scenarios

FEW_REPLICATES = 2000


class Kind(NamedTuple):
    """`_blanks` fills in what stands in braces. The words hold no user's text, and no result."""

    drawer: str  # a function of this package
    pages: Callable[[Layout], list[Page]]  # none, in a study to which it does not apply
    title: str  # with {under}, there is a figure for each rule
    caption: str


def _estimation(role: str) -> Kind:
    return Kind(
        "estimation.estimation",
        lambda of: of.in_rows(of.scenarios) if role in [o.role for o in of.study.outcomes] else [],
        f"Estimation of {role}",
        "Absolute bias and root mean squared error of the posterior median, and coverage of the "
        "95% credible interval, each averaged over a scenario's subtrials.{stopped}{simulated} "
        "Bars are at least as wide as 95% Monte Carlo intervals.",
    )


# By section and name, in reading order.
KINDS = {
    ("Overview", "trade-off"): Kind(
        "trade_off.trade_off",
        lambda of: [Page()] if of.study.choose and measured_scenarios(of.study) else [],
        "What borrowing gains and what it risks",
        "Each marker is a candidate at its own threshold{chosen}: the study's measure, averaged "
        "over its scenarios, against {error} at its worst. A method's line joins those of its "
        "candidates that no other of them beats on both counts.{hollow} {calibrated_bars}",
    ),
    ("Overview", "headline"): Kind(
        "overview.headline",
        Layout.headline,
        "Error and power at a glance",
        "Each column is one way of setting the threshold{joint}. Above: {error}, at its worst. "
        "Below: the mean power over the desirable subtrials. {selection}{search}{bars}",
    ),
    ("Design", "design"): Kind(
        "diagrams.design",
        lambda of: [Page()],
        "The trial",
        "Patients are grouped into subtrials, and {allocated}. Every subtrial has its own "
        "{effects}, and gets its own decision. Sizes are those of the first scenario.",
    ),
    ("Design", "rule"): Kind(
        "diagrams.rule",
        lambda of: [Page()],
        "The decision{under}",
        "{go}.{own} What counts toward a Go is shaded. The posterior is an illustration, not a "
        "result.",
    ),
    ("Design", "verdicts"): Kind(
        "curves.verdicts",
        Layout.verdicts,
        "Go, Consider or Stop",
        "The chance of each verdict against a subtrial's true efficacy, at the thresholds that "
        "decide the trial. The other subtrials move with it: all are the same share of the way "
        "to their targets.{safest} {points}",
    ),
    ("Type I error", "type-one-error"): Kind(
        "rates.type_one_error",
        lambda of: of.in_panels(of.null),
        "Type I error{under}",
        "The chance of {claim} in each subtrial, in scenarios where none is desirable. {bars}",
    ),
    ("Type I error", "mixed-error"): Kind(
        "rates.type_one_error",
        lambda of: of.in_panels(of.mixed),
        "Type I error beside desirable subtrials{under}",
        "The chance of {claim} in each undesirable subtrial, in scenarios where others are "
        "desirable. {bars}",
    ),
    ("Type I error", "overall-error"): Kind(
        "rates.overall_error",
        lambda of: of.in_rows(of.with_error),
        "Overall error rate{under}",
        "The chance of {claim} in at least one undesirable subtrial of a trial. {bars}",
    ),
    ("Type I error", "worst-case"): Kind(
        "curves.worst_case",
        Layout.worst_case,
        "What borrowing costs{under}",
        "The chance of {false_claim} in the least informative subtrial, which lies on a margin, as "
        "the true effect in all the others moves.{other} {bands} "
        "These lines are one cut through the range: the {finder}'s worst case may lie off them.",
    ),
    ("Accrual", "sizes"): Kind(
        "accrual.sizes",
        Layout.accrual,
        "The sizes that subtrials reach",
        "How often each subtrial ends with each number of patients, early stops included. Each "
        "row is scaled to its commonest size.",
    ),
    ("Accrual", "timeline"): Kind(
        "accrual.timeline",
        Layout.accrual,
        "The trial's timeline",
        "The median month of each event, among the trials in which it happens. Bars and the band "
        "hold the middle 90% of those trials. An event in under 1% of trials is left out.",
    ),
    ("Accrual", "power-by-size"): Kind(
        "accrual.power_by_size",
        lambda of: of.in_curves(of.with_power, ACCRUAL_COLUMNS) if of.study.accrual else [],
        "Power by the size reached",
        "The chance of a Go in each desirable subtrial{joint}, among the trials in which it ended "
        "with each size, early stops included.{own} A size with under 30 trials is left out. "
        "{bars}",
    ),
    ("Interim looks", "early-stopping"): Kind(
        "rates.early_stopping",
        lambda of: of.in_panels(of.scenarios) if of.study.looks else [],
        "Stopping early",
        "The chance that a subtrial is stopped at a look, other than with a Go. {bars}",
    ),
    ("Interim looks", "toxicity-stopping"): Kind(
        "curves.toxicity_stopping",
        Layout.toxicity_stopping,
        "Stopping for toxicity",
        "The chance that a look stops a subtrial for toxicity, when all subtrials have the same "
        "true rate. Efficacy is the best that any scenario gives. {bars}",
    ),
    ("Power", "power"): Kind(
        "rates.power",
        lambda of: of.in_panels(of.main_size),
        "Power{under}",
        "The chance of a Go in each desirable subtrial; the others are left out. {bars}",
    ),
    ("Power", "power-other-sizes"): Kind(
        "rates.power",
        lambda of: of.in_panels(of.other_sizes),
        "Power at other sample sizes{under}",
        "The chance of a Go in each desirable subtrial, in scenarios whose arm sizes differ from "
        "the main design's. {bars}",
    ),
    ("Power", "power-differences"): Kind(
        "rates.power_differences",
        lambda of: of.in_rows(of.with_power) if len(of.models) > 1 else [],
        "Paired differences in power{under}",
        "Each model's mean power over the desirable subtrials, less that of the reference model"
        "{paired_bars}",
    ),
    ("Equal type I error", "calibrated-power"): Kind(
        "rates.calibrated_power",
        lambda of: of.in_panels(of.calibrated),
        "Power at the calibrated thresholds{under}",
        "The chance of a Go in each desirable subtrial, when every model has the threshold that "
        "holds its type I error to the same target. {search}{calibrated_bars}",
    ),
    ("Equal type I error", "power-curves"): Kind(
        "curves.power_curves",
        lambda of: of.in_curves(of.calibrated),
        "Power against type I error{under}",
        "Mean power over the desirable subtrials against the error where it is held, as the "
        "threshold varies. Markers are the calibrated thresholds, "
        "and the dashed line is the target. {power_bands}",
    ),
    ("Design choices", "sample-size"): Kind(
        "curves.sample_size",
        Layout.sample_size,
        "Power against sample size{under}",
        "The threshold is calibrated anew at each size. The dashed line is the target power, and "
        "a ring marks the smallest size that reaches it. {calibrated_bars}",
    ),
    ("Design choices", "prior-sensitivity"): Kind(
        "overview.prior_sensitivity",
        Layout.prior_sensitivity,
        "Sensitivity to the prior{under}",
        "Models and their variants: the worst error, of any scenario or {finder}, and the "
        "mean power, averaged over the scenarios that have a desirable subtrial "
        "and the main design's arm sizes. {bars}",
    ),
    ("Estimation", "estimation-toxicity"): _estimation("toxicity"),
    ("Estimation", "estimation-efficacy"): _estimation("efficacy"),
    ("Estimation", "weights"): Kind(
        "estimation.weights",
        Layout.weights,
        "What the models borrow",
        "Posterior probability of each pattern of exchangeability, averaged over replicates and "
        "subtrials, for the models that choose between patterns. weights.csv has each subtrial, "
        "with Monte Carlo errors.",
    ),
    ("Estimation", "weight-matrices"): Kind(
        "weight_matrix.study_matrices",
        Layout.weight_matrices,
        "Who borrows from whom",
        "The weight that the subtrial of each row gives to the patients of each column, averaged "
        "over replicates. Under BMA, it is the posterior probability that the two share one rate. "
        "The first model of each preset is shown; weights.csv has them all.",
    ),
}
_KIND_NAMES, _RULE_NAMES = "|".join(name for _, name in KINDS), "|".join(r.name for r in RULES)
OWN_FILE = re.compile(rf"({_KIND_NAMES})(-({_RULE_NAMES}))?(-\d+)?\.(pdf|png|rst)")

_SIMULATED = {
    "bars": "Bars are 95% Monte Carlo intervals.",
    "bands": "Bands are 95% Monte Carlo intervals.",
    "calibrated_bars": "Bars are 95% Monte Carlo intervals, counting the noise of the threshold.",
    "power_bands": "Bands are 95% Monte Carlo intervals of the power.",
    "points": "The lines join nine simulated points.",
    "paired_bars": " on the same simulated trials. Bars are paired 95% Monte Carlo intervals.",
    "search": "The worst error comes from a search, so the true maximum may be higher. ",
    "finder": "search",
    "simulated": "",
}
_EXACT = dict.fromkeys(_SIMULATED, "The rates are exact.") | {
    "paired_bars": ". The differences are exact.",
    "search": "The worst error is proved: no scenario in the range is over 0.01 points higher. ",
    "finder": "proof",
    "simulated": " These results come from simulated trials.",
}
_HOLLOW = (
    " The dashed line is the limit on the worst error. A candidate that the target alone would "
    "leave beyond it (hollow) gets a stricter threshold (filled)."
)


class FigureSpec(NamedTuple):
    """One figure: its file stem, its words, and its `Page` of the results."""

    name: str
    section: str
    kind: str
    title: str
    caption: str
    rule: Rule
    scenarios: tuple[str, ...]
    models: tuple[str, ...]
    subtrials: tuple[str, ...]


def figures_of(study: Study) -> list[FigureSpec]:
    """Every figure that applies to the study, in reading order."""
    specs, layout = [], Layout(study)
    for (section, kind), (_, pages_of, title, caption) in KINDS.items():
        is_by_rule, pages = "{under}" in title, pages_of(layout)
        for rule in study.rules if is_by_rule else [study.main_rule]:
            for number, page in enumerate(pages, 1):
                name = f"{kind}-{rule.name}" if is_by_rule else kind
                name += f"-{number}" if number > 1 else ""
                part = f" ({number} of {len(pages)})" if len(pages) > 1 else ""
                blanks = _blanks(layout, rule, page)
                words = title.format(**blanks) + part, caption.format(**blanks)
                specs.append(FigureSpec(name, section, kind, *words, rule, *page))
    return specs


def _blanks(layout: Layout, rule: Rule, page: Page) -> dict[str, str]:
    study, powered = layout.study, layout.with_power
    has_two, precision = len(study.outcomes) > 1, _EXACT if study.exact else _SIMULATED
    shown = len(set(page.scenarios) & set(powered))
    selection = f"Power is shown for {shown} of the {len(powered)} scenarios that have it. "
    search = precision["search"]
    if study.calibration and study.calibration.in_worst_case:
        search += "A model that no usable threshold holds there is left out. "
    stopped = " A subtrial that stops keeps the estimate that it had then."
    return precision | {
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


def reference_model(study: Study) -> str:
    """The model that others are compared with: the stand-alone analysis, or else the first."""
    return next((m for m in study.models if not m.borrows), study.models[0]).name


def few_replicates_note(study: Study) -> str:
    """The warning that documents of a small run carry; empty for a large one."""
    if study.exact or study.replicates >= FEW_REPLICATES:
        return ""
    return (
        f"These results come from few replicates: {study.replicates:,} for each scenario. A rate "
        f"near 50% then has a Monte Carlo standard error of {50 / math.sqrt(study.replicates):.1f} "
        "percentage points, so read them as a first look."
    )
