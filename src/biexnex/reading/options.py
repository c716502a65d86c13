"""What the parts of the reader share: the user's options, the limits, and remarks on the way."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 100_000_000  # a workbook and a Parquet file are compressed
MAX_PATIENTS = 200_000
MAX_SUBTRIALS = 200
MAX_COLUMNS = 2_000
MAX_TITLE_ROWS = 100
MAX_NAME_LENGTH = 200
MAX_MAGNITUDE = 1e15


@dataclass(frozen=True)
class ReadOptions:
    """What the user has said about a file. All else is worked out, or asked for in an error."""

    columns: Mapping[str, str] = field(default_factory=dict)  # role -> heading
    control: Sequence[str] = ()
    treatment: Sequence[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None


@dataclass
class Remarks:
    """`notes` say how the file was understood; `warnings`, what was left out or looks wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def quote(value: object) -> str:
    """A user's value for a message: short, on one line, and safe to send to a terminal."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def rows_called(numbers: Sequence[int]) -> str:
    return f"{'row' if len(numbers) == 1 else 'rows'} {some(numbers)}"


def flag_for(role: str) -> str:
    return f"--{role.replace('_', '-')}-column"
