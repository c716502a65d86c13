"""Search one design under one model for its worst case."""

import sys
import time
from pathlib import Path

from biexnex.design.evidence import SimulatedEvidence, calibrated
from biexnex.design.least_strict import Threshold
from biexnex.design.search.searcher import Searcher
from biexnex.model.rules import Rule
from biexnex.store.files import read_fits
from biexnex.store.plan import read_settings
from biexnex.store.searches import StoredSearch, write_search_result


def main(folder: str, output: str) -> None:
    search = read_settings(StoredSearch, Path(folder), Path(output).stem)
    columns = search.method.decisive_columns
    own = [
        read_fits(Path(folder), each.cohort, each.method, each.replicates, columns)
        for each in search.scenario_trials
    ]
    searcher, start = Searcher(search, own), time.process_time()
    rules = search.rules if search.nulls else ()
    in_nulls = {rule: _threshold(Path(folder), search, rule) for rule in rules}
    write_search_result(Path(output), searcher.run(in_nulls))
    print(
        f"cpu_seconds={time.process_time() - start:.1f} rough_fits={searcher.ranking.fitted} "
        f"fits={searcher.calibrating.fitted + searcher.judging.fitted} "
        f"preset={search.method.model.preset}",
        file=sys.stderr,
    )


def _threshold(folder: Path, search: StoredSearch, rule: Rule) -> Threshold:
    assert search.calibration and search.calibration.replicates
    wanted = search.calibration.replicates, search.method.decisive_columns
    fits = ((read_fits(folder, n.cohort, n.method, *wanted), n.desirable) for n in search.nulls)
    nulls = (SimulatedEvidence(rule.evidence(own), desirable) for own, desirable in fits)
    return calibrated(nulls, search.calibration, search.method.is_sampled)
