"""The settings of one trial's analysis: a study file's keys, overruled by flags or keywords."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

from biexnex.engines.contract import EngineName, Precision
from biexnex.model.decisions import THRESHOLDS, Decision, GoOn
from biexnex.model.endpoint import Endpoint, Kinds
from biexnex.model.families import Model, preset
from biexnex.model.families.exnex import EXCHANGEABILITY
from biexnex.model.outcomes import EfficacyType, ToxicityType
from biexnex.reading.options import quote, some
from biexnex.study import Analysis, Study, load_analysis, validated
from biexnex.study.analysis import REFERENCES
from biexnex.study.loading import RESOLVED_STUDY
from biexnex.study.targets import TARGETS
from biexnex.support.errors import InputError
from biexnex.trial.design_file import DesignFile

DEFAULT_MODELS = {1: "EXNEX", 2: "E-BiEXNEX"}  # by the number of outcomes
_MODEL_FLAGS: tuple[str, ...] = ("priors", "exchangeability", "beta_prior")

type SettingsSource = str | os.PathLike[str] | Mapping[str, Any] | Analysis | DesignFile | None
type ModelChoice = str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] | None


class Design(TypedDict, total=False):
    """What a file must hold. References make it a single-arm trial."""

    toxicity_type: ToxicityType
    efficacy_type: EfficacyType
    reference_toxicity: float | Sequence[float]
    reference_efficacy: float | Sequence[float]


class Overrides(Design, total=False):
    engine: EngineName
    precision: Precision
    seed: int
    exchangeability: float | Sequence[float]
    priors: Mapping[str, Any]
    beta_prior: Sequence[float]
    parameters: Mapping[str, Any]
    target_efficacy: float | Sequence[float]
    target_effect: float | Sequence[float]
    threshold: float | Sequence[float]
    joint_threshold: float | Sequence[float]
    toxicity_threshold: float | Sequence[float]
    efficacy_threshold: float | Sequence[float]
    target_threshold: float | Sequence[float]
    go_on: GoOn
    min_patients: int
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
    base = load_settings(source)
    given = {key: value for key, value in overrides.items() if value is not None}
    base = _with_kinds(base, {key: given.pop(key) for key in Kinds.model_fields if key in given})
    if isinstance(base, Study):
        given.setdefault("precision", "report")  # its own is meant for thousands of fits
        given = _references_of(base) | given
    if given.keys() & set(TARGETS):
        given = dict.fromkeys(TARGETS) | given
    chosen = choose_models(base, model, DEFAULT_MODELS[len(base.outcomes)])
    own = {key: given.pop(key) for key in _MODEL_FLAGS if key in given}
    models = _with_keys(chosen, {**given.pop("parameters", {}), **own})
    decision = {key: given.pop(key) for key in Decision.model_fields if key in given}
    given |= {"models": models, "decision": _overruled(base, decision)}
    given["looks"] = base.looks  # which follow the decision
    kept = {key: getattr(base, key) for key in (*Endpoint.model_fields, *REFERENCES, *TARGETS)}
    kept["accrual"] = base.accrual  # which a look on a month needs
    checked = validated(Analysis, kept | given, "options")
    _check_references(checked)
    check_thresholds_are_used(checked, decision.keys())
    # A copy of the base, so that a study keeps the names of its subtrials.
    return base.model_copy(update={key: getattr(checked, key) for key in given})


def references_in(settings: Analysis) -> dict[str, tuple[float, ...]]:
    """By role. There are none unless the trial has one arm."""
    roles = (outcome.role for outcome in settings.outcomes if outcome.needs_reference)
    return {role: values for role in roles if (values := getattr(settings, f"reference_{role}"))}


def _with_kinds(base: Analysis, given: Mapping[str, Any]) -> Analysis:
    own = {key: getattr(base, key) for key in Kinds.model_fields}
    kinds = dict(validated(Kinds, own | dict(given), "options"))
    if kinds == own:
        return base
    if isinstance(base, Study):
        designed = " and ".join(f"{key}: {value}" for key, value in own.items())
        raise InputError(f"the study was designed with {designed}, and suits no other outcomes")
    stated = {key: getattr(base, key) for key in base.model_fields_set}
    return validated(Analysis, stated | kinds, "options")


def _references_of(study: Study) -> dict[str, Any]:
    """Those on which its scenarios agree, or else its design's. An estimate needs none."""
    references: dict[str, Any] = dict.fromkeys(REFERENCES)
    for key in (f"reference_{each.role}" for each in study.outcomes if each.needs_reference):
        found = {getattr(scenario, key) for scenario in study.scenarios}
        values = found.pop() if len(found) == 1 else getattr(study, key)
        references[key] = values[:1] if values and len(set(values)) == 1 else values
    return references


