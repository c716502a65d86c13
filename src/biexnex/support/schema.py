"""The base of every value that a user can write in a YAML file.

The docstring under a field is its entry in the reference: see docs/generate/study_keys.py.
"""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


class Settings(BaseModel):
    """An immutable, finite, validated value. It refuses an unknown key, naming the nearest."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    nearest = get_close_matches(str(key).lower(), cls.model_fields, 1, 0.5)
                    hint = (
                        f"did you mean {nearest[0]!r}?"
                        if nearest
                        else f"the keys here are {', '.join(cls.model_fields)}"
                    )
                    raise ValueError(f"unknown key {key!r}; {hint}")
        return given

    def of_positions(self, positions: Iterable[int], keys: Iterable[str]) -> Self:
        """With these keys' lists cut to the subtrials at these positions. A single value stays."""
        changes = {}
        for key in keys:
            if isinstance(values := getattr(self, key), tuple) and len(values) > 1:
                changes[key] = tuple(values[k] for k in positions)
        return self.model_copy(update=changes)


def absent_by_default(default: Any = None, **constraints: Any) -> Any:
    """A field that, at its default, is left out of stored settings and their keys."""
    return Field(default, exclude_if=lambda value: value == default, **constraints)


def as_list(given: Any) -> Any:
    if hasattr(given, "tolist"):
        given = given.tolist()
    return given if isinstance(given, list | tuple) else (given,)


def keyword(joiner: str = "") -> BeforeValidator:
    """Accept a keyword in any case, and a space, hyphen or underscore for its words' `joiner`."""

    def respell(given: Any) -> Any:
        if not isinstance(given, str):
            return given
        word = given.strip().lower()
        return re.sub("[ _-]", joiner, word) if joiner else word

    return BeforeValidator(respell)


def _refuse_boolean(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError(f"expected a number, not {str(given).lower()}")
    return given


Number = Annotated[float, BeforeValidator(_refuse_boolean)]
Probability = Annotated[Number, Field(ge=0, le=1)]
OpenProbability = Annotated[Number, Field(gt=0, lt=1)]
Correlation = Annotated[Number, Field(ge=-1, le=1)]

# One value for all subtrials, or one for each. It is always stored as a tuple.
type PerSubtrial[T] = Annotated[tuple[T, ...], BeforeValidator(as_list), Field(min_length=1)]


def spread[T](values: tuple[T, ...], subtrials: int, key: str) -> tuple[T, ...]:
    """One value for each subtrial, from a `PerSubtrial` setting."""
    if len(values) == 1:
        return values * subtrials
    if len(values) != subtrials:
        raise ValueError(f"{key} has {len(values)} values, but there are {subtrials} subtrials")
    return values
