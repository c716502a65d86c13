"""Each kind of figure's section, title and caption. They hold no user's text, and no result."""

from typing import NamedTuple


class Wording(NamedTuple):
    section: str
    title: str
    caption: str


_BARS = "Bars are 95% Monte Carlo intervals."
_CALIBRATED_BARS = "Bars are 95% Monte Carlo intervals, counting the noise of the threshold."
_ILLUSTRATION = "The posterior is an illustration, not a result."


def _estimation(effect: str, scale: str) -> Wording:
    return Wording(
        "Estimation",
        f"Estimation of the {effect} effect",
        f"Absolute bias and root mean squared error of the posterior median, {scale}, and coverage "
        "of the 95% credible interval, each averaged over a scenario's subtrials. Bars are at "
        "least as wide as 95% Monte Carlo intervals.",
    )


# {rule} is the rule's name, and {go} its condition for a Go.
WORDING = {
    "headline": Wording(
        "Overview",
        "Type I error and power at a glance",
        "Under the joint rule: the type I error of the worst undesirable subtrial, and the mean "
        "power over the desirable subtrials. A row in brackets takes in all scenarios not named. "
        f"{{selection}}{_BARS}",
    ),
    "design": Wording(
        "Design",
        "The trial",
        "Patients are grouped into subtrials, and randomised within each. Every subtrial has its "
        "own toxicity effect and efficacy effect, and gets its own decision. Arm sizes are those "
        "of the first scenario.",
    ),
    "rule": Wording(
        "Design",
        "The {rule} rule",
        f"A subtrial gets a Go when {{go}}. The Go region is shaded. {_ILLUSTRATION}",
    ),
    "type-one-error": Wording(
        "Type I error",
        "Type I error, {rule} rule",
        f"The chance of a Go in each subtrial, in scenarios where none is desirable. {_BARS}",
    ),
    "mixed-error": Wording(
        "Type I error",
        "Type I error beside desirable subtrials, {rule} rule",
        "The chance of a Go in each undesirable subtrial, in scenarios where others are "
        f"desirable. {_BARS}",
    ),
    "overall-error": Wording(
        "Type I error",
        "Overall error rate, {rule} rule",
        f"The chance that a trial gives at least one Go to an undesirable subtrial. {_BARS}",
    ),
    "power": Wording(
        "Power",
        "Power, {rule} rule",
        f"The chance of a Go in each desirable subtrial; the others are left out. {_BARS}",
    ),
    "power-other-sizes": Wording(
        "Power",
        "Power at other sample sizes, {rule} rule",
        "The chance of a Go in each desirable subtrial, in scenarios whose arm sizes differ from "
        f"the main design's. {_BARS}",
    ),
    "power-differences": Wording(
        "Power",
        "Paired differences in power, {rule} rule",
        "Each model's mean power over the desirable subtrials, less that of the reference model "
        "on the same simulated trials. Bars are paired 95% Monte Carlo intervals.",
    ),
    "calibrated-power": Wording(
        "Equal type I error",
        "Power at the calibrated thresholds, {rule} rule",
        "The chance of a Go in each desirable subtrial, when every model has the threshold that "
        f"holds its type I error to the same target. {_CALIBRATED_BARS}",
    ),
    "power-curves": Wording(
        "Equal type I error",
        "Power against type I error, {rule} rule",
        "Mean power over the desirable subtrials against the worst type I error in the "
        "calibration scenarios, as the threshold varies. Markers are the calibrated thresholds, "
        "the dashed line is the target, and bands are 95% Monte Carlo intervals of the power.",
    ),
    "sample-size": Wording(
        "Design choices",
        "Power against sample size, {rule} rule",
        "The threshold is calibrated anew at each size. The dashed line is the target power, and "
        f"a ring marks the smallest size that reaches it. {_CALIBRATED_BARS}",
    ),
    "prior-sensitivity": Wording(
        "Design choices",
        "Sensitivity to the prior, {rule} rule",
        "Models and their variants: the type I error of the worst undesirable subtrial of any "
        "scenario, and the mean power, averaged over the scenarios that have a desirable subtrial "
        f"and the main design's arm sizes. {_BARS}",
    ),
    "estimation-toxicity": _estimation("toxicity", "as a log odds ratio"),
    "estimation-efficacy": _estimation("efficacy", "in the outcome's units"),
    "weights": Wording(
        "Estimation",
        "What the models borrow",
        "Posterior probability of each pattern of exchangeability, averaged over replicates and "
        "subtrials, for the models that choose between patterns. weights.csv has each subtrial, "
        "with Monte Carlo errors.",
    ),
}
