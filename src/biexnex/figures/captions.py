"""Each kind of figure's section, title and caption. They hold no user's text, and no result."""

from typing import NamedTuple


class Wording(NamedTuple):
    section: str
    title: str
    caption: str


_EXACT = "The rates are exact."
# What a caption says of its precision, in a simulated study and in an exact one.
PRECISION = {
    "bars": ("Bars are 95% Monte Carlo intervals.", _EXACT),
    "bands": ("Bands are 95% Monte Carlo intervals.", _EXACT),
    "calibrated_bars": (
        "Bars are 95% Monte Carlo intervals, counting the noise of the threshold.",
        _EXACT,
    ),
    "paired_bars": (
        " on the same simulated trials. Bars are paired 95% Monte Carlo intervals.",
        ". The differences are exact.",
    ),
    "power_bands": ("Bands are 95% Monte Carlo intervals of the power.", _EXACT),
    "worst": (
        "The worst error comes from a search, so the true maximum may be higher.",
        "The worst error is proved: no scenario in the range is over 0.01 points higher.",
    ),
    "points": (" The lines join nine simulated points.", f" {_EXACT}"),
    "finder": ("search", "proof"),
    "simulated": ("", " These results come from simulated trials."),
}
_BARS, _CALIBRATED_BARS = "{bars}", "{calibrated_bars}"
_ILLUSTRATION = "The posterior is an illustration, not a result."


def _estimation(effect: str) -> Wording:
    return Wording(
        "Estimation",
        f"Estimation of {effect}",
        "Absolute bias and root mean squared error of the posterior median, and coverage of the "
        "95% credible interval, each averaged over a scenario's subtrials.{stopped}{simulated} "
        "Bars are at least as wide as 95% Monte Carlo intervals.",
    )


# `catalogue` fills in what stands in braces. {under} names the rule, where there are two.
WORDING = {
    "trade-off": Wording(
        "Overview",
        "What borrowing gains and what it risks",
        "Each marker is a candidate at its own threshold{chosen}: the study's measure, averaged "
        "over its scenarios, against {error} at its worst. A method's line joins those of its "
        f"candidates that no other of them beats on both counts.{{hollow}} {_CALIBRATED_BARS}",
    ),
    "headline": Wording(
        "Overview",
        "Error and power at a glance",
        "Each column is one way of setting the threshold{joint}. Above: {error}, at its worst. "
        f"Below: the mean power over the desirable subtrials. {{selection}}{{search}}{_BARS}",
    ),
    "design": Wording(
        "Design",
        "The trial",
        "Patients are grouped into subtrials, and {allocated}. Every subtrial has its own "
        "{effects}, and gets its own decision. Sizes are those of the first scenario.",
    ),
    "rule": Wording(
        "Design",
        "The decision{under}",
        f"{{go}}.{{own}} What counts toward a Go is shaded. {_ILLUSTRATION}",
    ),
    "verdicts": Wording(
        "Design",
        "Go, Consider or Stop",
        "The chance of each verdict against a subtrial's true efficacy, at the thresholds that "
        "decide the trial. The other subtrials move with it: all are the same share of the way "
        "to their targets.{safest}{points}",
    ),
    "toxicity-stopping": Wording(
        "Interim looks",
        "Stopping for toxicity",
        "The chance that a look stops a subtrial for toxicity, when all subtrials have the same "
        f"true rate. Efficacy is the best that any scenario gives. {_BARS}",
    ),
    "type-one-error": Wording(
        "Type I error",
        "Type I error{under}",
        f"The chance of {{claim}} in each subtrial, in scenarios where none is desirable. {_BARS}",
    ),
    "mixed-error": Wording(
        "Type I error",
        "Type I error beside desirable subtrials{under}",
        "The chance of {claim} in each undesirable subtrial, in scenarios where others are "
        f"desirable. {_BARS}",
    ),
    "overall-error": Wording(
        "Type I error",
        "Overall error rate{under}",
        f"The chance of {{claim}} in at least one undesirable subtrial of a trial. {_BARS}",
    ),
    "worst-case": Wording(
        "Type I error",
        "What borrowing costs{under}",
        "The chance of {false_claim} in the least informative subtrial, which lies on a margin, as "
        "the true effect in all the others moves.{other} {bands} "
        "These lines are one cut through the range: the {finder}'s worst case may lie off them.",
    ),
    "sizes": Wording(
        "Accrual",
        "The sizes that subtrials reach",
        "How often each subtrial ends with each number of patients, early stops included. Each "
        "row is scaled to its commonest size.",
    ),
    "timeline": Wording(
        "Accrual",
        "The trial's timeline",
        "The median month of each event, among the trials in which it happens. Bars and the band "
        "hold the middle 90% of those trials. An event in under 1% of trials is left out.",
    ),
    "power-by-size": Wording(
        "Accrual",
        "Power by the size reached",
        "The chance of a Go in each desirable subtrial{joint}, among the trials in which it ended "
        "with each size, early stops included.{own} A size with under 30 trials is left out. "
        f"{_BARS}",
    ),
    "early-stopping": Wording(
        "Interim looks",
        "Stopping early",
        f"The chance that a subtrial is stopped at a look, other than with a Go. {_BARS}",
    ),
    "power": Wording(
        "Power",
        "Power{under}",
        f"The chance of a Go in each desirable subtrial; the others are left out. {_BARS}",
    ),
    "power-other-sizes": Wording(
        "Power",
        "Power at other sample sizes{under}",
        "The chance of a Go in each desirable subtrial, in scenarios whose arm sizes differ from "
        f"the main design's. {_BARS}",
    ),
    "power-differences": Wording(
        "Power",
        "Paired differences in power{under}",
        "Each model's mean power over the desirable subtrials, less that of the reference model"
        "{paired_bars}",
    ),
    "calibrated-power": Wording(
        "Equal type I error",
        "Power at the calibrated thresholds{under}",
        "The chance of a Go in each desirable subtrial, when every model has the threshold that "
        f"holds its type I error to the same target. {{search}}{_CALIBRATED_BARS}",
    ),
    "power-curves": Wording(
        "Equal type I error",
        "Power against type I error{under}",
        "Mean power over the desirable subtrials against the error where it is held, as the "
        "threshold varies. Markers are the calibrated thresholds, "
        "and the dashed line is the target. {power_bands}",
    ),
    "sample-size": Wording(
        "Design choices",
        "Power against sample size{under}",
        "The threshold is calibrated anew at each size. The dashed line is the target power, and "
        f"a ring marks the smallest size that reaches it. {_CALIBRATED_BARS}",
    ),
    "prior-sensitivity": Wording(
        "Design choices",
        "Sensitivity to the prior{under}",
        "Models and their variants: the worst error, of any scenario or {finder}, and the "
        "mean power, averaged over the scenarios that have a desirable subtrial "
        f"and the main design's arm sizes. {_BARS}",
    ),
    "estimation-toxicity": _estimation("toxicity"),
    "estimation-efficacy": _estimation("efficacy"),
    "weights": Wording(
        "Estimation",
        "What the models borrow",
        "Posterior probability of each pattern of exchangeability, averaged over replicates and "
        "subtrials, for the models that choose between patterns. weights.csv has each subtrial, "
        "with Monte Carlo errors.",
    ),
    "weight-matrices": Wording(
        "Estimation",
        "Who borrows from whom",
        "The weight that the subtrial of each row gives to the patients of each column, averaged "
        "over replicates. Under BMA, it is the posterior probability that the two share one rate. "
        "The first model of each preset is shown; weights.csv has them all.",
    ),
}
