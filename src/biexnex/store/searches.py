"""The stored result of a search or a proof, with a checksum."""

import hashlib
import json
from pathlib import Path

from biexnex.design.search.result import SearchResult
from biexnex.support.errors import InputError
from biexnex.support.output import write_text

FORMAT_VERSION = 2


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
