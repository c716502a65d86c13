"""The key `tune`: one entry under `models` that stands for every combination of some values."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Annotated, Any

from pydantic import BeforeValidator, TypeAdapter

from biexnex.model.families import Model, model_from
from biexnex.model.priors import Priors
from biexnex.study.validation import SettingError
from biexnex.support.schema import as_list

MAX_MODELS = 100
TUNE_KEY = "tune"
"""This lists values to try for any of the model's keys. Each combination becomes a candidate."""

type KeyPath = tuple[str, ...]


def with_candidates(entries: Sequence[Any], shared: Priors) -> Sequence[Any]:
    """The entries of `models`, with each tuned one replaced by its candidates."""
    if not any(map(_is_tuned, entries)):
        return entries
    # Through Pydantic, so that an error points at the entry as the file has it.
    each = Annotated[Any, BeforeValidator(partial(_candidates, shared=shared))]
    models = [model for own in TypeAdapter(list[each]).validate_python(entries) for model in own]
    _check_count(len(models))
    return models


def _is_tuned(entry: Any) -> bool:
    return isinstance(entry, dict) and TUNE_KEY in entry


def _candidates(entry: Any, shared: Priors) -> list[Model]:
    if not _is_tuned(entry):
        return [model_from(entry)]
    base, grid = {k: v for k, v in entry.items() if k != TUNE_KEY}, _grid(entry[TUNE_KEY])
    _check_count(math.prod(map(len, grid.values())), TUNE_KEY)
    for path in grid:
        base = _with_shared_prior(base, path, shared)
    found = []
    for values in product(*grid.values()):
        keys, pairs = base, list(zip(grid, values, strict=True))
        for path, value in pairs:
            keys = _with_value(keys, path, value)
        model = model_from(keys)
        method = model.name if "name" in base or ("preset",) not in grid else model.preset
        settings = ", ".join(f"{_label(p)} = {_spelt(v)}" for p, v in pairs)
        found.append(
            model.model_copy(update={"name": f"{method} ({settings})", "tuned_from": method})
        )
    return found


def _grid(section: Any) -> dict[KeyPath, Sequence[Any]]:
    if not isinstance(section, dict) or not section:
        raise SettingError("give keys with values to try, such as {a: [1, 2]}", TUNE_KEY)
    grid: dict[KeyPath, Sequence[Any]] = {}
    for given, values in _leaves(section, ()):
        path = ("priors", *given) if given[0] in Priors.model_fields else given
        if path[0] in ("name", "tuned_from"):
            raise SettingError(f"{path[0]} is a label, and changes no fit", TUNE_KEY, path[0])
        if any(path[: len(other)] == other[: len(path)] for other in grid):
            raise SettingError(f"{_label(path)} is tuned twice", TUNE_KEY)
        spelt = [_spelt(value) for value in values]
        if not spelt or len(set(spelt)) < len(spelt):
            cause = "lists a value twice" if spelt else "has no values to try"
            raise SettingError(f"{_label(path)} {cause}", TUNE_KEY, given[0])
        grid[path] = values
    return grid


def _leaves(section: Mapping[Any, Any], above: KeyPath) -> Iterator[tuple[KeyPath, Sequence[Any]]]:
    """A key within another may be nested, or follow a dot."""
    for key, values in section.items():
        path = *above, *str(key).split(".")
        if isinstance(values, dict) and values:
            yield from _leaves(values, path)
        else:
            yield path, list(values) if isinstance(values, range) else as_list(values)


def _with_shared_prior(keys: dict[str, Any], path: KeyPath, shared: Priors) -> dict[str, Any]:
    """Tuning one key of a prior keeps the others that the study's `priors` give it."""
    own = keys.get("priors", {})
    if len(path) < 3 or path[0] != "priors" or not isinstance(own, dict):
        return keys
    inherited = shared.model_dump(include={path[1]}, exclude_unset=True)
    return keys | {"priors": inherited | own}


def _with_value(held: Any, path: KeyPath, value: Any) -> Any:
    """A copy of `held`. A number in the path counts the items of a list from 1."""
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(held, list | tuple) and key.isdecimal() and 1 <= int(key) <= len(held):
        place = int(key) - 1
        return [*held[:place], _with_value(held[place], rest, value), *held[place + 1 :]]
    if not isinstance(held, dict):
        raise SettingError(f"the model has no {key!r} there to tune", TUNE_KEY)
    return held | {key: _with_value(held.get(key, {}), rest, value)}


def _label(path: KeyPath) -> str:
    return ".".join(path).removeprefix("priors.")


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_spelt(own)}" for key, own in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_spelt, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, int | float) else str(value)


def _check_count(count: int, *location: str) -> None:
    if count > MAX_MODELS:
        cause = f"this gives {count:,} candidates, and a study has at most {MAX_MODELS} models"
        raise SettingError(f"{cause}; try fewer values", *location)
