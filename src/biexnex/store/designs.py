"""The designs in a results folder, for the analysis of a real trial. Only its tables are read."""

from pathlib import Path

import pandas as pd

from biexnex.design.choice.recorded import Choice
from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import applied_control
from biexnex.design.recorded import recorded_designs
from biexnex.study import Study
from biexnex.support.errors import InputError
from biexnex.support.output import read_csv


def designs_in(folder: Path, study: Study, only_chosen: bool = False) -> list[EvaluatedDesign]:
    """With `only_chosen`, the study's one design, or a refusal that says why it has none."""

    def table(name: str) -> pd.DataFrame:
        if not (path := folder / "tables" / f"{name}.csv").is_file():
            lacking.append(path)
            raise LookupError(name)
        read.append(path)
        return read_csv(path)

    read: list[Path] = []
    lacking: list[Path] = []
    try:
        if not only_chosen:
            return recorded_designs(study, table, applied_control(study))
        if design := (choice := Choice(study, table)).design:
            return [design]
        reason = choice.reason
    except (OSError, ValueError, LookupError):
        flags = "--model and --threshold" if only_chosen else "--threshold"
        if not read or (study.choose and lacking):
            raise InputError(f"{lacking[-1]} is missing: finish the run, or give {flags}") from None
        paths = " or ".join(map(str, read))
        raise InputError(f"{paths} is damaged: delete it and run the study again") from None
    raise InputError(f"{folder}: {reason}")
