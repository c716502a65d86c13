"""Draw all of a run's figures, in one job: importing Matplotlib costs more than a figure."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from biexnex.figures.draw import draw_all
from biexnex.store.stored import StoredResults


def main(folder: str, processes: str = "1") -> None:
    with ProcessPoolExecutor(int(processes)) as pool:
        each = map if processes == "1" else pool.map
        draw_all(StoredResults(Path(folder)), Path(folder) / "figures", each)
