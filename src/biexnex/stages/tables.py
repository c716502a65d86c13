"""Write one family of tables from a study's stored fits and decisions."""

from biexnex.design.boundaries.table import boundary_tables
from biexnex.design.calibration import calibration_tables
from biexnex.design.sample_size import sample_size_tables
from biexnex.design.worst_case import worst_case_tables, worst_scenarios_text
from biexnex.metrics.columns import WORST_SCENARIOS
from biexnex.metrics.enrolment import enrolment_tables
from biexnex.metrics.operating import operating_tables
from biexnex.stages import run_stage
from biexnex.store.results import Results
from biexnex.support.output import write_csv, write_text

FAMILIES = {
    "metrics": operating_tables,
    "calibration": calibration_tables,
    "worst_case": worst_case_tables,
    "sample_size": sample_size_tables,
    "enrolment": enrolment_tables,
    "boundaries": boundary_tables,
}


def main(folder: str, family: str) -> None:
    results = Results(folder)
    for table, rows in FAMILIES[family](results).items():
        write_csv(results.table_path(table.name), rows, table.columns)
    if family == "worst_case":
        write_text(results.folder / WORST_SCENARIOS, worst_scenarios_text(results))


if __name__ == "__main__":
    run_stage(main)
