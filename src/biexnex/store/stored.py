"""A results folder, as its last run left it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from biexnex.design.evaluation import Evaluation
from biexnex.design.search.result import SearchResult
from biexnex.engines.contract import Fits
from biexnex.model.arms import Arms
from biexnex.model.rules import Rule
from biexnex.simulation.enumeration.fitting import EnumerationSettings
from biexnex.simulation.enumeration.source import Enumerations, source_for
from biexnex.simulation.generator import Replicates
from biexnex.simulation.source import Source
from biexnex.simulation.trial_sets import TrialSet
from biexnex.simulation.weights import EqualWeights, Weights
from biexnex.store import files
from biexnex.store.outcomes import StoredOutcomes
from biexnex.store.plan import INDEX
from biexnex.store.record import RecordedPlan
from biexnex.store.results import Results
from biexnex.store.searches import read_search_result
from biexnex.store.shards import Shard
from biexnex.study import Scenario, Study, load_study
from biexnex.study.loading import RESOLVED_STUDY
from biexnex.support.errors import InputError
from biexnex.support.output import read_csv

if TYPE_CHECKING:
    import pandas as pd


class StoredSource(Source):
    def __init__(self, plan: RecordedPlan) -> None:
        super().__init__(plan.study)
        self.plan = plan

    def of(self, study: Study) -> Source:
        return StoredSource(self.plan.of(study))

    def fits(self, trials: TrialSet, model: str, columns: Sequence[str]) -> Fits:
        keys = self.plan.stream_key(trials.stream), self.plan.method_keys[model]
        return files.read_fits(self.plan.folder, *keys, np.arange(trials.replicates) + 1, columns)

    def gos(self, scenario: Scenario, model: str, rule: Rule) -> tuple[NDArray, Weights]:
        group = self.plan.methods.index(self.plan.method_keys[model])
        path = self.plan.decisions_path(scenario)
        replicates = self.study.replicates
        return files.read_decisions(path, group, rule, replicates), EqualWeights(replicates)


class StoredEvaluation(Evaluation):
    def __init__(self, plan: RecordedPlan) -> None:
        def stored(settings: EnumerationSettings) -> StoredOutcomes:
            return StoredOutcomes(plan.folder, plan.enumeration_key(settings), settings)

        super().__init__(source_for(StoredSource(plan), Enumerations(stored)))
        self.plan = plan

    def of(self, study: Study) -> Evaluation:
        return StoredEvaluation(self.plan.of(study))

    def search(self, design: Scenario, model: str, multiple: float | None = None) -> SearchResult:
        settings = self.plan.search_settings(design, model, multiple)
        return read_search_result(self.plan.search_path(settings))


class StoredResults(Results):
    """Given a study, it finds that study's files among those of the run."""

    folder: Path

    def __init__(self, folder: str | Path, study: Study | None = None) -> None:
        self.folder = Path(folder)
        if study is None and not all((self.folder / f).is_file() for f in (RESOLVED_STUDY, INDEX)):
            raise InputError(f"no run is in {folder}: it lacks {RESOLVED_STUDY} or {INDEX}")
        self.plan = RecordedPlan(study or load_study(self.folder / RESOLVED_STUDY), self.folder)
        super().__init__(StoredEvaluation(self.plan))

    def table_path(self, name: str) -> Path:
        return self.folder / "tables" / f"{name}.csv"

    @property
    def table_names(self) -> list[str]:
        return sorted(path.stem for path in (self.folder / "tables").glob("[!.]*.csv"))

    def table(self, name: str) -> "pd.DataFrame":
        return read_csv(self.table_path(name))

    def fits(self, scenario: str, model: str, replicates: Replicates | None = None) -> Fits:
        keys, columns = self._keys(scenario, model), self.fit_columns(scenario, model)
        return files.read_fits(self.folder, *keys, self._checked(replicates), columns)

    def arms(self, scenario: str, replicates: Replicates) -> Arms:
        found = self.study.scenario(scenario)

        def read(shard: Shard) -> Mapping[str, NDArray]:
            return files.read_arms(shard.data_path(self.folder), shard.replicates, found).statistics

        keys = self._keys(scenario, self.study.models[0].name)
        statistics = files.gather(self.folder, *keys, self._checked(replicates), read)
        return Arms(found.outcomes, statistics, found.references)

    def _keys(self, scenario: str, model: str) -> tuple[str, str]:
        name = self.study.model(model).name
        return self.plan.stream_key(self.study.stream(scenario)), self.plan.method_keys[name]
