"""The designs in a results folder, for the analysis of a real trial. Only its tables are read."""

from pathlib import Path

import pandas as pd

from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import applied_control
from biexnex.design.recorded import recorded_designs
from biexnex.study import Study
from biexnex.support.errors import InputError
from biexnex.support.output import read_csv


def designs_in(folder: Path, study: Study) -> list[EvaluatedDesign]:
    def table(name: str) -> pd.DataFrame:
        if not (path := folder / "tables" / f"{name}.csv").is_file():
            raise LookupError(name)
        read.append(path)
        return read_csv(path)

    read: list[Path] = []
    try:
        return recorded_designs(study, table, applied_control(study))
    except (OSError, ValueError, LookupError):
        if not read:
            path = folder / "tables" / "calibration.csv"
            raise InputError(f"{path} is missing: finish the run, or give --threshold") from None
        paths = " or ".join(map(str, read))
        raise InputError(f"{paths} is damaged: delete it and run the study again") from None
