"""The table for a protocol: a row for each subtrial, or for each run of its toxicity counts."""

from collections.abc import Iterator, Sequence
from itertools import groupby, product

import numpy as np
from numpy.typing import NDArray

from biexnex.design.boundaries.final_counts import PossibleDecisions
from biexnex.design.boundaries.listing import Boundaries
from biexnex.design.candidate import Candidate
from biexnex.design.error_control import ErrorControl, given_and_applied
from biexnex.design.evaluation import Evaluation
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, TableParts
from biexnex.model.families import Model
from biexnex.model.rules import Rule
from biexnex.simulation.schedules import schedule_of
from biexnex.study import Scenario, Study

MOST_SUBTRIALS = 20
MOST_PATIENTS = {1: 2000, 2: 400}  # by the number of outcomes
# In the column `checked`, by whether a row holds for every outcome of the other subtrials.
CHECKED = {True: "all outcomes", False: "in the cases tried"}


def boundary_designs(study: Study) -> list[Scenario]:
    """The single-arm binary designs that are small enough for a table of responses."""
    if not study.is_single_arm or study.outcomes[-1].has_units or not study.has_fast_route:
        return []
    if not schedule_of(study).has_planned_sizes:
        return []
    most = MOST_PATIENTS[len(study.outcomes)]
    designs = study.design_scenarios.values() or [*study.scenarios_by_sizes.values()][:1]
    return [d for d in designs if d.patients <= most and len(d.subtrials) <= MOST_SUBTRIALS]


def boundary_tables(evaluation: Evaluation) -> TableParts:
    study = evaluation.study
    rule, controls = study.main_rule, given_and_applied(study)
    for design, model in product(boundary_designs(study), study.models):
        yield columns.BOUNDARIES, boundary_rows(evaluation, design, model, rule, controls)


def boundary_rows(
    evaluation: Evaluation,
    design: Scenario,
    model: Model,
    rule: Rule,
    controls: Sequence[ErrorControl],
) -> list[Row]:
    study, rows = evaluation.study, []
    boundaries = Boundaries(evaluation.source, design, model.name)
    for control in controls:
        held = Candidate(evaluation, design, model.name, rule, control)
        if held.decision is None:
            continue
        labels = {"model": model.name, "calibrated": control.is_calibrated}
        labels |= held.worst_error_columns()
        values = np.broadcast_to(getattr(held.decision, rule.keys[-1]), len(design.subtrials))
        found = boundaries.possible_decisions(rule, held.decision)
        for name, threshold, seen in zip(design.subtrials, values, found, strict=True):
            own = {"subtrial": name, "arm_sizes": design.arm_sizes, "threshold": threshold}
            rows += [labels | own | row for row in _rows(seen, study.lower_is_better)]
    return rows


def _rows(seen: PossibleDecisions, lower_is_better: bool) -> Iterator[Row]:
    patients = seen.go.shape[1] - 1
    from_worst = range(patients + 1)[:: -1 if lower_is_better else 1]
    pairs = (
        _ends(go[from_worst], no_go[from_worst], seen.is_complete)
        for go, no_go in zip(seen.go, seen.no_go, strict=True)
    )
    for (possible, certain), run in groupby(enumerate(pairs), lambda each: each[1]):
        toxic = [number for number, _ in run]
        yield {
            "patients": patients,
            "with_toxicity": _span(toxic) if len(seen.go) > 1 else None,
            "never_go": _span(from_worst[:possible]),
            "borrowing_decides": _span(from_worst[possible:certain]),
            "always_go": _span(from_worst[certain:]),
            "go_possible_at": _span(from_worst[possible:][:1]),
            "go_certain_at": _span(from_worst[certain:][:1]),
            "checked": CHECKED[seen.is_complete],
        }


def _ends(go: NDArray, no_go: NDArray, is_complete: bool) -> tuple[int, int]:
    """The place of the first count with a Go, and that after the last count with a No-go.

    A count between the last No-go and the first Go cannot be reached, or else was not tried.
    """
    possible = int(np.flatnonzero(go).min(initial=len(go)))
    certain = int(np.flatnonzero(no_go).max(initial=-1)) + 1
    return possible if is_complete else min(possible, certain), max(possible, certain)


def _span(counts: Sequence[int]) -> str | None:
    """In words, since a spreadsheet would take "6-7" for a date."""
    return " to ".join(map(str, sorted({min(counts), max(counts)}))) if counts else None
