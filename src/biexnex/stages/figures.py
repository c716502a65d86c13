"""Draw all of a run's figures, in one interpreter: importing seaborn costs more than a figure."""

from pathlib import Path

from biexnex.figures.draw import draw_all
from biexnex.simulation.results import Results
from biexnex.stages import run_stage


def main(folder: str) -> None:
    draw_all(Results(Path(folder)), Path(folder) / "figures")


if __name__ == "__main__":
    run_stage(main)
