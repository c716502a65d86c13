"""Write the study with every default filled in: the one form that later stages read."""

import json
from pathlib import Path

from biexnex.metrics.columns import CALIBRATION_TABLES, SAMPLE_SIZE_TABLES, tables_of
from biexnex.stages import run_stage
from biexnex.study import Study, load_study
from biexnex.support.output import write_text


def main(study_file: str, output: str) -> None:
    study, folder = load_study(study_file), Path(output).parent
    # A section that has left the study takes its tables with it.
    for table in {*CALIBRATION_TABLES, *SAMPLE_SIZE_TABLES} - {*tables_of(study)}:
        (folder / "tables" / f"{table.name}.csv").unlink(missing_ok=True)
    write_text(output, resolved_text(study))


def resolved_text(study: Study) -> str:
    return json.dumps(study.resolved(), indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    run_stage(main)
