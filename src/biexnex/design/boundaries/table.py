"""The table for a protocol: a row for each subtrial, or for each run of its toxicity counts."""

from collections.abc import Iterator
from itertools import groupby, product

import numpy as np

from biexnex.design.boundaries.extremes import Extremes
from biexnex.design.boundaries.sample_space import SampleSpace
from biexnex.design.calibration import Calibrated
from biexnex.design.search.result import SearchResult
from biexnex.metrics import columns
from biexnex.metrics.columns import Tables
from biexnex.simulation.fitting import Method
from biexnex.store.results import Results
from biexnex.study import Scenario
from biexnex.support.output import Row


def boundary_tables(results: Results) -> Tables:
    study, rows = results.study, []
    for design, model in product(columns.boundary_designs(study), study.models):
        extremes = Extremes(SampleSpace(design, Method.of(study, model, "fast")))
        for labels, thresholds in _thresholds(results, design, model.name):
            known: dict[tuple, list[Row]] = {}
            for k, threshold in enumerate(np.broadcast_to(thresholds, len(design.subtrials))):
                key = extremes.endings.likeness(k), threshold
                known[key] = known.get(key) or list(_rows(extremes, k, threshold))
                names = {"model": model.name, "subtrial": design.subtrials[k]}
                names |= {"arm_sizes": design.arm_sizes, "threshold": threshold}
                rows += [labels | names | row for row in known[key]]
    return {columns.BOUNDARIES: rows}


def _thresholds(
    results: Results, design: Scenario, model: str
) -> Iterator[tuple[Row, float | tuple[float, ...]]]:
    study, worst = results.study, None
    if study.worst_case:
        findings = SearchResult.read(results.plan.search_path(results.plan.search(design, model)))
        worst = findings.of("joint", study.held_error, "study")
    yield {"calibrated": False, "worst_error": worst and worst.rate}, study.decision.joint_threshold
    for basis in study.bases[:1]:
        held = Calibrated(results, design, (model, "joint"), basis)
        if held.is_given:
            yield {"calibrated": True} | held.worst_error, held.threshold.value


def _rows(extremes: Extremes, k: int, threshold: float) -> Iterator[Row]:
    endings, n = extremes.endings, int(extremes.sizes[k])
    is_all = extremes.can_try_all
    counts = [extremes.of_all(k, threshold)] if is_all else extremes.climbed(k, threshold).tolist()
    fewest = endings.fewest_responses(k)
    pairs = ((max(possible, fewest), max(certain, fewest)) for possible, certain in counts)
    for (possible, certain), run in groupby(enumerate(pairs), lambda each: each[1]):
        toxic = [number for number, _ in run]
        good = {
            "never_go": range(possible),
            "borrowing_decides": range(possible, certain),
            "always_go": range(certain, n + 1),
            "go_possible_at": range(possible, n + 1)[:1],
            "go_certain_at": range(certain, n + 1)[:1],
        }
        row = {key: _span([g if endings.good > 0 else n - g for g in v]) for key, v in good.items()}
        row["with_toxicity"] = _span(toxic) if endings.outcomes > 1 else None
        yield row | {"patients": n, "checked": "all outcomes" if is_all else "search"}


def _span(counts: list[int]) -> str | None:
    """In words, since a spreadsheet would take "6-7" for a date."""
    return " to ".join(map(str, sorted({min(counts), max(counts)}))) if counts else None
