"""A search as it is stored: its settings, and its result under a digest of them."""

import hashlib
import json
from pathlib import Path

from biexnex.design.search.result import SearchResult
from biexnex.design.search.settings import Search
from biexnex.support.errors import InputError
from biexnex.support.output import write_text
from biexnex.support.schema import Settings, absent_by_default

FORMAT_VERSION = 2


class NullScenario(Settings):
    """The keys of the stored fits of one calibration scenario."""

    cohort: str
    method: str
    desirable: tuple[bool, ...]


class StoredTrials(Settings):
    """The keys of some stored fits, and how many of them are meant."""

    cohort: str
    method: str
    replicates: int


class StoredSearch(Search):
    nulls: tuple[NullScenario, ...]
    scenario_trials: tuple[StoredTrials, ...] = absent_by_default(())


class ExactNull(Settings):
    """One calibration scenario of an exact study, with the key of its stored outcomes."""

    outcomes: str
    rates: tuple[float, ...]
    desirable: tuple[bool, ...]


class StoredProof(Search):
    outcomes: str
    nulls: tuple[ExactNull, ...]


def write_search_result(path: Path, result: SearchResult) -> None:
    write_text(path, _with_checksum(path, result.model_dump_json().removeprefix("{")) + "\n")


def read_search_result(path: Path) -> SearchResult:
    """Format 1 has no checksum."""
    try:
        text = path.read_text("utf-8").strip()
        content = json.loads(text)
        version = content.pop("format_version")
        fields = text.split(f'{content.pop("checksum")}",')[-1] if version == 2 else None
        if version not in (1, FORMAT_VERSION):
            cause = f"has format {version}, and this biexnex reads up to {FORMAT_VERSION}"
        elif fields is not None and text != _with_checksum(path, fields):
            cause = "does not match its checksum: it was changed, or copied from another search"
        else:
            return SearchResult.model_validate(content)
    except (ValueError, KeyError, TypeError, AttributeError, FileNotFoundError):
        cause = "is missing or damaged"
    raise InputError(f"{path} {cause}. Delete it and run again")


def _with_checksum(path: Path, fields: str) -> str:
    """The checksum covers the file's key, and every character of the fields that follow it."""
    checksum = hashlib.sha256((path.stem + fields).encode()).hexdigest()
    return f'{{"format_version":{FORMAT_VERSION},"checksum":"{checksum}",{fields}'
