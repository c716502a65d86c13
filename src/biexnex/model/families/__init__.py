"""The families of models, and which of them a study file's entry belongs to."""

from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny

from biexnex.model.families.exnex import Exnex
from biexnex.model.families.model import Model
from biexnex.model.families.pairwise import PAIRWISE
from biexnex.model.families.partitions import Partitions
from biexnex.support.errors import InputError

FAMILIES: tuple[type[Model], ...] = (Exnex, *PAIRWISE, Partitions)

_FAMILY_OF = {name: family for family in FAMILIES for name in family.presets}
MODEL_KEYS = {key for family in FAMILIES for key in family.model_fields}


def preset(name: str) -> Model:
    """A model under its default priors."""
    found = _preset_called(name)
    return _FAMILY_OF[found](name=found, preset=found)


def model_from(given: Any) -> Model:
    """From the name of a preset, or from a mapping of keys."""
    if isinstance(given, str | Model):
        return preset(given) if isinstance(given, str) else given
    if isinstance(given, dict) and isinstance(given.get("preset"), str):
        found = _preset_called(given["preset"])
    elif isinstance(given, dict) and given.keys() <= MODEL_KEYS - {"preset"} and "name" in given:
        advice = ". A variant says which one it starts from under the key 'preset'"
        found = _preset_called(str(given["name"]), advice)
    else:
        return Exnex.model_validate(given)  # which says what is wrong
    keys = _FAMILY_OF[found].model_fields
    if foreign := [key for key in given if key in MODEL_KEYS - keys.keys()]:
        raise InputError(f"{found} has no {foreign[0]!r}; its keys are {', '.join(keys)}")
    return _FAMILY_OF[found].model_validate({"name": found, **given, "preset": found})


# The type of a setting that holds a model.
AnyModel = Annotated[SerializeAsAny[Model], BeforeValidator(model_from)]


def _preset_called(name: str, advice: str = "") -> str:
    by_lower_case = {known.lower(): known for known in _FAMILY_OF}
    key = name.strip().lower()
    if key in by_lower_case:
        return by_lower_case[key]
    nearest = get_close_matches(key, by_lower_case, 1)
    hint = f" (did you mean {by_lower_case[nearest[0]]!r}?)" if nearest else ""
    raise InputError(
        f"unknown model {name!r}{hint}; the presets are {', '.join(_FAMILY_OF)}{advice}"
    )
