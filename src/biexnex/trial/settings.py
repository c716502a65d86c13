"""The settings of one trial's analysis: a study file's keys, overruled by flags or keywords."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

from biexnex.engines.contract import EngineName, Precision
from biexnex.model.decisions import Decision
from biexnex.model.family import Model, preset
from biexnex.reading.options import quote, some
from biexnex.study import Analysis, Study, load_analysis, validated
from biexnex.support.errors import InputError

DEFAULT_MODEL = "E-BiEXNEX"

type SettingsSource = str | os.PathLike[str] | Mapping[str, Any] | Analysis | None
type ModelChoice = str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] | None


class Overrides(TypedDict, total=False):
    engine: EngineName
    precision: Precision
    seed: int
    exchangeability: float | Sequence[float]
    priors: Mapping[str, Any]
    joint_threshold: float
    toxicity_threshold: float
    efficacy_threshold: float
    toxicity_margin: float
    efficacy_margin: float
    lower_is_better: bool
    efficacy_scale: float
    efficacy_centre: float
    efficacy_unit: str
    allow_scale_conflict: bool


def resolve_settings(
    source: SettingsSource, model: ModelChoice, overrides: Mapping[str, Any]
) -> Analysis:
    base = _load(source)
    given = {key: value for key, value in overrides.items() if value is not None}
    if isinstance(base, Study):
        given.setdefault("precision", "report")  # its own is meant for thousands of fits
    priors, weight = given.pop("priors", {}), given.pop("exchangeability", None)
    chosen = choose_models(base, model, DEFAULT_MODEL)
    weighted = [] if weight is None else with_exchangeability(chosen)
    models = [
        _merged(each.model_dump(), {"priors": priors})
        | ({"exchangeability": weight, "weights": None} if each in weighted else {})
        for each in chosen
    ]
    decision = {key: given.pop(key) for key in Decision.model_fields if key in given}
    given |= {"models": models, "decision": base.decision.model_dump() | decision}
    checked = validated(Analysis, given, "options")
    # A copy of the base, so that a study keeps the names of its subtrials.
    return base.model_copy(update={key: getattr(checked, key) for key in given})


def _load(source: SettingsSource) -> Analysis:
    if isinstance(source, Analysis):
        return source
    if isinstance(source, str | os.PathLike):
        return load_analysis(os.fspath(source))
    given = dict(source or {})
    return validated(Study if "scenarios" in given else Analysis, given, "settings")


def choose_models(settings: Analysis, choice: ModelChoice, default: str) -> tuple[Model, ...]:
    """The settings' own models by name, and otherwise presets or variants under their priors."""
    if choice is None:
        choice = "all" if "models" in settings.model_fields_set else default
    known = {model.name.casefold(): model for model in settings.models}
    known |= {model.name: model for model in settings.models}
    chosen: list[Any] = []
    for item in [choice] if isinstance(choice, str | Mapping) else choice:
        if not isinstance(item, str):
            chosen.append(item)
        elif found := known.get(item) or known.get(item.casefold()):
            chosen.append(found)
        elif item.casefold() == "all":
            chosen.extend(settings.models)
        else:
            chosen.append(_preset_beside(item, settings.models))
    distinct = [item for i, item in enumerate(chosen) if item not in chosen[:i]]
    return validated(Analysis, {"models": distinct, "priors": settings.priors}, "options").models


def _preset_beside(name: str, models: Iterable[Model]) -> Model:
    try:
        return preset(name)
    except InputError as error:
        variants = some(quote(model.name) for model in models if model.name != model.preset)
        raise InputError(f"{error}, and the variants {variants}" if variants else error) from None


def with_exchangeability(models: Iterable[Model]) -> list[Model]:
    """The models that have a prior weight of exchangeability, of which there must be one."""
    if found := [model for model in models if model.preset not in ("BHM", "SA")]:
        return found
    raise InputError(
        "BHM and SA have no prior weight of exchangeability to vary: they are its extremes, "
        "1 and 0. Choose BiEXNEX, E-BiEXNEX or IndEXNEX"
    )


def priors_from_flags(assignments: Iterable[str]) -> dict[str, Any]:
    """`efficacy_nex.sd=2,2,5` as `{"efficacy_nex": {"sd": ["2", "2", "5"]}}`."""
    priors: dict[str, Any] = {}
    for assignment in assignments:
        path, _, text = assignment.partition("=")
        if not path or not text:
            raise InputError(f"--prior takes KEY=VALUE, not {quote(assignment)}")
        value: Any = text.strip("[]").split(",") if "," in text else text
        for key in reversed(path.strip().removeprefix("priors.").split(".")):
            value = {key: value}
        priors = _merged(priors, value)
    return priors


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: _merged(base.get(key), value) for key, value in changes.items()}}
