"""A fitted trial beside its design, and the form of what is worked out from the two."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from biexnex.design.design import Design
from biexnex.model.arms import Arms
from biexnex.simulation.fitting import Method
from biexnex.study import Scenario
from biexnex.trial.fitting import Fit
from biexnex.trial.planned import positions_in
from biexnex.trial.trial_analysis import TrialAnalysis


@dataclass
class Addition:
    """One further result. Its values are in the order of the trial's file."""

    columns: dict[str, Any] = field(default_factory=dict)  # for the table of results
    shown: dict[str, list[str]] = field(default_factory=dict)  # rounded, by their headings
    sentences: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)  # what must stand beside the decisions


@dataclass(frozen=True)
class DesignedTrial:
    """The design may list the subtrials in another order than the trial's file does."""

    analysis: TrialAnalysis
    fit: Fit
    scenario: Scenario

    @cached_property
    def file_order(self) -> list[int]:
        """Indexing with it takes values from the design's order to the file's."""
        positions = positions_in(self.scenario.subtrials, self.analysis.names)
        assert positions is not None
        return positions

    @property
    def design_order(self) -> NDArray:
        """Indexing with it takes values from the file's order to the design's."""
        return np.argsort(self.file_order)

    def by_subtrial(self, threshold: ArrayLike) -> NDArray:
        """One threshold, or the design's list of them, in the file's order."""
        return np.broadcast_to(threshold, len(self.file_order))[self.file_order]

    @property
    def planned_sizes(self) -> NDArray[np.int64]:
        """In the file's order."""
        return self.scenario.size_array[self.file_order]

    @property
    def arms(self) -> Arms:
        """In the design's order."""
        return self.analysis.arms([self.analysis.names[k] for k in self.design_order])

    @property
    def method(self) -> Method:
        """Thousands of fits may follow, so they are a study's."""
        method = Method.of(self.analysis.settings, self.fit.model, "fast")
        return method.model_copy(update={"precision": "study"})

    @cached_property
    def designs(self) -> list[Design]:
        """One for each rule that is applied."""
        return self.analysis.designs(self.fit.model)

    def suffix(self, design: Design) -> str:
        """What ends the names of its columns."""
        return "" if design is self.designs[0] else f"_{design.rule.name}"

    def under(self, design: Design) -> str:
        """What names its rule in a heading or a sentence."""
        return design.rule.under if len(self.designs) > 1 else ""
