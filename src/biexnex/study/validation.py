"""Turn what Pydantic finds wrong into one message that names the file, the line and the cause."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError

from biexnex.model.families import MODEL_KEYS
from biexnex.support.errors import InputError

MAX_PROBLEMS_SHOWN = 8
MAX_NAME_LENGTH = 200

_CAUSES = {
    "float_parsing": "expected a number",
    "float_type": "expected a number",
    "int_parsing": "expected a whole number",
    "int_type": "expected a whole number",
    "int_from_float": "expected a whole number",
    "bool_parsing": "expected true or false",
    "string_type": "expected text",
    "tuple_type": "expected a list, such as [a, b]",
    "model_type": "expected keys with values, such as {key: value}",
}


class SettingError(ValueError):
    """A conflict between settings, and the keys that lead to the one to change."""

    def __init__(self, cause: str, *location: str | int) -> None:
        super().__init__(cause)
        self.location = location


@contextmanager
def located(*location: str | int, context: str = "") -> Iterator[None]:
    """Point any refusal in the block at these keys."""
    try:
        yield
    except (ValueError, InputError) as error:
        raise SettingError(f"{context}{error}", *location) from None


def check_name(name: str) -> str:
    if not name:
        raise ValueError("a name cannot be empty")
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"a name has at most {MAX_NAME_LENGTH} characters")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in name):
        raise ValueError(f"the name {name!r} holds a line break or another control character")
    return name


def _as_text(given: Any) -> Any:
    return str(given).strip() if isinstance(given, str | int | float) else given


Name = Annotated[str, BeforeValidator(_as_text), AfterValidator(check_name)]
Text = Annotated[str, Field(max_length=2000), BeforeValidator(_as_text)]


def check_distinct(names: Iterable[str], kind: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{count} {kind}s are called {name!r}; give each a name of its own")


def unknown_name(name: str, known: Iterable[str], kind: str) -> str:
    """What to tell a user who asked for a scenario or model that the study does not have."""
    by_lower_case = {other.lower(): other for other in known}
    if nearest := get_close_matches(name.lower(), by_lower_case, 1):
        return f"there is no {kind} {name!r}; did you mean {by_lower_case[nearest[0]]!r}?"
    return f"there is no {kind} {name!r}; the {kind}s are {', '.join(by_lower_case.values())}"


def find_named[T](name: str, by_name: Mapping[str, T], kind: str) -> T:
    if name not in by_name:
        raise InputError(unknown_name(name, by_name, kind))
    return by_name[name]


def validated[T: BaseModel](
    kind: type[T], given: Any, source: object, lines: Mapping[Any, int] | None = None
) -> T:
    """`given` as a `kind`, or an InputError with a line for each problem."""
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        found = error.errors()
    # Pydantic also calls a list too short when its only item is wrong.
    parents = {problem["loc"][:end] for problem in found for end in range(len(problem["loc"]))}
    found = [p for p in found if p["type"] != "default_factory_not_called"]
    found = [p for p in found if p["type"] != "too_short" or p["loc"] not in parents]
    problems = list(dict.fromkeys(_describe(p, kind, given, source, lines or {}) for p in found))
    if len(problems) > MAX_PROBLEMS_SHOWN:
        problems[MAX_PROBLEMS_SHOWN:] = [f"... and {len(problems) - MAX_PROBLEMS_SHOWN} more"]
    raise InputError("\n".join(problems))


def _describe(
    problem: Any, kind: type[BaseModel], given: Any, source: object, lines: Mapping[Any, int]
) -> str:
    error = problem.get("ctx", {}).get("error")
    location = (*problem["loc"], *getattr(error, "location", ()))
    cause = str(error) if error else _cause(problem)
    pointed = location
    if unknown := re.match(r"unknown key '(\w+)'", cause):
        pointed = (*location, unknown[1])
        if home := _home_of(unknown[1], kind):
            cause = f"{unknown[1]!r} is not a key here; it belongs {home}"
    prefixes = (pointed[:end] for end in range(len(pointed), 0, -1))
    line = next((f"line {lines[prefix]}" for prefix in prefixes if prefix in lines), "")
    return f"{', '.join(filter(None, (str(source), line, _path(location, given))))}: {cause}"


def _cause(problem: Any) -> str:
    if problem["type"] == "missing":
        return "this is required"
    if problem["type"] == "too_short":
        return "the list is empty"
    if problem["type"] == "too_long":
        return f"the list is longer than the limit of {problem['ctx']['max_length']:,}"
    cause = _CAUSES.get(problem["type"]) or re.sub("^Input should", "must", problem["msg"])
    value = problem["input"]
    if isinstance(value, dict | list | tuple):
        return cause
    shown = repr(value[:60]) if isinstance(value, str) else value
    advice = ""
    if problem["type"].endswith("_parsing") and re.search(r"\d[,;%]", str(value)):
        advice = " (write a number like 0.25 or 10000, and several like [1, 2])"
    return f"{cause}, not {shown}{advice}"


def _path(location: tuple[str | int, ...], given: Any) -> str:
    """Such as `scenarios['mixed'].toxicity_effect[item 2]`."""
    path = ""
    for step in location:
        if isinstance(step, str):
            path += f".{step}"
            given = given.get(step) if isinstance(given, dict) else None
        elif isinstance(given, list | tuple) and step < len(given):
            given = given[step]
            name = given.get("name") if isinstance(given, dict) else None
            path += f"[{name[:40]!r}]" if isinstance(name, str) else f"[item {step + 1}]"
    return path.removeprefix(".")


def _home_of(key: str, kind: type[BaseModel]) -> str | None:
    """Where a key that was put in the wrong section is known."""
    if key in kind.model_fields:
        return "at the top level"
    for section, field in kind.model_fields.items():
        for candidate in (field.annotation, *get_args(field.annotation)):
            if key in getattr(candidate, "model_fields", ()):
                return f"under {section!r}"
    return "under 'models'" if key in MODEL_KEYS and "models" in kind.model_fields else None
