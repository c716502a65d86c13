"""The optional sections of a study file: each asks for work beyond the scenarios' own rates."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from biexnex.study.validation import Name, check_distinct
from biexnex.study.values import Efficacy, LogOddsRatio, Rate
from biexnex.support.schema import (
    Number,
    OpenProbability,
    Settings,
    absent_by_default,
    as_list,
    keyword,
)

MAX_REPLICATES = 10_000_000
MAX_SIZES = 50
AUDITED_ONE_IN, MOST_AUDITED = 10_000, 6  # trials, by default
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

Error = Literal["subtrial", "overall"]
ChoiceMeasure = Literal["mean_power", "any_correct_go", "correct_decisions", "weakest_power"]
Replicates = Annotated[int, Field(ge=1, le=MAX_REPLICATES)]


def as_switch(given: Any) -> Any:
    """A word for true or false as a bool, where a section may stand instead."""
    return _SWITCHES.get(given.lower(), given) if isinstance(given, str) else given


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    check_distinct(names, "scenario")
    return names


ScenarioNames = Annotated[
    tuple[Name, ...], Field(min_length=1), BeforeValidator(as_list), AfterValidator(_distinct)
]


class Calibration(Settings):
    """Find, for each model and rule, the least strict threshold that holds an error rate."""

    scenarios: ScenarioNames | None = None
    """The target holds in the worst of these, by default all those with no desirable subtrial.
    Scenarios of other arm sizes stay uncalibrated."""
    replicates: Replicates | None = None
    """Calibration simulates this many trials of each scenario, by default as many as the study.
    Fewer than 50 / `target` draw a note."""
    target: Annotated[Number, Field(gt=0, le=0.5)]
    """The thresholds hold the error at or below this."""
    error: Annotated[Error, keyword("_")] = "subtrial"
    """The error is the worst subtrial's type I error, or `overall`, the chance of any false Go."""
    over: Annotated[Literal["scenarios", "worst_case", "both"], keyword("_")] = "scenarios"
    """The error is held in the scenarios, or across the range of the worst case. `both` holds it in
    the scenarios, and adds a second set of tables, named `range_`, for the worst case."""
    per_subtrial: bool = False
    """If it is true, each subtrial gets a threshold of its own. It needs `error: subtrial`."""
    worst_case_target: OpenProbability | None = absent_by_default()
    """This is a second limit on the same error, across the range of the worst case, and one
    threshold holds both. It needs `over: scenarios`."""

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        if self.per_subtrial and self.error == "overall":
            raise ValueError("per_subtrial holds each subtrial's own error; use error: subtrial")
        if self.worst_case_target and self.in_worst_case:
            cause = f"over: {self.over} already holds the target in the worst case"
            raise ValueError(f"{cause}; leave out either it or worst_case_target")
        return self

    @property
    def in_scenarios(self) -> bool:
        return self.over != "worst_case"

    @property
    def in_worst_case(self) -> bool:
        return self.over != "scenarios"

    @property
    def limits(self) -> tuple[float, ...]:
        return (self.target, self.worst_case_target) if self.worst_case_target else (self.target,)

    @property
    def worst_case_limit(self) -> float | None:
        """The error to hold across the range, if there is one."""
        return self.worst_case_target or (self.target if self.in_worst_case else None)


class Choose(Settings):
    """Take the named `model`, or else the one that does best by `measure` within the limits."""

    measure: Annotated[ChoiceMeasure, keyword("_")] = "mean_power"
    """Among the models that hold the limits, the highest in this is chosen. The measures are the
    mean power of the desirable subtrials, the chance of at least one correct Go, the expected
    number of correct decisions, and the lowest power of a desirable subtrial."""
    model: Name | None = None
    """This names the design's model outright, and the choice then needs no calibration."""
    rule: Annotated[str, keyword("_")] = "joint"
    """The design uses this rule: `joint`, or `separate` where a Go rests on two outcomes."""


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"a range is [lowest, highest], not [{ends[0]:g}, {ends[1]:g}]")
    return ends


