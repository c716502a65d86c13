"""Read what a run has written."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from biexnex.decisions import Rule
from biexnex.engines.contract import FIT_COLUMNS, Fits
from biexnex.errors import InputError
from biexnex.generator import Replicates
from biexnex.output import read_csv
from biexnex.store import files
from biexnex.store.plan import Need, Plan, recorded_code, results_folder
from biexnex.study import Scenario, Study, load_study
from biexnex.study.loading import RESOLVED_STUDY

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Results", "convergence_notes", "results_folder"]


class Results:
    """A results folder, as its last run left it.

    Given a study, it finds instead the files that this study and the installed code would make.
    """

    def __init__(self, folder: str | Path, study: Study | None = None) -> None:
        self.folder = Path(folder)
        self.study = study or load_study(self.folder / RESOLVED_STUDY)
        self.plan = Plan(self.study, self.folder, None if study else recorded_code(self.folder))

    def table_path(self, name: str) -> Path:
        return self.folder / "tables" / f"{name}.csv"

    def has_table(self, name: str) -> bool:
        return self.table_path(name).is_file()

    def table(self, name: str) -> "pd.DataFrame":
        return read_csv(self.table_path(name))

    def fits(self, scenario: str, model: str, replicates: Replicates | None = None) -> Fits:
        """The stored fits of the numbered replicates, or of all, indexed [trial, subtrial]."""
        need = self.plan.evaluation(self.study.scenario(scenario))
        if replicates is None:
            return self.columns(need, model, FIT_COLUMNS)
        numbers = np.asarray(replicates, np.int64)
        if not numbers.size or numbers.min() < 1 or numbers.max() > need.replicates:
            raise InputError(f"the study's replicates are numbered 1 to {need.replicates}")
        found: Fits = {}
        keys, last = self._keys(need, model), int(numbers.max())
        for first, part in files.fits_by_shard(self.folder, *keys, last, FIT_COLUMNS):
            here = (numbers >= first) & (numbers < first + len(part["p_joint"]))
            for name, values in part.items():
                found.setdefault(name, np.empty((len(numbers), values.shape[1]), values.dtype))
                found[name][here] = values[numbers[here] - first]
        return found

    def fit_table(
        self, scenario: str, model: str, replicates: Replicates | None = None
    ) -> "pd.DataFrame":
        """The same as a table, with a row for each replicate and subtrial."""
        import pandas as pd

        fits = self.fits(scenario, model, replicates)
        numbers = np.arange(self.study.replicates) + 1 if replicates is None else replicates
        subtrials = self.study.scenario(scenario).subtrials
        return pd.DataFrame(
            {
                "replicate": np.repeat(numbers, len(subtrials)),
                "subtrial": np.tile(subtrials, len(numbers)),
                **{name: values.ravel() for name, values in fits.items()},
            }
        )

    def columns(self, need: Need, model: str, columns: Sequence[str]) -> Fits:
        return files.read_fits(self.folder, *self._keys(need, model), need.replicates, columns)

    def decisions(self, scenario: Scenario, model: str, rule: Rule) -> NDArray[np.bool_]:
        """Each Go at the study's thresholds, indexed [trial, subtrial]."""
        group = self.plan.methods.index(self.plan.method_keys[model])
        path = self.plan.decisions_path(scenario)
        return files.read_decisions(path, group, rule, self.study.replicates)

    def _keys(self, need: Need, model: str) -> tuple[str, str]:
        return self.plan.cohort_key(need.cohort), self.plan.method_keys[
            self.study.model(model).name
        ]


def convergence_notes(folder: Path) -> list[str]:
    """A sentence on the fits that did not converge, if the folder's tables count any."""
    path = folder / "tables" / "diagnostics.csv"
    if not path.is_file():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    fits, failed = (sum(int(row[key]) for row in rows) for key in ("fits", "not_converged"))
    note = f"{failed:,} of {fits:,} fits did not converge. They count in every rate: see {path}."
    return [note] if failed else []
