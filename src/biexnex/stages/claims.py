"""Check the paper's findings against a run's tables."""

from pathlib import Path

from biexnex.metrics.claims.findings import evaluate
from biexnex.metrics.claims.outcomes import Outcomes
from biexnex.simulation.results import Results
from biexnex.stages import run_stage
from biexnex.support.output import write_csv


def main(folder: str, claims: str) -> None:
    write_csv(Path(claims), list(evaluate(Outcomes(Results(Path(folder))))))


if __name__ == "__main__":
    run_stage(main)
