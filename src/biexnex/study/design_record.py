"""What makes a study file a design.yaml: a format number, and the record of its evaluation."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from biexnex.study.sections import Calibration
from biexnex.study.yaml_file import Document
from biexnex.support.errors import InputError
from biexnex.support.schema import Probability, Settings

DESIGN_FORMAT = 1
FORMAT_KEY, RECORD_KEY = "design_format", "evaluation"
# These say how to evaluate or to compute a design. Any other key is part of it.
FREE_KEYS = frozenset(
    {"name", "title", "description", "efficacy_unit", "seed", "engine", "precision", "exact"}
    | {"scenarios", "replicates", "shard_size", "audit", "claims", "simon", "sample_size"}
)


class DesignRecord(Settings):
    """What the study `name` found of the design. Its words are kept as the protocol has them."""

    name: str
    rule: str
    error_control: str
    error_statement: str = ""
    calibration: Calibration | None = None
    worst_error: Probability | None = None
    worst_error_bound: Probability | None = None
    numerical_error: Probability = 0.0
    software: str


def is_design(document: Document) -> bool:
    return not document.content.keys().isdisjoint((FORMAT_KEY, RECORD_KEY))


def study_keys(document: Document, source: object) -> dict[str, Any]:
    """Those of a study file, which a design.yaml is once its record is left out."""
    if is_design(document) and (found := document.content.get(FORMAT_KEY)) != DESIGN_FORMAT:
        cause = f"this version of biexnex reads {FORMAT_KEY} {DESIGN_FORMAT}"
        raise InputError(f"{source}: {cause}, and the file has {found or 'none'}")
    own = (FORMAT_KEY, RECORD_KEY, "checksums") if is_design(document) else ()
    return {key: value for key, value in document.content.items() if key not in own}


def checksums(content: Mapping[str, Any]) -> dict[str, str]:
    """Of each key's value as it was read, so that neither layout nor a later default moves one."""
    return {
        key: f"sha256-{hashlib.sha256(_canonical(value)).hexdigest()[:12]}"
        for key, value in content.items()
        if key not in {*FREE_KEYS, FORMAT_KEY, "checksums"}
    }


def _canonical(value: Any) -> bytes:
    """0 and 0.0 are the same number."""
    return json.dumps(json.loads(json.dumps(value), parse_int=float), sort_keys=True).encode()
