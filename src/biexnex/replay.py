"""One simulated trial of a study, made and fitted again on its own."""

from pathlib import Path

import numpy as np
import pandas as pd

from biexnex.decisions import RULES, go
from biexnex.engines.contract import FIT_COLUMNS, Fits
from biexnex.errors import InputError
from biexnex.fitting import fit_replicates
from biexnex.generator import simulate_patients
from biexnex.results import Results
from biexnex.study import Study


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
        return {n: v.astype(np.float32) if v.dtype.kind == "f" else v for n, v in fits.items()}

    def table(self, fits_by_model: dict[str, Fits]) -> pd.DataFrame:
        """A row for each model and subtrial, with both decisions."""
        tables = (
            pd.DataFrame(
                {"model": model, "subtrial": self.scenario.subtrials}
                | {name: fits[name][0] for name in FIT_COLUMNS}
                | {f"go_{rule}": go(fits, self.study.decision, rule)[0] for rule in RULES}
            )
            for model, fits in fits_by_model.items()
        )
        return pd.concat(tables, ignore_index=True)

    def differences(self, folder: Path, model: str, fits: Fits) -> dict[str, float]:
        """The largest difference from the stored fit, in each column that has any."""
        stored = Results(folder, self.study).fits(self.scenario.name, model, [self.replicate])
        return {
            name: float(np.abs(fits[name].astype(float) - stored[name]).max())
            for name in FIT_COLUMNS
            if not np.array_equal(fits[name], stored[name], equal_nan=True)
        }