def _two_ends(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError("a range has two ends, such as [-3, 3]")
    return given


type Range[T] = Annotated[tuple[T, T], BeforeValidator(_two_ends), AfterValidator(_in_order)]


class WorstCase(Settings):
    """The true effects, or rates and means on treatment, among which to search in any subtrial."""

    scenarios: ScenarioNames | None = None
    """These lend the search their control rates and SDs, one for each set of arm sizes. By default
    it takes the commonest among the scenarios of each size that keep the design's references."""
    replicates: Replicates | None = None
    """This many fresh trials judge each worst case that is found, by default the study's number."""
    toxicity_effect: Range[LogOddsRatio] | None = None
    """This is the range of the true log odds ratio of toxicity. By default it covers the scenarios'
    effects, and at least 1 on either side of the margin."""
    efficacy_effect: Range[Efficacy] | None = None
    """This is the range of the true effect on efficacy. By default it covers the scenarios'
    effects, and at least one SD, or 1 in log odds, on either side of the margin."""
    treatment_toxicity: Range[Rate] | None = None
    """In place of `toxicity_effect`, this is the range of the toxicity rate on treatment."""
    treatment_efficacy: Range[Efficacy] | None = None
    """In place of `efficacy_effect`, this is the range of the rate or mean on treatment."""


class SampleSize(Settings):
    """Find the smallest of some multiples of the design's arms that has enough power."""

    scenarios: ScenarioNames | None = None
    """The size is found in each of these, by default in all the calibrated scenarios that have a
    desirable subtrial."""
    replicates: Replicates | None = None
    """At each size, this many trials of each scenario are evaluated, and as many calibrate. By
    default it is the study's number."""
    multiples: Annotated[
        tuple[Annotated[Number, Field(gt=0, le=100_000)], ...],
        Field(min_length=1, max_length=MAX_SIZES),
        BeforeValidator(as_list),
    ]
    """Each of these sizes is tried. It multiplies every arm of the design, to the nearest
    patient."""
    power: OpenProbability = 0.8
    """The smallest size at which `measure` reaches this is reported."""
    measure: Annotated[Literal["subtrial", "mean_power", "any_correct_go"], keyword("_")] = (
        "mean_power"
    )
    """This is each subtrial's own power, which gives a size for each, or the mean power of the
    desirable subtrials, or the chance of at least one correct Go."""

    @field_validator("multiples")
    @classmethod
    def _sort(cls, multiples: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(multiples)))


class Simon(Settings):
    """What Simon's two-stage designs must achieve in each subtrial."""

    error: Annotated[Number, Field(ge=0.0001, le=0.5)]
    """Each subtrial's type I error, at its reference rate, is at most this."""
    power: Annotated[Number, Field(gt=0, le=0.9999)] = 0.8
    """Each subtrial's power, at its target rate, is at least this. It must exceed `error`."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.power <= self.error:
            raise ValueError(f"power ({self.power:g}) must exceed error ({self.error:g})")
        return self


class AuditSettings(Settings):
    """`false` is no audit, and a number stands for `trials`."""

    trials: Annotated[int, Field(ge=0, le=10_000, strict=True)] | None = None
    """The other engine refits this many simulated trials under every model, or under the first and
    last candidates of a tuned one. By default it refits one trial in 10,000, but from 1 to 6."""

    @model_validator(mode="before")
    @classmethod
    def _accept_a_switch(cls, given: Any) -> Any:
        if isinstance(given := as_switch(given), bool):
            return {} if given else {"trials": 0}
        return {"trials": given} if isinstance(given, int) else given

    def size(self, simulated_trials: int) -> int:
        """How many of this many simulated trials to refit."""
        default = min(max(simulated_trials // AUDITED_ONE_IN, 1), MOST_AUDITED)
        return min(default if self.trials is None else self.trials, simulated_trials)
