"""What makes a study file a design.yaml: a format number, and the record of its evaluation."""

import hashlib
import json
from contextlib import suppress
from typing import Any

from biexnex.model.endpoint import Kinds
from biexnex.study.analysis import REFERENCES
from biexnex.study.sections import Calibration
from biexnex.study.study import Study
from biexnex.study.targets import TARGETS
from biexnex.study.validation import validated
from biexnex.study.yaml_file import Document
from biexnex.support.errors import InputError
from biexnex.support.schema import Probability, Settings

DESIGN_FORMAT = 1
FORMAT_KEY = "design_format"
"""This is 1. Every later version of biexnex opens a file of this format."""
RECORD_KEY = "evaluation"
"""This records what the run found of the design."""
CHECKSUMS_KEY = "checksums"
"""By these an analysis tells which keys of the design were edited."""
# These say how to evaluate or to compute a design. Any other key is part of it.
FREE_KEYS = frozenset(
    {"name", "title", "description", "efficacy_unit", "seed", "engine", "precision", "exact"}
    | {"scenarios", "replicates", "shard_size", "audit", "claims", "simon", "sample_size"}
)
# What a scenario holds besides the keys under `design` and its effects.
_NOT_DESIGN = ("name", "accrual", *Kinds.model_fields)


class DesignRecord(Settings):
    """What a study found of the design. Its words are kept as the protocol has them."""

    name: str
    """This is the name of the study that evaluated the design."""
    rule: str
    """This states the decision rule, with its thresholds."""
    error_control: str
    """This states which error the thresholds hold, and where they hold it."""
    error_statement: str = ""
    """This states the highest errors that the study found or proved."""
    calibration: Calibration | None = None
    """This is the calibration that set the thresholds, if one did."""
    worst_error: Probability | None = None
    """This is the largest error that was found in the range of the worst case."""
    worst_error_bound: Probability | None = None
    """An exact study proved that no error in that range exceeds this."""
    numerical_error: Probability = 0.0
    """In an exact study, a posterior probability may be this far from its true value."""
    software: str
    """These are the versions of biexnex and of its numerical libraries."""


def is_design(document: Document) -> bool:
    return not document.content.keys().isdisjoint((FORMAT_KEY, RECORD_KEY))


def study_keys(document: Document, source: object) -> dict[str, Any]:
    """Those of a study file, which a design.yaml is once its record is left out."""
    if is_design(document) and (found := document.content.get(FORMAT_KEY)) != DESIGN_FORMAT:
        cause = f"this version of biexnex reads {FORMAT_KEY} {DESIGN_FORMAT}"
        raise InputError(f"{source}: {cause}, and the file has {found or 'none'}")
    own = (FORMAT_KEY, RECORD_KEY, CHECKSUMS_KEY) if is_design(document) else ()
    return {key: value for key, value in document.content.items() if key not in own}


def planned_study(document: Document, source: object) -> Study:
    """Its one scenario is the `design`, so the file's own scenarios play no part."""
    keys = study_keys(document, source)
    has_toxicity = str(keys.get("toxicity_type")).lower() != "none"
    planned = {"name": "as planned", "efficacy_effect": 0}
    planned |= {"toxicity_effect": 0} if has_toxicity else {}
    unused = ("calibration", "sample_size", "simon", "claims")
    keys = {key: value for key, value in keys.items() if key not in unused}
    keys |= {"scenarios": [planned], "audit": False}
    return validated(Study, keys, source, document.lines)


def checksums(document: Document, planned: Study) -> dict[str, str]:
    """Of what each key means, however it is spelt. `planned` is the file's `planned_study`.

    Defaults are left out, so that a key which a later version adds moves no checksum.
    """
    meant = planned.model_dump(mode="json", exclude_defaults=True)
    trial = {key: value for key, value in meant["scenarios"][0].items() if key not in _NOT_DESIGN}
    shared = {key: meant.pop(key) for key in (*REFERENCES, *TARGETS) if key in meant}
    meant["design"] = shared | trial
    if "calibration" in document.content:  # which would replace the thresholds
        meant["calibration"] = document.content["calibration"]
    with suppress(InputError):  # a spoilt record has no checksum, and so counts as edited
        record = validated(DesignRecord, document.content.get(RECORD_KEY), RECORD_KEY)
        meant[RECORD_KEY] = record.model_dump(mode="json", exclude_defaults=True)
    return {key: _checksum(value) for key, value in meant.items() if key not in FREE_KEYS}


def _checksum(value: Any) -> str:
    text = json.dumps(_canonical(value), sort_keys=True)
    return f"sha256-{hashlib.sha256(text.encode()).hexdigest()[:12]}"


def _canonical(value: Any) -> Any:
    """A list of equal numbers means what the one number does, and −0 is 0."""
    if isinstance(value, dict):
        return {key: _canonical(own) for key, own in value.items()}
    if isinstance(value, list):
        items = [_canonical(item) for item in value]
        is_one_number = all(isinstance(item, int | float) and item == items[0] for item in items)
        return items[0] if items and is_one_number else items
    return value + 0.0 if isinstance(value, float) else value