def _overruled(base: Analysis, given: Mapping[str, Any]) -> dict[str, Any]:
    """A flag that stands for every threshold replaces all of the settings' own."""
    stated = base.decision.model_dump(exclude_unset=True)
    if "threshold" in given or (len(base.outcomes) == 1 and given.keys() & set(THRESHOLDS)):
        stated = {key: value for key, value in stated.items() if key not in THRESHOLDS}
    return stated | dict(given)


def check_thresholds_are_used(settings: Analysis, given: Iterable[str]) -> None:
    used = {key for rule in settings.applied_rules for key in rule.keys}
    for key in sorted({*THRESHOLDS}.intersection(given) - used) if settings.outcomes[1:] else ():
        rule = settings.main_rule.statement(None)
        raise InputError(f"{key} has no part in the rule, which is: {rule}")


def _check_references(settings: Analysis) -> None:
    references = references_in(settings)
    for outcome in settings.outcomes:
        role, flag = outcome.role, f"--reference-{outcome.role}"
        if not outcome.needs_reference and any(getattr(settings, f"reference_{role}") or ()):
            raise InputError(
                f"an estimate is already an effect, so {flag} does not apply: subtract the "
                "reference from it, or give the least effect that counts with --efficacy-margin"
            )
        if outcome.needs_reference and references and role not in references:
            alone = ", or judge efficacy alone with --toxicity-type none" * (role == "toxicity")
            raise InputError(
                f"a single-arm trial needs a reference for each outcome: give {flag}{alone}"
            )


def load_settings(source: SettingsSource) -> Analysis:
    """From a file, a mapping, or the folder of a run."""
    if isinstance(source, Analysis):
        return source
    if design := DesignFile.among(source):
        return design.settings
    assert not isinstance(source, DesignFile)
    if isinstance(source, str | os.PathLike):
        path = Path(source, RESOLVED_STUDY) if os.path.isdir(source) else Path(source)
        if os.path.isdir(source) and not path.is_file():
            raise InputError(f"{path.parent} holds no run: give a folder such as results/NAME")
        return load_analysis(path)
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
    shared = {key: getattr(settings, key) for key in ("priors", *Kinds.model_fields)}
    return validated(Analysis, {"models": distinct, **shared}, "options").models


def _preset_beside(name: str, models: Iterable[Model]) -> Model:
    try:
        return preset(name)
    except InputError as error:
        variants = some(quote(model.name) for model in models if model.name != model.preset)
        raise InputError(f"{error}, and the variants {variants}" if variants else error) from None


def _with_keys(models: Sequence[Model], given: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Each key goes to the models that have it, of which there must be one."""
    found = [model.model_dump() for model in models]
    for key, value in given.items():
        if key == "exchangeability":
            takes = [model.sensitivity == EXCHANGEABILITY for model in models]
            changes = {key: value, "weights": None}
        else:
            takes = [key in keys.keys() - Model.model_fields.keys() for keys in found]
            changes = {key: value}
        if not any(takes) and value != {}:
            raise InputError(_no_model_has(key, models))
        found = [
            _merged(keys, changes) if t else keys for keys, t in zip(found, takes, strict=True)
        ]
    return found


def _no_model_has(key: str, models: Sequence[Model]) -> str:
    if key == "exchangeability" and not all(model.is_closed_form for model in models):
        return (
            "BHM and SA have no prior weight of exchangeability to vary: they are its extremes, "
            "1 and 0. Choose BiEXNEX, E-BiEXNEX or IndEXNEX, or EXNEX for one outcome"
        )
    own = (key for m in models for key in type(m).model_fields if key not in Model.model_fields)
    names = some(quote(model.name) for model in models)
    return f"{quote(key)} does not apply to {names}, whose keys are {', '.join(dict.fromkeys(own))}"


def keys_from_flags(flag: str, assignments: Iterable[str]) -> dict[str, Any]:
    """`efficacy_nex.sd=2,2,5` as `{"efficacy_nex": {"sd": ["2", "2", "5"]}}`."""
    priors: dict[str, Any] = {}
    for assignment in assignments:
        path, _, text = assignment.partition("=")
        if not path or not text:
            raise InputError(f"{flag} takes KEY=VALUE, not {quote(assignment)}")
        value: Any = text.strip("[]").split(",") if "," in text else text
        for key in reversed(path.strip().removeprefix("priors.").split(".")):
            value = {key: value}
        priors = _merged(priors, value)
    return priors


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: _merged(base.get(key), value) for key, value in changes.items()}}
