"""Short digests of settings and of source code.

A stored file is named by them, so a file that exists is current: a change of either asks for a
file with a new name, and a change back finds the old one.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

from biexnex.resources import PACKAGE

KEY_PATTERN = "[0-9a-f]{12}"

_SUMMARIES = ("model/outcomes", "model/arms.py")
_LOOKS = ("simulation/schedules", "model/looks.py", "simulation/enrolment.py")
_METHOD = (*_LOOKS, "simulation/fitting.py", "model/families", "model/endpoint.py")
_FITTING = (
    *_SUMMARIES,
    *_METHOD,
    "engines/__init__.py",
    "engines/combinations.py",
    "engines/contract.py",
    "engines/targets.py",
    "engines/beta.py",
    "engines/pairwise",
    "engines/partitions",
    "model/priors.py",
)
# The source on which each kind of stored file depends, under the package's folder.
SOURCES = {
    "generator": (*_SUMMARIES, "simulation/generator.py", "support/streams.py"),
    "fast": (
        *_FITTING,
        "engines/compilation.py",
        "engines/fast",
        "engines/exact",
        "engines/factorised",
    ),
    "pymc": (*_FITTING, "engines/reference"),
    "decisions": ("model/decisions.py", "model/rules"),
    "search": (
        "design/search",
        "design/least_strict.py",
        "design/evidence.py",
        "design/evaluation.py",
    ),
    "enumeration": ("model/sample_space.py", "simulation/enumeration/fitting.py"),
    "proof": (
        *("design/proof", "design/evidence.py", "simulation/enumeration", "simulation/weights.py"),
        *("support/binomial.py", "support/tensors.py"),
    ),
}


def digest(*values: Any) -> str:
    """A key for some settings and plain values."""
    text = json.dumps(values, sort_keys=True, default=lambda value: value.model_dump(mode="json"))
    return hashlib.blake2b(text.encode(), digest_size=6).hexdigest()


def source_files(*names: str) -> list[Path]:
    """These files of the package, and all files in these folders of it."""
    named = [(PACKAGE / name).resolve(strict=True) for name in names]
    found = (path for place in named for path in (place, *place.rglob("*")))
    return sorted(
        path
        for path in found
        if path.is_file() and path.parent.name != "__pycache__" and path.name[0] != "."
    )


def source_digests() -> dict[str, str]:
    return {
        kind: digest([f.read_text("utf-8") for f in source_files(*names) if f.suffix == ".py"])
        for kind, names in SOURCES.items()
    }
