"""The table for a protocol: a row for each subtrial, or for each run of its toxicity counts."""

from collections.abc import Iterator
from itertools import groupby, product

import numpy as np

from biexnex.design.boundaries.extremes import Extremes
from biexnex.design.boundaries.sample_space import SampleSpace
from biexnex.design.error_control import error_controls
from biexnex.design.evaluation import Evaluation, thresholds_of
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, Tables
from biexnex.simulation.fitting import Method
from biexnex.study import Scenario, Study

MOST_SUBTRIALS = 20
MOST_PATIENTS = {1: 2000, 2: 400}  # by the number of outcomes


def boundary_designs(study: Study) -> list[Scenario]:
    """The single-arm binary designs that are small enough for a table of responses."""
    if not study.is_single_arm or study.outcomes[-1].has_units or not study.has_fast_route:
        return []
    most = MOST_PATIENTS[len(study.outcomes)]
    designs = study.design_scenarios.values() or study.scenarios[:1]
    return [d for d in designs if d.patients <= most and len(d.subtrials) <= MOST_SUBTRIALS]


def boundary_tables(evaluation: Evaluation) -> Tables:
    study, rows = evaluation.study, []
    for design, model in product(boundary_designs(study), study.models):
        extremes = Extremes(SampleSpace(design, Method.of(study, model, "fast")))
        for control in error_controls(study)[:2]:
            held = thresholds_of(evaluation.candidate(design, model.name), study.main_rule, control)
            labels = {"model": model.name, "calibrated": control.is_calibrated} | held.beside
            count, known = len(design.subtrials), dict[tuple, list[Row]]()
            values = np.broadcast_to(held.decision.joint_threshold, count) if held.decision else ()
            for k, threshold in enumerate(values):
                key = extremes.endings.likeness(k), threshold
                known[key] = known.get(key) or list(_rows(extremes, k, threshold))
                names = {"subtrial": design.subtrials[k], "arm_sizes": design.arm_sizes}
                rows += [labels | names | {"threshold": threshold} | row for row in known[key]]
    return {columns.BOUNDARIES: rows}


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
