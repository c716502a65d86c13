"""Search one design under one model for its worst case."""

import sys
import time
from pathlib import Path

from biexnex.design.calibration import calibrate
from biexnex.design.search.searcher import Searcher
from biexnex.stages import run_stage
from biexnex.store.plan import read_settings
from biexnex.store.searches import Search
from biexnex.support.output import write_text


def main(folder: str, output: str) -> None:
    search = read_settings(Search, Path(folder), Path(output).stem)
    searcher, start = Searcher(search), time.process_time()
    rules = searcher.rules if search.nulls else ()
    findings = searcher.run({rule: calibrate(Path(folder), search, rule) for rule in rules})
    write_text(output, findings.model_dump_json() + "\n")
    print(
        f"cpu_seconds={time.process_time() - start:.1f} rough_fits={searcher.ranking.fitted} "
        f"fits={searcher.calibrating.fitted + searcher.judging.fitted} "
        f"preset={search.method.model.preset}",
        file=sys.stderr,
    )


if __name__ == "__main__":
    run_stage(main)
