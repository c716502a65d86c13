"""Write one family of tables from a study's stored fits and decisions."""

from biexnex.metrics.calibration import calibration_tables
from biexnex.metrics.operating import operating_tables
from biexnex.metrics.sample_size import sample_size_tables
from biexnex.simulation.results import Results
from biexnex.stages import run_stage
from biexnex.support.output import write_csv

FAMILIES = {
    "metrics": operating_tables,
    "calibration": calibration_tables,
    "sample_size": sample_size_tables,
}


def main(folder: str, family: str) -> None:
    results = Results(folder)
    for table, rows in FAMILIES[family](results).items():
        write_csv(results.table_path(table.name), rows, table.columns)


if __name__ == "__main__":
    run_stage(main)
