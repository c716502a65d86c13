"""Pass or fail the audit. It is a job of its own so that a failure keeps the table and figure."""

import sys

from biexnex.replication.audit.compare import describe, disagreements
from biexnex.study import load_study
from biexnex.support.output import read_csv, write_text


def main(table_file: str, output: str, study_file: str | None = None) -> None:
    table = read_csv(table_file)
    outcome = describe(table, load_study(study_file) if study_file else None)
    if failures := disagreements(table):
        sys.exit(
            "\n".join(
                [
                    f"biexnex: the audit failed. {outcome}",
                    *(f"  {failure}" for failure in failures),
                    f"See {table_file}. `biexnex replay` writes out a replicate and refits it.",
                ]
            )
        )
    write_text(output, f"{outcome}\n")
    print(outcome)
