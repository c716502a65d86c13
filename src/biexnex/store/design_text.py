"""A run's one design as the text of design.yaml."""

from collections.abc import Mapping
from textwrap import wrap
from typing import Any

import numpy as np
import yaml

from biexnex.design.design import EvaluatedDesign
from biexnex.model.decisions import THRESHOLDS
from biexnex.study import Scenario, Study
from biexnex.study.analysis import REFERENCES
from biexnex.study.choosing import planned_scenarios
from biexnex.study.design_record import (
    CHECKSUMS_KEY,
    DESIGN_FORMAT,
    FORMAT_KEY,
    RECORD_KEY,
    DesignRecord,
    checksums,
    planned_study,
)
from biexnex.study.targets import TARGETS
from biexnex.study.values import tidy
from biexnex.study.yaml_file import MAX_VALUES, parse_yaml
from biexnex.support.provenance import software_in_words
from biexnex.trial.design_file import DESIGN_FILE, DesignFile

_LEFT_OUT = {"format", "calibration", "sample_size", "simon", "claims", "arm_sizes"}
_ABOVE_ZERO = 1e-300  # a calibrated threshold may be 0, and a given one may not
_COMMENTS = {
    FORMAT_KEY: "One design, as its protocol states it. Keep this file: it is all that `biexnex "
    "analyse TRIAL --settings design.yaml` needs. It is also a study file, which evaluates the "
    "design again. If you edit the design, an analysis says so, and quotes none of its errors.",
    "design": "The planned trial.",
    "models": "The analysis.",
    "worst_case": "The true effects among which the worst error was sought.",
    RECORD_KEY: "What the run found.",
    "exact": "How to evaluate the design again. These keys are no part of it, and may be changed.",
    CHECKSUMS_KEY: "By these an analysis tells which keys were edited.",
}


def design_file_of(design: EvaluatedDesign, software: Mapping[str, Any]) -> DesignFile:
    text = "".join(_section(*pair) for pair in _keys(design, software).items()).lstrip()
    document = parse_yaml(text, DESIGN_FILE)
    text += _section(CHECKSUMS_KEY, checksums(document, planned_study(document, DESIGN_FILE)))
    return DesignFile(DESIGN_FILE, parse_yaml(text, DESIGN_FILE))


def _keys(design: EvaluatedDesign, software: Mapping[str, Any]) -> dict[str, Any]:
    """Every setting of the study that is not named here is carried over as it is."""
    study, scenario, model = design.study, design.scenario, design.model
    own = {k: v for k, v in study.resolved().items() if k not in {*_LEFT_OUT, *REFERENCES}}
    targets = {key: own.pop(key) for key in TARGETS if key in own}
    planned = scenario.design_keys()
    trial = {
        "design": {key: value for key, value in planned.items() if key != "accrual"} | targets,
        "accrual": planned.get("accrual"),
        "looks": [{k: _skipping(v) for k, v in look.items()} for look in own["looks"]],
        "stopped_subtrials": study.stopped_subtrials,
        "models": [model.spelt_out(study.outcomes)],
        "choose": {"model": model.name, "rule": design.rule.name, "measure": study.measure},
        "decision": _decision(design),
        "worst_case": _range(study, scenario),
        RECORD_KEY: _record(design, software),
    }
    # As many as leave a study file within its limits.
    kept = planned_scenarios(study)[: MAX_VALUES // (20 * len(scenario.subtrials) + 40)]
    again = {key: own[key] for key in ("exact", "seed", "replicates", "engine", "precision")}
    again |= {"audit": False, "scenarios": [_truth(each, planned) for each in kept]}
    # Under another name, so that running it leaves the results that it came from.
    first = {FORMAT_KEY: DESIGN_FORMAT, "name": f"{study.name[:57]}-design"}
    first |= {key: own[key] for key in ("title", "description")}
    rest = {key: value for key, value in own.items() if key not in first | trial | again}
    return {k: v for k, v in (first | rest | trial | again).items() if v not in (None, "", [])}


def _truth(scenario: Scenario, planned: Mapping[str, Any]) -> dict[str, Any]:
    """In rates or means rather than in effects, where those are round and mean the same."""
    labels = {"name": scenario.name, "description": scenario.description, "weight": scenario.weight}
    found: dict[str, Any] = {k: v for k, v in labels.items() if v not in (None, "")}
    found |= {
        key: value for key, value in scenario.design_keys().items() if value != planned.get(key)
    }
    for outcome in scenario.outcomes:
        levels = [round(level, 6) for level in scenario.levels(outcome, "treatment")]
        compared, effects = scenario.levels(outcome, scenario.comparator), scenario.effects(outcome)
        is_rate = not outcome.has_units and all(0 < level < 1 for level in levels)
        if is_rate and tuple(map(tidy, map(outcome.effect, compared, levels))) == effects:
            found[f"treatment_{outcome.role}"] = levels
        else:
            found[f"{outcome.role}_effect"] = list(effects)
    return found


def _skipping(values: Any) -> Any:
    return ["skip" if v is None else v for v in values] if isinstance(values, list) else values


def _decision(design: EvaluatedDesign) -> dict[str, Any]:
    """With only the thresholds that its rule reads."""
    decision, has_one = design.thresholds.decision, len(design.study.outcomes) == 1
    assert decision is not None
    unread = {*THRESHOLDS, "toxicity_margin"} if has_one else {*THRESHOLDS}
    return decision.model_dump(mode="json", exclude=unread) | {
        "threshold" if has_one else key: np.maximum(getattr(decision, key), _ABOVE_ZERO).tolist()
        for key in design.rule.keys
    }


def _range(study: Study, scenario: Scenario) -> dict[str, Any] | bool:
    """A range that was left to follow from the scenarios is written out, as they may change."""
    if study.worst_case is None:
        return False
    found = study.worst_case.model_dump(mode="json", exclude_none=True, exclude={"scenarios"})
    for outcome, ends in zip(study.outcomes, study.search_range(scenario), strict=True):
        if f"treatment_{outcome.role}" not in found:
            found[f"{outcome.role}_effect"] = list(ends[0])
    return found


def _record(design: EvaluatedDesign, software: Mapping[str, Any]) -> dict[str, Any]:
    return DesignRecord(
        name=design.study.name,
        rule=design.rule_statement,
        error_control=design.error_control,
        error_statement=design.error_statement,
        calibration=design.study.calibration,
        worst_error=design.thresholds.worst_error,
        worst_error_bound=design.thresholds.bound,
        numerical_error=design.thresholds.numerical_error,
        software=software_in_words(software),
    ).model_dump(mode="json", exclude_none=True)


def _section(key: str, value: Any) -> str:
    comment = wrap(_COMMENTS.get(key, ""), 100, initial_indent="\n# ", subsequent_indent="# ")
    is_nested = isinstance(value, dict | list)
    layout: dict[str, Any] = {"default_flow_style": None if is_nested else False, "width": 100}
    body = yaml.safe_dump({key: value}, sort_keys=False, allow_unicode=True, **layout)
    return "".join(f"{line}\n" for line in comment) + body
