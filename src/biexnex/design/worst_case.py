"""What the searches found, as tables and as scenarios to paste into a study."""

import json
from collections.abc import Iterator
from itertools import product
from typing import get_args

import numpy as np

from biexnex.design.candidate import Candidate
from biexnex.design.error_control import error_controls
from biexnex.design.evaluation import Evaluation
from biexnex.design.proof.errors import TOLERANCE
from biexnex.design.search.result import CurvePoint, WorstScenario
from biexnex.metrics import columns
from biexnex.metrics.columns import Row, TableParts
from biexnex.metrics.rates import labelled, proportion
from biexnex.model.decisions import Decision
from biexnex.study import Scenario, Study
from biexnex.study.sections import Error

_FOUND = "# The worst scenarios that the search found; the true maximum may be higher.\n"
_PROVED = f"# The worst scenarios: none in the range has an error over {TOLERANCE:g} higher.\n"
_HEADER = "# Paste any of them under `scenarios` in the study file.\nscenarios:\n"


def worst_case_tables(evaluation: Evaluation) -> TableParts:
    study = evaluation.study
    for candidate, worst, decision in _worst_cases(evaluation):
        row = {"model": candidate.model} | _worst_row(study, candidate.design, worst, decision)
        if candidate.rule.other_verdicts:
            row["false_go_rate"] = candidate.false_go_rate(worst)
        yield columns.WORST_CASE.prefixed(candidate.control.prefix), [row]
    for design, model in product(study.design_scenarios.values(), study.models):
        rows = (_curve_row(design, point) for point in evaluation.search(design, model.name).pulls)
        yield columns.WORST_CASE_CURVES, labelled(rows, model=model.name)


def worst_scenarios_text(evaluation: Evaluation) -> str:
    entries: list[str] = []
    for candidate, worst, decision in _worst_cases(evaluation):
        design, model, rule = candidate.design, candidate.model, candidate.rule
        at = decision.spelt(*rule.keys)
        place = "" if worst.subtrial is None else f" ({design.subtrials[worst.subtrial]})"
        found = f"{rule.error_in_words(worst.error)}{place} in {worst.rate:.1%} of trials"
        entry: Row = {
            "name": f"worst {len(entries) + 1}",
            "description": f"{model}{rule.under}, threshold {at}"[:1500] + f": {found}",
        }
        # The design as well as the effects, since the study's own `design` may differ from it.
        entry |= {key: value for key, value in design.design_keys().items() if key != "subtrials"}
        entry |= zip((f"{o.role}_effect" for o in design.outcomes), worst.effects, strict=True)
        lines = (f"{key}: {json.dumps(v, ensure_ascii=False)}" for key, v in entry.items())
        entries.append("  - " + "\n    ".join(lines) + "\n")
    return (_PROVED if evaluation.study.exact else _FOUND) + _HEADER + "".join(entries)


def _worst_cases(evaluation: Evaluation) -> Iterator[tuple[Candidate, WorstScenario, Decision]]:
    """Of each error, at each set of thresholds that is usable."""
    study = evaluation.study
    every = study.design_scenarios.values(), study.models, study.rules, error_controls(study)
    for design, model, rule, control in product(*every):
        candidate = Candidate(evaluation, design, model.name, rule, control)
        for error in get_args(Error):
            if candidate.decision and (worst := candidate.worst(error=error)):
                yield candidate, worst, candidate.decision


def _labels(design: Scenario, found: WorstScenario | CurvePoint) -> Row:
    return {
        "rule": found.rule,
        "calibrated": found.source != "study",
        "over": None if found.source == "study" else found.source,
        "subtrial": None if found.subtrial is None else design.subtrials[found.subtrial],
        "arm_sizes": design.arm_sizes,
    }


def _worst_row(study: Study, design: Scenario, worst: WorstScenario, decision: Decision) -> Row:
    keys, count = study.rule(worst.rule).keys, len(design.subtrials)
    thresholds = np.array([np.broadcast_to(getattr(decision, key), count) for key in keys])
    applying = thresholds if worst.subtrial is None else thresholds[:, worst.subtrial]
    row = _labels(design, worst) | proportion(worst.rate, worst.trials(study), "rate")
    if worst.bound is not None:
        row |= worst.model_dump(include={"bound", "bound_with_numerical_error"})
    row |= {"error": worst.error, "thresholds": decision.spelt(*keys)}
    row["threshold"] = applying.max() if np.ptp(applying) == 0 else None
    point = design.with_effects(worst.effects)
    for outcome in design.outcomes:
        levels = [float(f"{level:.6g}") for level in point.levels(outcome, "treatment")]
        row[f"{outcome.role}_effect"] = json.dumps(point.effects(outcome))
        row[f"treatment_{outcome.role}"] = json.dumps(levels)
    return row


def _curve_row(design: Scenario, point: CurvePoint) -> Row:
    outcome = design.outcomes[point.outcome]
    first, *others = set(design.levels(outcome, design.comparator))
    is_one_rate = not others and not outcome.has_units
    return _labels(design, point) | {
        "margin": outcome.role,
        "others_effect": point.others_effect,
        "others_rate": outcome.treated(first, point.others_effect) if is_one_rate else None,
        **proportion(point.rate, point.replicates, "rate"),
    }
