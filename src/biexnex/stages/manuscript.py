"""Typeset a run's report."""

from pathlib import Path

from biexnex.documents.manuscript.typeset import typeset
from biexnex.store.stored import StoredResults


def main(folder: str, report: str) -> None:
    typeset(StoredResults(Path(folder)), Path(report))
