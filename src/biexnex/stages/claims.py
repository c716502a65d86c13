"""Check the paper's findings against a run's tables."""

from pathlib import Path

from biexnex.replication.claims.estimates import Estimates
from biexnex.replication.claims.findings import evaluate
from biexnex.stages import run_stage
from biexnex.store.results import Results
from biexnex.support.output import write_csv


def main(folder: str, claims: str) -> None:
    write_csv(Path(claims), list(evaluate(Estimates(Results(Path(folder))))))


if __name__ == "__main__":
    run_stage(main)
