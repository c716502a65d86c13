"""Read what a run has written."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms
from biexnex.model.decisions import Rule
from biexnex.simulation.fitting import Method, columns_of
from biexnex.simulation.generator import Replicates
from biexnex.store import files
from biexnex.store.plan import INDEX, TrialSet, results_folder
from biexnex.store.record import RecordedPlan
from biexnex.study import Scenario, Study, load_study
from biexnex.study.loading import RESOLVED_STUDY
from biexnex.support.errors import InputError
from biexnex.support.output import read_csv

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Results", "results_folder"]


class Results:
    """A results folder, as its last run left it.

    Given a study, it finds that study's files among those of the run.
    """

    def __init__(self, folder: str | Path, study: Study | None = None) -> None:
        self.folder = Path(folder)
        if study is None and not all((self.folder / f).is_file() for f in (RESOLVED_STUDY, INDEX)):
            raise InputError(f"no run is in {folder}: it lacks {RESOLVED_STUDY} or {INDEX}")
        self.study = study or load_study(self.folder / RESOLVED_STUDY)
        self.plan = RecordedPlan(self.study, self.folder)
        self.fit_columns = columns_of(self.study, self.study.is_single_arm, self.study.looks)

    def table_path(self, name: str) -> Path:
        return self.folder / "tables" / f"{name}.csv"

    def has_table(self, name: str) -> bool:
        return self.table_path(name).is_file()

    def table(self, name: str) -> "pd.DataFrame":
        return read_csv(self.table_path(name))

    def fits(self, scenario: str, model: str, replicates: Replicates | None = None) -> Fits:
        """The stored fits of the numbered replicates, or of all, indexed [trial, subtrial]."""
        trial_set = self.plan.evaluation(self.study.scenario(scenario))
        if replicates is None:
            return self.columns(trial_set, model, self.fit_columns)
        numbers = self._checked(replicates)
        keys, last = self._keys(trial_set, model), int(numbers.max())
        return _picked(files.fits_by_shard(self.folder, *keys, last, self.fit_columns), numbers)

    def arms(self, scenario: str, replicates: Replicates) -> Arms:
        """The stored trials of the numbered replicates."""
        trial_set, numbers = (
            self.plan.evaluation(self.study.scenario(scenario)),
            self._checked(replicates),
        )
        keys, found = self._keys(trial_set, self.study.models[0].name), trial_set.stream.scenario
        parts = files.arms_by_shard(self.folder, *keys, int(numbers.max()), found)
        return Arms(found.outcomes, _picked(parts, numbers), found.references)

    def columns(self, trial_set: TrialSet, model: str, columns: Sequence[str]) -> Fits:
        return files.read_fits(
            self.folder, *self._keys(trial_set, model), trial_set.replicates, columns
        )

    def decisive(self, trial_set: TrialSet, model: str) -> Fits:
        """The columns from which a Go follows."""
        method = Method.of(self.study, self.study.model(model))
        return self.columns(trial_set, model, method.decisive_columns)

    def decisions(self, scenario: Scenario, model: str, rule: Rule) -> NDArray[np.bool_]:
        """Each Go at the study's thresholds, indexed [trial, subtrial]."""
        group = self.plan.methods.index(self.plan.method_keys[model])
        path = self.plan.decisions_path(scenario)
        return files.read_decisions(path, group, rule, self.study.replicates)

    def _keys(self, trial_set: TrialSet, model: str) -> tuple[str, str]:
        name = self.study.model(model).name
        return self.plan.stream_key(trial_set.stream), self.plan.method_keys[name]

    def _checked(self, replicates: Replicates) -> NDArray[np.int64]:
        numbers = np.asarray(replicates, np.int64)
        if not numbers.size or numbers.min() < 1 or numbers.max() > self.study.replicates:
            raise InputError(f"the study's replicates are numbered 1 to {self.study.replicates}")
        return numbers


def _picked(parts: Iterable[tuple[int, Mapping[str, NDArray]]], numbers: NDArray) -> Fits:
    """The numbered replicates, from parts that each start at a given one."""
    found: Fits = {}
    for first, part in parts:
        for name, values in part.items():
            here = (numbers >= first) & (numbers < first + len(values))
            found.setdefault(name, np.empty((len(numbers), *values.shape[1:]), values.dtype))
            found[name][here] = values[numbers[here] - first]
    return found
