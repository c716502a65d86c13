"""A study's results, each worked out when first asked for by the workflow's own code, and kept."""

import io
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import pandas as pd

from biexnex.design.evaluation import Evaluation
from biexnex.design.tables import GROUPS, groups_of_tables
from biexnex.engines.contract import Fits
from biexnex.metrics import scenario_tables
from biexnex.metrics.columns import Row, TableSchema
from biexnex.model.arms import Arms
from biexnex.replication.audit import compare
from biexnex.replication.audit.sample import audited_trials, auditor
from biexnex.replication.claims.design import require_paper_design
from biexnex.replication.claims.estimates import Estimates
from biexnex.replication.claims.findings import evaluate
from biexnex.simulation.enumeration.source import source_for
from biexnex.simulation.fitting import fit_replicates
from biexnex.simulation.generator import Replicates, simulate_arms
from biexnex.simulation.source import SimulatedSource
from biexnex.simulation.trial_sets import TrialSet
from biexnex.store.results import Results
from biexnex.study import Study
from biexnex.support import progress
from biexnex.support.output import csv_text, read_csv


class InMemoryResults(Results):
    def __init__(self, study: Study) -> None:
        super().__init__(Evaluation(source_for(SimulatedSource(study))))
        if study.claims:
            require_paper_design(study, f"study {study.name!r}")
        groups = groups_of_tables(study).items()
        self._groups = {table.name: group for group, tables in groups for table in tables}
        self._kept: dict[str, pd.DataFrame] = {}
        self._unread: dict[str, tuple[TableSchema, Iterable[Row]]] = {}

    @property
    def table_names(self) -> list[str]:
        claims = ["claims"] if self.study.claims else []
        return sorted([*self._groups, *scenario_tables.NAMES, *claims, "audit"])

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._kept:
            with progress.showing(f"Working out the table {name}"):
                self._work_out(name)
        return self._kept[name].copy()

    def fits(self, scenario: str, model: str, replicates: Replicates | None = None) -> Fits:
        numbers = self._checked(replicates)
        trials = TrialSet(self.study.stream(scenario), int(numbers.max()))
        fits = self.source.fits(trials, model, self.fit_columns(scenario, model))
        return {name: values[numbers - 1] for name, values in fits.items()}

    def arms(self, scenario: str, replicates: Replicates) -> Arms:
        return simulate_arms(self.study.stream(scenario), self._checked(replicates))

    def _work_out(self, name: str) -> None:
        study = self.study
        if name in self._groups:
            if name not in self._unread:
                group = GROUPS[self._groups[name]].rows(self.evaluation)
                self._unread |= {table.name: (table, rows) for table, rows in group.items()}
            table, given = self._unread.pop(name)
            every = list(given)
            self._keep(name, every, table.columns(every))
        elif name == "claims":
            self._keep(name, evaluate(Estimates(study, self.table)))
        elif name == "audit":
            fitters = {study.engine: self.fits}
            fitters[auditor(study)] = partial(fit_replicates, study, engine=auditor(study))
            found = {
                e: compare.estimates(study, audited_trials(study), f) for e, f in fitters.items()
            }
            self._keep(name, compare.compare(**found).to_dict("records"), compare.COLUMNS)
        else:
            columns, rows = scenario_tables.scenario_table(study, name)
            self._keep(name, rows, columns)

    def _keep(
        self, name: str, rows: Iterable[Mapping], columns: Sequence[str] | None = None
    ) -> None:
        """Through the text of a stored table, for the same digits and types."""
        self._kept[name] = read_csv(io.StringIO(csv_text(rows, columns)))
