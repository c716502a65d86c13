"""Write the scenarios' true values with a column for each subtrial, as a paper prints them."""

from pathlib import Path

from biexnex.metrics.scenario_tables import scenario_table
from biexnex.study import load_study
from biexnex.support.output import write_csv


def main(study_file: str, *tables: str) -> None:
    study = load_study(Path(study_file))
    for path in map(Path, tables):
        columns, rows = scenario_table(study, path.stem)
        write_csv(path, rows, columns)
