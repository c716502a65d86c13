"""The sections of a study file that turn it into the design of a trial."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from biexnex.study.validation import Name, as_list, check_distinct
from biexnex.support.schema import Number, Settings

MAX_REPLICATES = 10_000_000
MAX_SIZES = 50

Replicates = Annotated[int, Field(ge=1, le=MAX_REPLICATES)]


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

    @field_validator("error", "measure", mode="before", check_fields=False)
    @classmethod
    def _ignore_case(cls, given: Any) -> Any:
        return given.lower() if isinstance(given, str) else given


class Calibration(_Section):
    """Hold the worst subtrial's type I error, or the chance of any false Go, at `target`.

    `scenarios` is by default every scenario with no desirable subtrial.
    """

    target: Annotated[Number, Field(gt=0, le=0.5)]
    error: Literal["subtrial", "overall"] = "subtrial"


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
