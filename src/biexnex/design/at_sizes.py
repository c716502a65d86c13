"""A design's worst errors at other sizes than those planned, by the same proof or search."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.design.design import EvaluatedDesign
from biexnex.design.proof.prover import Prover
from biexnex.design.search.finder import WorstCaseFinder
from biexnex.design.search.race import Goal
from biexnex.design.search.result import WorstScenario
from biexnex.design.search.searcher import Searcher
from biexnex.design.search.settings import search_of
from biexnex.model.looks import Look, sizes_at
from biexnex.simulation.enumeration.fitting import EnumerationSettings
from biexnex.simulation.enumeration.source import IN_MEMORY
from biexnex.study.exact import why_not_exact
from biexnex.support import progress

MOST_PROVED = 1_500_000  # outcomes, at a microsecond for each fit
MOST_TRIALS = {False: 10_000, True: 4000}  # behind an error, by whether fits are sampled


class ErrorsAtSizes(NamedTuple):
    by_subtrial: list[WorstScenario]
    held: WorstScenario  # of the error that the design holds
    limit: float | None  # the design's, across the range
    # Where that is exceeded, the threshold that would hold it. It is 1 if none would.
    threshold: float | tuple[float, ...] | None


def errors_at_sizes(design: EvaluatedDesign, sizes: NDArray) -> ErrorsAtSizes:
    """`sizes` are indexed [subtrial, arm], in the order of the design's scenario."""
    finder, rule, error = _finder(design, sizes), design.rule.significance, design.study.held_error
    section, decision = finder.search.calibration, design.thresholds.decision
    assert decision is not None
    limit, threshold = section.worst_case_limit if section else None, None
    with progress.showing(f"Finding the worst errors of {design.model.name} at these sizes"):
        goals = (Goal(rule, "subtrial", decision, k) for k in range(len(sizes)))
        each = [finder.judge(goal, "worst_case") for goal in goals]
        held = max(each, key=lambda worst: worst.rate)
        if error != "subtrial":
            held = finder.judge(Goal(rule, error, decision), "worst_case")
        if limit and held.rate > limit:
            own = getattr(decision, rule.keys[0])
            found = finder.held(rule)
            stricter = np.maximum(found.value, own).tolist() if found.is_usable else 1.0
            threshold = tuple(stricter) if isinstance(stricter, list) else stricter
    return ErrorsAtSizes(each, held, limit, threshold)


def _finder(design: EvaluatedDesign, sizes: NDArray) -> WorstCaseFinder:
    study, search = design.study, search_of(design.study, design.scenario, design.model.name, None)
    by_arm = zip(design.scenario.arms, sizes.T.tolist(), strict=True)
    own = {f"{arm}_patients": tuple(n) for arm, n in by_arm}
    scenario = search.design.model_copy(update=own | {"accrual": None})
    fixed = {"looks": tuple(_looks(design, sizes)), "accrual": None, "engine": "fast"}
    is_counted = search.method.counts_outcomes or not sizes.all()
    changes = fixed | {"counts_outcomes": is_counted}
    method = search.method.without_targets().model_copy(update=changes)
    most, section = MOST_TRIALS[method.is_sampled], search.calibration
    search = search.model_copy(
        update={
            "design": scenario,
            "method": method,
            "decision": design.thresholds.decision,
            "replicates": min(search.replicates, most),
            "calibration": section
            and section.model_copy(update={"replicates": min(section.replicates or most, most)}),
        }
    )
    alone = {"scenarios": (scenario,), "models": (design.model,), "sample_size": None}
    if why_not_exact(study.model_copy(update=fixed | alone)) is None:
        listing = EnumerationSettings.of(scenario, method)
        if listing.space.count * design.model.fit_cost(len(sizes)) <= MOST_PROVED:
            return Prover(search, IN_MEMORY[listing])
    return Searcher(search)


def _looks(design: EvaluatedDesign, sizes: NDArray) -> Iterator[Look]:
    """Each at the patients that were planned for it. A subtrial skips those at or past its size."""
    study, planned = design.study, design.scenario.size_array
    looks = study.accrual.on_patients(study.looks, planned) if study.accrual else study.looks
    totals, before = sizes.sum(axis=1), np.zeros(len(sizes))
    for look, at_look in zip(looks, sizes_at(looks, planned).sum(axis=2), strict=False):
        takes = look.takes_part(len(sizes)) & (before < at_look) & (at_look < totals)
        before, key = np.where(takes, at_look, before), "patients" if look.patients else "fraction"
        shares = look.values("fraction", len(sizes)) * planned.sum(axis=1) / totals.clip(1)
        values = (at_look if look.patients else shares).astype(object)
        values[~takes] = None
        if takes.any():
            yield look.model_copy(update={key: tuple(values.tolist())})
