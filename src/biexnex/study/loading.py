"""From a file to a study that is safe to run."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from biexnex.model.scale_check import ArmEfficacy, find_conflict
from biexnex.study.analysis import Analysis
from biexnex.study.design_record import study_keys
from biexnex.study.study import Study
from biexnex.study.validation import validated
from biexnex.study.yaml_file import Document, read_yaml
from biexnex.support.errors import InputError

RESOLVED_STUDY = "study.json"


def load_study(path: str | Path) -> Study:
    """Read and check a study file, or the resolved study that a run keeps beside its results."""
    document = _read(Path(path))
    return study_from(study_keys(document, path), path, document.lines)


def study_from(
    settings: Mapping[str, Any], source: object = "study", lines: Mapping[Any, int] | None = None
) -> Study:
    """Check the keys of a study file, given as a mapping."""
    study = validated(Study, dict(settings), source, lines)
    if not study.allow_scale_conflict:
        conflict = find_conflict(_true_efficacy(study), study.models, study.endpoint)
        if conflict:
            raise InputError(f"{source}: {conflict.as_keys()}")
    return study


def load_analysis(path: str | Path) -> Analysis:
    """Read how to analyse a trial, from a file of only those keys or from a whole study file."""
    document = _read(Path(path))
    kind = Study if "scenarios" in document.content else Analysis
    return validated(kind, document.content, path, document.lines)


def _read(path: Path) -> Document:
    # With every default written out, a resolved study can pass the limits of a study file.
    if path.name == RESOLVED_STUDY and path.is_file():
        try:
            if isinstance(content := json.loads(path.read_bytes()), dict):
                return Document({"worst_case": False} | content)  # earlier runs made no search
        except (ValueError, RecursionError):
            pass  # JSON is YAML, whose reader names the line
    return read_yaml(path)


def _true_efficacy(study: Study) -> dict[str, tuple[ArmEfficacy, ArmEfficacy]]:
    """With no control mean in the model, only the effect and the SDs meet a prior."""
    outcome, found = study.outcomes[-1], {}
    for scenario in study.scenarios if outcome.has_units else ():
        arms = (scenario.truth(outcome, arm) for arm in (scenario.arms[0], "treatment"))
        rows = zip(scenario.subtrials, scenario.effects(outcome), *arms, strict=True)
        for name, effect, (mean, sd), (_, treated_sd) in rows:
            if scenario.is_single_arm or not outcome.needs_reference:
                mean = study.efficacy_centre
            pair = ArmEfficacy(mean, sd), ArmEfficacy(mean + effect, treated_sd)
            found[f"scenario {scenario.name!r}, subtrial {name}"] = pair
    return found
