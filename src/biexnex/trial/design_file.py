"""design.yaml: a study file of one design at fixed thresholds, with the errors found for it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import design_control
from biexnex.design.thresholds import Thresholds
from biexnex.simulation.schedules import schedule_of
from biexnex.study import Study, study_from, validated
from biexnex.study.design_record import (
    CHECKSUMS_KEY,
    RECORD_KEY,
    DesignRecord,
    checksums,
    is_design,
    planned_study,
    study_keys,
)
from biexnex.study.yaml_file import Document, read_yaml
from biexnex.support.output import write_text

DESIGN_FILE = "design.yaml"


@dataclass(frozen=True, repr=False)
class FiledDesign(EvaluatedDesign):
    """It states its errors in the words that were stored with it."""

    record: DesignRecord = field(kw_only=True)

    @property
    def error_control(self) -> str:
        return self.record.error_control

    @property
    def error_statement(self) -> str:
        return self.record.error_statement


@dataclass(frozen=True, repr=False)
class DesignFile:
    """Give it to `analyse` as its `settings`, or to `evaluate`, or `write` it."""

    source: str
    document: Document

    @classmethod
    def among(cls, given: object) -> Self | None:
        """None if these settings are anything but a design.yaml."""
        if isinstance(given, cls):
            return given
        if not isinstance(given, str | os.PathLike) or not os.path.isfile(given):
            return None
        document = Document() if Path(given).suffix == ".json" else read_yaml(Path(given))
        return cls(os.fspath(given), document) if is_design(document) else None

    def __repr__(self) -> str:
        return repr(self.design) if self.design else f"<{self.source}, edited>"

    @property
    def text(self) -> str:
        return self.document.text

    def write(self, path: str | os.PathLike[str]) -> None:
        write_text(Path(path), self.text)

    def study(self, scenarios: Sequence[Mapping[str, Any]] | None = None) -> Study:
        """To evaluate the design again, under the file's scenarios or under these."""
        keys, lines = study_keys(self.document, self.source), self.document.lines
        if scenarios is not None:
            keys["scenarios"] = scenarios
            lines = {place: line for place, line in lines.items() if place[:1] != ("scenarios",)}
        return study_from(keys, self.source, lines)

    @cached_property
    def settings(self) -> Study:
        """To analyse a trial."""
        return planned_study(self.document, self.source)

    @cached_property
    def edits(self) -> list[str]:
        """The keys that were changed, added or removed since the file was written."""
        stored = self.document.content.get(CHECKSUMS_KEY)
        found = checksums(self.document, self.settings)
        if not isinstance(stored, dict) or RECORD_KEY not in stored:
            return [CHECKSUMS_KEY]
        return [key for key in found | stored if found.get(key) != stored.get(key)]

    @cached_property
    def design(self) -> FiledDesign | None:
        """None once it has been edited, as its errors then are those of another design."""
        if self.edits:
            return None
        record = validated(DesignRecord, self.document.content[RECORD_KEY], self.source)
        study = self.settings.model_copy(update={"calibration": record.calibration})
        thresholds = Thresholds(
            design_control(study),
            study.decision,
            worst_error=record.worst_error,
            bound=record.worst_error_bound,
            numerical_error=record.numerical_error,
        )
        (model,), (scenario,) = study.models, study.scenarios
        parts = model, study.chosen_rule, thresholds, schedule_of(study), scenario.subtrials
        return FiledDesign(*parts, study, scenario, None, record=record)
