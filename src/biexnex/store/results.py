"""What figures, reports and users read of a study, whether it is on disk or in memory."""

import json
from abc import ABC, abstractmethod
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import ErrorControl, applied_control
from biexnex.design.evaluation import Evaluation
from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms
from biexnex.simulation.generator import Replicates
from biexnex.support.errors import InputError
from biexnex.support.provenance import describe_software

if TYPE_CHECKING:
    import pandas as pd

    from biexnex.design.choice.recorded import Choice
    from biexnex.trial.design_file import DesignFile


class Results(ABC):
    folder: Path | None = None

    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.source, self.study = evaluation, evaluation.source, evaluation.study

    @property
    @abstractmethod
    def table_names(self) -> list[str]: ...

    @abstractmethod
    def table(self, name: str) -> "pd.DataFrame": ...

    @abstractmethod
    def fits(self, scenario: str, model: str, replicates: Replicates | None = None) -> Fits:
        """Of the numbered replicates, or of all, indexed [trial, subtrial]."""

    @abstractmethod
    def arms(self, scenario: str, replicates: Replicates) -> Arms:
        """The numbered replicates at their end, as if no subtrial stopped."""

    def designs(self, control: ErrorControl | None = None) -> list[EvaluatedDesign]:
        """By default, those that `analyse` applies."""
        from biexnex.design.recorded import recorded_designs  # most jobs have no use for pandas

        if control is None and self.study.choose:
            return [self.choice.design] if self.choice.design else []
        return recorded_designs(self.study, self.table, control or applied_control(self.study))

    @cached_property
    def choice(self) -> "Choice":
        """The study's one design, or why it has none."""
        from biexnex.design.choice.recorded import Choice

        return Choice(self.study, self.table)

    @cached_property
    def example_model(self) -> str:
        """The one to show where only one is: the chosen one, or else the first that borrows."""
        borrowing = (model for model in self.study.models if model.sensitivity)
        return self.choice.model or next(borrowing, self.study.models[0]).name

    @property
    def only_design(self) -> EvaluatedDesign:
        """Or a refusal that says how to get one."""
        if self.choice.design is None:
            raise InputError(f"{self.folder or self.study.name}: {self.choice.reason}")
        return self.choice.design

    @cached_property
    def design_file(self) -> "DesignFile":
        from biexnex.store.design_text import design_file_of

        return design_file_of(self.only_design, self.software)

    @cached_property
    def software(self) -> dict[str, Any]:
        """What made the tables."""
        if self.folder and (manifest := self.folder / "manifest.json").is_file():
            return json.loads(manifest.read_bytes())
        return describe_software()

    def fit_columns(self, scenario: str, model: str) -> tuple[str, ...]:
        subtrials = len(self.study.scenario(scenario).subtrials)
        return self.source.method(model).columns(self.study.is_single_arm, subtrials)

    def _checked(self, replicates: Replicates | None) -> NDArray[np.int64]:
        every = range(1, self.study.replicates + 1)
        numbers = np.asarray(every if replicates is None else replicates, np.int64)
        if not numbers.size or numbers.min() < 1 or numbers.max() > self.study.replicates:
            raise InputError(f"the study's replicates are numbered 1 to {self.study.replicates}")
        return numbers
