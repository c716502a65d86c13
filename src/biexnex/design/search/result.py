"""What one search found, as it is stored."""

from pathlib import Path
from typing import Literal, Self

import numpy as np

from biexnex.design.least_strict import Threshold
from biexnex.model.decisions import Rule
from biexnex.study.sections import Basis, Error
from biexnex.support.errors import InputError
from biexnex.support.schema import Settings

# Which thresholds: the study's own, or those calibrated over a basis.
Source = Basis | Literal["study"]


class WorstScenario(Settings):
    """A winner, judged on fresh trials."""

    rule: Rule
    error: Error
    source: Source
    effects: tuple[tuple[float, ...], ...]  # indexed [outcome, subtrial]
    subtrial: int | None
    rate: float
    threshold_noise: float  # the SD that the uncertainty of a calibrated threshold adds to `rate`
    rates_by_threshold: tuple[float, ...]  # at `CURVE_THRESHOLDS`


class RangeThreshold(Settings):
    """A `Threshold` that was calibrated across the range."""

    value: float | tuple[float, ...]
    redrawn: tuple[float, ...] | tuple[tuple[float, ...], ...]
    early_error: float

    @classmethod
    def of(cls, found: Threshold) -> Self:
        return cls(value=found.value, redrawn=found.redrawn.tolist(), early_error=found.early_error)

    @property
    def threshold(self) -> Threshold:
        return Threshold(self.value, np.array(self.redrawn), self.early_error)


class CurvePoint(Settings):
    """The error in one subtrial on an outcome's margin, with all the others at one effect."""

    rule: Rule
    source: Source
    outcome: int
    subtrial: int
    others_effect: float
    rate: float
    replicates: int


class SearchResult(Settings):
    format_version: Literal[1] = 1
    held: dict[Rule, RangeThreshold]
    worst: tuple[WorstScenario, ...]
    pulls: tuple[CurvePoint, ...]

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            return cls.model_validate_json(path.read_bytes())
        except (ValueError, FileNotFoundError):
            raise InputError(f"{path} is missing or damaged. Delete it and run again") from None

    def of(self, rule: Rule, error: Error, source: Source) -> WorstScenario | None:
        wanted = rule, error, source
        return next((w for w in self.worst if (w.rule, w.error, w.source) == wanted), None)
