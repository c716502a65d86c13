"""What the searches found, as tables and as scenarios to paste into a study."""

import json
from collections.abc import Iterator
from itertools import product

import numpy as np

from biexnex.design.calibration import Calibrated
from biexnex.design.search.result import CurvePoint, SearchResult, Source, WorstScenario
from biexnex.design.threshold_notes import ERRORS
from biexnex.metrics import columns
from biexnex.metrics.columns import Tables
from biexnex.metrics.rates import proportion
from biexnex.model.decisions import COMPARED, Decision
from biexnex.store.results import Results
from biexnex.study import Scenario, Study
from biexnex.support.output import Row

_HEADER = """\
# The worst scenarios that the search found; the true maximum may be higher.
# Paste any of them under `scenarios` in the study file.
scenarios:
"""


def worst_case_tables(results: Results) -> Tables:
    study = results.study
    tables: Tables = {table: [] for table in columns.worst_case_tables(study)}
    for design, model, findings in _searches(results):
        for worst, decision in _in_order(results, design, model, findings):
            row = _worst_row(study, design, worst, decision)
            is_second = worst.source in study.bases[1:]
            table = columns.over(columns.WORST_CASE, study, "worst_case") if is_second else None
            tables[table or columns.WORST_CASE].append({"model": model} | row)
        rows = (_pull_row(design, pull) | {"model": model} for pull in findings.pulls)
        tables[columns.WORST_CASE_CURVES] += rows
    return tables


def worst_scenarios_text(results: Results) -> str:
    study = results.study
    entries: list[str] = []
    for design, model, findings in _searches(results):
        for worst, decision in _in_order(results, design, model, findings):
            at = decision.spelt(*COMPARED[worst.rule].values())
            place = "" if worst.subtrial is None else f" ({design.subtrials[worst.subtrial]})"
            rule = f", {worst.rule} rule" if len(study.rules) > 1 else ""
            found = f"a false Go {ERRORS[worst.error]}{place} in {worst.rate:.1%} of trials"
            entry = {
                "name": f"worst {len(entries) + 1}",
                "description": f"{model}{rule}, threshold {at}"[:1500] + f": {found}",
                **_own_keys(design.with_effects(worst.effects)),
            }
            lines = (f"{key}: {json.dumps(v, ensure_ascii=False)}" for key, v in entry.items())
            entries.append("  - " + "\n    ".join(lines) + "\n")
    return _HEADER + "".join(entries)


def _own_keys(scenario: Scenario) -> dict:
    """The design as well as the effects, since the study's own `design` may differ from it."""
    left_out = {"name", "description", "subtrials", "toxicity_type", "efficacy_type"}
    keys = scenario.model_dump(mode="json", exclude_none=True, exclude=left_out)
    single = "patients" if scenario.is_single_arm else "treatment_patients"
    return {single if key == "treatment_patients" else key: value for key, value in keys.items()}


def _searches(results: Results) -> Iterator[tuple[Scenario, str, SearchResult]]:
    for design in results.study.design_scenarios.values():
        for model in results.study.models:
            path = results.plan.search_path(results.plan.search(design, model.name))
            yield design, model.name, SearchResult.read(path)


def _in_order(
    results: Results, design: Scenario, model: str, findings: SearchResult
) -> Iterator[tuple[WorstScenario, Decision]]:
    study = results.study
    sources: list[Source] = ["study", *study.bases]
    for rule, source in product(sorted(study.rules), sources):
        found = [worst for worst in findings.worst if (worst.rule, worst.source) == (rule, source)]
        decision = study.decision
        if found and source != "study":
            held = Calibrated(results, design, (model, rule), source)
            decision = decision.at(held.threshold.value)
        yield from ((worst, decision) for worst in found)


def _labels(design: Scenario, found: WorstScenario | CurvePoint) -> Row:
    return {
        "rule": found.rule,
        "calibrated": found.source != "study",
        "over": None if found.source == "study" else found.source,
        "subtrial": None if found.subtrial is None else design.subtrials[found.subtrial],
        "arm_sizes": design.arm_sizes,
    }


def _worst_row(study: Study, design: Scenario, worst: WorstScenario, decision: Decision) -> Row:
    keys, count = COMPARED[worst.rule].values(), len(design.subtrials)
    thresholds = np.array([np.broadcast_to(getattr(decision, key), count) for key in keys])
    applying = thresholds if worst.subtrial is None else thresholds[:, worst.subtrial]
    row = _labels(design, worst) | proportion(worst.rate, study.worst_case_replicates, "rate")
    row |= {"error": worst.error, "thresholds": decision.spelt(*keys)}
    row["threshold"] = applying.max() if np.ptp(applying) == 0 else None
    point = design.with_effects(worst.effects)
    for outcome in design.outcomes:
        levels = [float(f"{level:.6g}") for level in point.levels(outcome, "treatment")]
        row[f"{outcome.role}_effect"] = json.dumps(point.effects(outcome))
        row[f"treatment_{outcome.role}"] = json.dumps(levels)
    return row


def _pull_row(design: Scenario, pull: CurvePoint) -> Row:
    outcome = design.outcomes[pull.outcome]
    first, *others = set(design.levels(outcome, design.comparator))
    is_one_rate = not others and not outcome.has_units
    return _labels(design, pull) | {
        "margin": outcome.role,
        "others_effect": pull.others_effect,
        "others_rate": outcome.treated(first, pull.others_effect) if is_one_rate else None,
        **proportion(pull.rate, pull.replicates, "rate"),
    }
