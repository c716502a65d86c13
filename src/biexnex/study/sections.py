"""The sections of a study file that turn it into the design of a trial."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from biexnex.study.validation import Name, as_list, check_distinct
from biexnex.study.values import Efficacy, LogOddsRatio, Rate
from biexnex.support.schema import Number, Settings, absent_by_default

MAX_REPLICATES = 10_000_000
MAX_SIZES = 50

Error = Literal["subtrial", "overall"]
ChoiceMeasure = Literal["mean_power", "any_correct_go", "correct_decisions", "weakest_power"]
Replicates = Annotated[int, Field(ge=1, le=MAX_REPLICATES)]


def _as_keyword(given: Any) -> Any:
    return given.lower().replace("-", "_").replace(" ", "_") if isinstance(given, str) else given


class _Section(Settings):
    """`replicates` is by default the study's."""

    scenarios: Annotated[tuple[Name, ...], Field(min_length=1), BeforeValidator(as_list)] | None = (
        None
    )
    replicates: Replicates | None = None

    @field_validator("scenarios")
    @classmethod
    def _check_scenarios(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        check_distinct(names or (), "scenario")
        return names

    @field_validator("error", "measure", "over", mode="before", check_fields=False)
    @classmethod
    def _ignore_case(cls, given: Any) -> Any:
        return _as_keyword(given)


class Calibration(_Section):
    """Hold the worst subtrial's type I error, or the chance of any false Go, at `target`.

    `scenarios` is by default every scenario with no desirable subtrial. Over `both`, a second
    set of tables holds the error in the worst case. `worst_case_target` is a second limit on the
    same error, across the range, which the same threshold must hold.
    """

    target: Annotated[Number, Field(gt=0, le=0.5)]
    error: Error = "subtrial"
    over: Literal["scenarios", "worst_case", "both"] = "scenarios"
    per_subtrial: bool = False
    worst_case_target: Annotated[Number, Field(gt=0, lt=1)] | None = absent_by_default()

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

    measure: Annotated[ChoiceMeasure, BeforeValidator(_as_keyword)] = "mean_power"
    model: Name | None = None
    rule: Annotated[str, BeforeValidator(_as_keyword)] = "joint"


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"a range is [lowest, highest], not [{ends[0]:g}, {ends[1]:g}]")
    return ends


def _two_ends(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError("a range has two ends, such as [-3, 3]")
    return given


type Range[T] = Annotated[tuple[T, T], BeforeValidator(_two_ends), AfterValidator(_in_order)]


class WorstCase(_Section):
    """The true effects, or rates and means on treatment, among which to search in any subtrial.

    `scenarios` lends the search its arm sizes, control rates and SDs: one for each set of sizes.
    """

    toxicity_effect: Range[LogOddsRatio] | None = None
    efficacy_effect: Range[Efficacy] | None = None
    treatment_toxicity: Range[Rate] | None = None
    treatment_efficacy: Range[Efficacy] | None = None


class SampleSize(_Section):
    """Find the smallest of these multiples of the design's arms at which `measure` reaches `power`.

    `scenarios` is by default every calibrated scenario with a desirable subtrial.
    """

    multiples: Annotated[
        tuple[Annotated[Number, Field(gt=0, le=100_000)], ...],
        Field(min_length=1, max_length=MAX_SIZES),
        BeforeValidator(as_list),
    ]
    power: Annotated[Number, Field(gt=0, lt=1)] = 0.8
    measure: Literal["subtrial", "mean_power", "any_correct_go"] = "mean_power"

    @field_validator("multiples")
    @classmethod
    def _sort(cls, multiples: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(multiples)))
