"""A finished run as the notebooks read it: its tables, its figures, and an example to follow."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from biexnex.engines import sample_arms
from biexnex.engines.contract import EngineName
from biexnex.errors import InputError
from biexnex.figures.catalogue import figures_of
from biexnex.generator import engine_keys, simulate_arms
from biexnex.model import Model
from biexnex.notebooks.display import Picture, show
from biexnex.results import Results
from biexnex.study import Scenario

if TYPE_CHECKING:
    import xarray as xr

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
        """The one to follow: the first with both kinds of subtrial, else with a desirable one."""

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

    def refit(
        self, scenario: Scenario, model: Model, replicate: int, engine: EngineName
    ) -> "xr.DataTree":
        """One replicate's draws for ArviZ, free of the checks that `sample` makes on a file."""
        from arviz_base import from_dict

        cohort = self.study.cohort(scenario)
        fit = sample_arms(
            simulate_arms(cohort, [replicate]),
            model,
            int(engine_keys(cohort, [replicate])[0]),
            margins=self.study.decision.margins,
            endpoint=self.study.endpoint,
            engine=engine,
            precision="study",
        )
        groups = {"posterior": fit.draws, "sample_stats": fit.sample_stats}
        return from_dict(
            {name: group for name, group in groups.items() if group},
            coords={"subtrial": list(scenario.subtrials)},
            dims={name: ["subtrial"] for name in ("toxicity_effect", "efficacy_effect")},
        )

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
