"""Typeset a run's report."""

from pathlib import Path

from biexnex.documents.manuscript.typeset import typeset
from biexnex.stages import run_stage
from biexnex.store.results import Results


def main(folder: str, report: str) -> None:
    typeset(Results(Path(folder)), Path(report))


if __name__ == "__main__":
    run_stage(main)
