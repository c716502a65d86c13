"""A finished run as the notebooks read it: its tables, its figures, and an example to follow."""

import os
from collections.abc import Sequence

import pandas as pd

from biexnex.errors import InputError
from biexnex.figures.catalogue import figures_of
from biexnex.model import Model
from biexnex.notebooks.display import Picture, show
from biexnex.results import Results
from biexnex.study import Scenario

RESULTS_VARIABLE = "BIEXNEX_RESULTS"
_DEFAULT_RESULTS = "results/paper"
_MOST_REPLICATES = 1000


def open_run() -> "Run":
    """The run in the folder that BIEXNEX_RESULTS names."""
    folder = os.environ.get(RESULTS_VARIABLE, _DEFAULT_RESULTS)
    if not os.path.isdir(folder):
        raise InputError(f"no run is in {folder}: set {RESULTS_VARIABLE} to a results folder")
    return Run(folder)


class Run(Results):
    @property
    def scenario(self) -> Scenario:
        """The one to follow: the first with both kinds of subtrial, or else with a desirable one."""

        def interest(scenario: Scenario) -> tuple[bool, bool]:
            desirable = self.study.desirable(scenario)
            return any(desirable), not all(desirable)

        return max(self.study.scenarios, key=interest)

    @property
    def model(self) -> Model:
        """The one to follow: the first of those with the most mixture components."""
        order = ("SA", "BHM", "BiEXNEX", "IndEXNEX", "E-BiEXNEX")
        return max(self.study.models, key=lambda model: order.index(model.preset))

    @property
    def first_replicates(self) -> range:
        """Enough for a picture, and few enough to hold in memory."""
        return range(1, min(self.study.replicates, _MOST_REPLICATES) + 1)

    @property
    def is_audited(self) -> bool:
        return self.study.audit.size(self.study.replicates) > 0

    def rows(self, table: str, columns: Sequence[str] = (), **equal: object) -> pd.DataFrame:
        """The rows of a table in which each named column has this value, or one of these."""
        rows = self.table(table)
        for column, wanted in equal.items():
            rows = rows[rows[column].isin(wanted if isinstance(wanted, list) else [wanted])]
        return rows[list(columns) or rows.columns].reset_index(drop=True)

    def figure(self, name: str, caption: str) -> Picture:
        return Picture(self.folder / "figures" / f"{name}.png", caption)

    def show_figures(self, *kinds: str, rule: str | None = None, absent: str = "") -> None:
        """Show the run's figures of these kinds, or say `absent` if the study has none."""
        pictures = [
            self.figure(plate.name, f"{plate.title}. {plate.caption}")
            for kind in kinds
            for plate in figures_of(self.study)
            if plate.kind == kind and rule in (None, plate.rule)
        ]
        show(*pictures or filter(None, [absent]))
