"""Check the paper's findings against a run's tables."""

from pathlib import Path

from biexnex.replication.claims.estimates import Estimates
from biexnex.replication.claims.findings import evaluate
from biexnex.store.stored import StoredResults
from biexnex.support.output import write_csv


def main(folder: str, claims: str) -> None:
    results = StoredResults(Path(folder))
    write_csv(Path(claims), evaluate(Estimates(results.study, results.table)))
