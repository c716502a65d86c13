"""The settings of one trial's analysis: a study file's keys, overruled by flags or keywords."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

from biexnex.model.decisions import THRESHOLDS, Decision
from biexnex.model.endpoint import Endpoint, Kinds
from biexnex.model.families import Model, preset
from biexnex.model.families.exnex import EXCHANGEABILITY
from biexnex.reading.options import quote, some
from biexnex.study import Analysis, Study, validated
from biexnex.study.analysis import REFERENCES
from biexnex.study.targets import TARGETS
from biexnex.support.errors import InputError

DEFAULT_MODELS = {1: "EXNEX", 2: "E-BiEXNEX"}  # by the number of outcomes
_MODEL_FLAGS = ("priors", "exchangeability", "beta_prior")
# The flags, or keywords, that overrule the settings.
SETTING_FLAGS = (
    *Endpoint.model_fields,
    *REFERENCES,
    *TARGETS,
    *Decision.model_fields,
    *_MODEL_FLAGS,
    *("parameters", "engine", "precision", "seed", "efficacy_unit", "allow_scale_conflict"),
)

type ModelChoice = str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] | None


def resolve_settings(base: Analysis, model: ModelChoice, flags: Mapping[str, Any]) -> Analysis:
    given = {key: flags[key] for key in SETTING_FLAGS if key in flags}
    base = _with_kinds(base, {key: given.pop(key) for key in Kinds.model_fields if key in given})
    if isinstance(base, Study):
        given.setdefault("precision", "report")  # its own is meant for thousands of fits
        given = _references_of(base) | given
    if given.keys() & set(TARGETS):
        given = dict.fromkeys(TARGETS) | given
    chosen = choose_models(base, model, DEFAULT_MODELS[len(base.outcomes)])
    of_models = {key: given.pop(key) for key in _MODEL_FLAGS if key in given}
    models = _with_keys(chosen, {**given.pop("parameters", {}), **of_models})
    decision = {key: given.pop(key) for key in Decision.model_fields if key in given}
    stated = base.decision.model_dump(exclude_unset=True)
    given |= {"models": models, "decision": overruled_decision(base, stated, decision)}
    given["looks"] = base.looks  # which follow the decision
    kept = {key: getattr(base, key) for key in (*Endpoint.model_fields, *REFERENCES, *TARGETS)}
    kept["accrual"] = base.accrual  # which a look on a month needs
    checked = validated(Analysis, kept | given, "options")
    _check_references(checked)
    # A copy of the base, so that a study keeps the names of its subtrials.
    settings = base.model_copy(update={key: getattr(checked, key) for key in given})
    check_thresholds_are_used(settings, decision.keys())
    return settings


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


def overruled_decision(
    settings: Analysis, stated: Mapping[str, Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    """A flag that stands for every threshold replaces all of those that the settings state."""
    if replaces_all_thresholds(settings, given):
        stated = {key: value for key, value in stated.items() if key not in THRESHOLDS}
    return {**stated, **given}


def replaces_all_thresholds(settings: Analysis, given: Collection[str]) -> bool:
    """With one outcome there is one threshold, under whichever key."""
    is_named = any(key in given for key in THRESHOLDS)
    return "threshold" in given or (is_named and len(settings.outcomes) == 1)


def check_thresholds_are_used(settings: Analysis, given: Iterable[str]) -> None:
    used = {key for rule in settings.applied_rules for key in rule.keys}
    unused = set(THRESHOLDS).intersection(given) - used
    if unused and len(settings.outcomes) > 1:
        rule = settings.applied_rules[0].statement(None)
        raise InputError(f"{min(unused)} has no part in the rule, which is: {rule}")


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
            advice = f"give {flag}"
            if role == "toxicity":
                advice += ", or judge efficacy alone with --toxicity-type none"
            raise InputError(f"a single-arm trial needs a reference for each outcome: {advice}")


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
    dumps = [model.model_dump() for model in models]
    for key, value in given.items():
        if key == "exchangeability":
            has_key = [model.sensitivity == EXCHANGEABILITY for model in models]
            changes = {key: value, "weights": None}
        else:
            has_key = [key in dump and key not in Model.model_fields for dump in dumps]
            changes = {key: value}
        if not any(has_key) and value != {}:
            raise InputError(_no_model_has(key, models))
        for dump in compress(dumps, has_key):
            dump.update(_merged(dump, changes))
    return dumps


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
