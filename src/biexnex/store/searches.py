"""A search as it is stored: its settings, and its result under a digest of them."""

from pathlib import Path

from biexnex.design.search.result import SearchResult
from biexnex.design.search.settings import Search
from biexnex.support.errors import InputError
from biexnex.support.output import write_text
from biexnex.support.schema import Settings


class NullScenario(Settings):
    """The keys of the stored fits of one calibration scenario."""

    cohort: str
    method: str
    desirable: tuple[bool, ...]


class StoredSearch(Search):
    nulls: tuple[NullScenario, ...]


def write_search_result(path: Path, result: SearchResult) -> None:
    write_text(path, result.model_dump_json() + "\n")


def read_search_result(path: Path) -> SearchResult:
    try:
        return SearchResult.model_validate_json(path.read_bytes())
    except (ValueError, FileNotFoundError):
        raise InputError(f"{path} is missing or damaged. Delete it and run again") from None
