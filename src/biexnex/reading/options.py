"""What the parts of the reader share: the user's options, the limits, and remarks on the way."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from biexnex.reading.doubts import Flag
from biexnex.support.errors import InputError

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 100_000_000  # a workbook and a Parquet file are compressed
MAX_PATIENTS = 200_000
MAX_SUBTRIALS = 200
MAX_COLUMNS = 2_000
MAX_TITLE_ROWS = 100
MAX_NAME_LENGTH = 200
MAX_MAGNITUDE = 1e15

# The columns that a flag can name.
ROLES = {
    "subtrial": "the subtrial's name",
    "arm": "the arm",
    "toxicity": "toxicity: yes or no, or in summaries the number of patients with one",
    "efficacy": "a patient's efficacy, or in summaries the number who responded",
    "id": "the patient's ID, by which repeats are found",
    "patients": "the number of patients that a row stands for",
    "mean": "in summaries, mean efficacy",
    "sd": "in summaries, the SD of efficacy",
    "estimate": "the estimate of the effect",
    "se": "the estimate's standard error",
    "lower": "the lower limit of the estimate's confidence interval, or both limits",
    "upper": "the upper limit",
    "toxicity_patients": "in summaries, the patients whose toxicity is known (default: all)",
    "efficacy_patients": "in summaries, the patients whose efficacy is known (default: all)",
}
_NUMBERS = "count", "percent", "proportion", "without"


def _one_of(*choices: object) -> Any:
    return field(default=None, metadata={"choices": choices})


@dataclass(frozen=True)
class ReadOptions:
    """What the user has said about a file. All else is worked out, or asked for in an error."""

    columns: Mapping[str, str] = field(default_factory=dict)  # role -> heading
    control: Sequence[str] = ()
    treatment: Sequence[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = _one_of(".", ",")
    where: Sequence[str] = ()
    skip_rows: Sequence[str] = ()
    missing: Sequence[str] = ()
    pending: Sequence[str] = ()
    blank_toxicity: str | None = _one_of("no", "missing")
    blank_efficacy: str | None = _one_of("no", "missing")
    toxicity_grade: int | None = _one_of(1, 2, 3, 4, 5)
    response: Sequence[str] = ()
    non_response: Sequence[str] = ()
    not_evaluable: str | None = _one_of("no", "missing")
    spread: str | None = _one_of("sd", "se", "variance")
    percent: str | None = _one_of("shown", "stored")
    rows: str | None = _one_of("patients", "summaries", "counts")
    stages: str | None = _one_of("add", "cumulative")
    toxicity_as: str | None = _one_of(*_NUMBERS)
    efficacy_as: str | None = _one_of(*_NUMBERS)
    exponentiated: str | None = _one_of("yes", "no")
    confidence: float | None = None
    accept: Sequence[str] = ()
    has_direction: bool = False  # whether a higher or a lower efficacy is said to be better

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any]) -> Self:
        """From the flags or keywords of these names, among any others."""
        given = {key: value for key, value in given.items() if value is not None}
        for key, choices in CHOICES.items():
            if given.get(key, choices[0]) not in choices:
                raise InputError(f"{key} is {' or '.join(map(repr, choices))}, not {given[key]!r}")
        if not 50 <= (level := given.get("confidence", 95)) < 100:
            raise InputError(f"confidence is a percentage from 50 to under 100, not {level!r}")
        if isinstance(where := given.get("where"), Mapping):
            given["where"] = [f"{key}={value}" for key in where for value in _texts(where[key])]
        options = {
            each.name: _texts(given[each.name]) if each.default == () else given[each.name]
            for each in fields(cls)[1:]
            if each.name in given
        }
        named = {role: str(given[key]) for role in ROLES if (key := f"{role}_column") in given}
        return cls(named, **options)  # type: ignore[arg-type]

    def counted_as(self, role: str) -> str | None:
        return self.toxicity_as if role == "toxicity" else self.efficacy_as

    def with_flag(self, flag: Flag) -> Self:
        """The same if the flag is not one of reading."""
        key = flag[0].replace("-", "_")
        if key.endswith("_column"):
            return replace(self, columns={**self.columns, key.removesuffix("_column"): flag[-1]})
        if not hasattr(self, key):
            return self
        value: Any = int(flag[-1]) if key == "toxicity_grade" else flag[-1]
        if isinstance(before := getattr(self, key), list | tuple):
            value = [*before, value]
        return replace(self, **{key: value})


CHOICES = {each.name: each.metadata["choices"] for each in fields(ReadOptions) if each.metadata}


def _texts(given: Any) -> list[str]:
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    return [str(item) for item in ([given] if is_one else given)]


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


def column_flag(role: str) -> str:
    return f"{role.replace('_', '-')}-column"
