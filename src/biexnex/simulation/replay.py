"""One simulated trial of a study, made and fitted again on its own."""

from pathlib import Path

import numpy as np
import pandas as pd

from biexnex.engines.contract import Fits
from biexnex.model.decisions import go
from biexnex.simulation.fitting import fit_replicates
from biexnex.simulation.frames import fits_frame
from biexnex.simulation.generator import simulate_patients
from biexnex.simulation.results import Results
from biexnex.simulation.store.files import as_stored
from biexnex.study import Study
from biexnex.support.errors import InputError


class Replay:
    def __init__(self, study: Study, scenario: str, replicate: int) -> None:
        self.study = study
        self.scenario = study.scenario(scenario)
        if not 1 <= replicate <= study.replicates:
            raise InputError(
                f"there is no replicate {replicate}: those of study {study.name!r} are numbered "
                f"1 to {study.replicates}"
            )
        self.replicate = replicate

    def patients(self) -> pd.DataFrame:
        columns = simulate_patients(self.study.cohort(self.scenario), [self.replicate])
        return pd.DataFrame(columns).drop(columns="replicate")

    def fit(self, model: str) -> Fits:
        """In the single precision in which the workflow stores a fit and decides on it."""
        fits = fit_replicates(self.study, self.scenario.name, model, [self.replicate])
        return as_stored(fits)

    def table(self, fits_by_model: dict[str, Fits]) -> pd.DataFrame:
        """A row for each model and subtrial, with its decisions."""
        tables = []
        for model, fits in fits_by_model.items():
            gos = {f"go_{rule}": go(fits, self.study.decision, rule) for rule in self.study.rules}
            columns = fits | gos
            table = fits_frame(self.scenario, model, np.array([self.replicate]), columns)
            tables.append(table.drop(columns=["scenario", "replicate"]))
        return pd.concat(tables, ignore_index=True)

    def differences(self, folder: Path, model: str, fits: Fits) -> dict[str, float]:
        """The largest difference from the stored fit, in each column that has any."""
        stored = Results(folder, self.study).fits(self.scenario.name, model, [self.replicate])
        return {
            name: float(np.abs(fits[name].astype(float) - stored[name]).max())
            for name in fits
            if not np.array_equal(fits[name], stored[name], equal_nan=True)
        }
