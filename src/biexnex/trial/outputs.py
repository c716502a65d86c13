"""Refuse, before any fit, an output that could not be written or would destroy an input."""

import os
from collections.abc import Iterable
from pathlib import Path

from biexnex.support.errors import InputError

_INPUT_SUFFIXES = {".csv", ".tsv", ".xlsx", ".parquet", ".json", ".yaml", ".yml"}
_INPUT_SUFFIXES |= {".xpt", ".sas7bdat", ".sav", ".dta"}


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[object]) -> None:
    taken = [Path(path).resolve() for path in inputs if isinstance(path, str | os.PathLike)]
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: this would overwrite another file of the same analysis")
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; give the name of a file")
        # A link is written through, so what it points to matters too.
        for suffix in {path.suffix.lower(), path.resolve().suffix.lower()} & _INPUT_SUFFIXES:
            raise InputError(f"{path}: a report is .html and draws are .nc, not {suffix}")
        taken.append(path.resolve())
