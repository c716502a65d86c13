"""Typeset a run's report."""

from pathlib import Path

from biexnex.documents.manuscript.typeset import typeset
from biexnex.simulation.results import Results
from biexnex.stages import run_stage


def main(folder: str, report: str) -> None:
    typeset(Results(Path(folder)), Path(report))


if __name__ == "__main__":
    run_stage(main)
