"""Typeset a run's report."""

from pathlib import Path

from biexnex.documents.manuscript.typeset import typeset
from biexnex.stages import run_stage
from biexnex.store.stored import StoredResults


def main(folder: str, report: str) -> None:
    typeset(StoredResults(Path(folder)), Path(report))


if __name__ == "__main__":
    run_stage(main)
