"""Check the paper's findings against a run's tables."""

from pathlib import Path

from biexnex.claims.findings import evaluate
from biexnex.claims.outcomes import Outcomes
from biexnex.output import write_csv
from biexnex.results import Results
from biexnex.stages import run_stage


def main(folder: str, claims: str) -> None:
    write_csv(Path(claims), list(evaluate(Outcomes(Results(Path(folder))))))


if __name__ == "__main__":
    run_stage(main)
