"""Write docs/reference/study-keys.md from the classes that check a study file.

A key's name, type, limits and default are those of its field, and its meaning is the docstring
under the field. The docstrings are read here, as Pydantic would parse the source at every start.
"""

import ast
import inspect
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import ModuleType, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined

from biexnex.model import priors
from biexnex.model.decisions import Decision
from biexnex.model.families import FAMILIES, Exnex, Model
from biexnex.model.families.exnex import component_headings
from biexnex.model.looks import Each, Look
from biexnex.study import Analysis, Scenario, Study, design_record, tuning
from biexnex.study.accrual import Accrual
from biexnex.study.analysis import REFERENCES
from biexnex.study.design import DesignSection, ScenarioEntry
from biexnex.study.sections import (
    AuditSettings,
    Calibration,
    Choose,
    Range,
    SampleSize,
    Simon,
    WorstCase,
)
from biexnex.study.targets import TARGETS
from biexnex.study.validation import check_name
from biexnex.study.values import check_rate
from biexnex.support.schema import PerSubtrial, Settings
from biexnex.support.wording import listing

PAGE = Path(__file__).parents[1] / "reference" / "study-keys.md"

# The heading under which each class's keys stand. A key that leads to any other is an error.
HEADINGS: dict[type[Settings], str] = {
    DesignSection: "design",
    Scenario: "scenarios",
    Decision: "decision",
    Look: "looks",
    Accrual: "accrual",
    Model: "models",
    priors.Cluster: "clusters",
    priors.Priors: "priors",
    priors.BaselinePrior: "Baseline",
    priors.ExMeanPrior: "Exchangeable mean",
    priors.HeterogeneityPrior: "Heterogeneity",
    priors.NexPrior: "Not exchangeable",
    priors.CorrelationPrior: "Correlation",
    Calibration: "calibration",
    WorstCase: "worst_case",
    SampleSize: "sample_size",
    Choose: "choose",
    Simon: "simon",
    AuditSettings: "audit",
    design_record.DesignRecord: "evaluation",
}
# What a value is called that one of these functions checks.
CHECKED_BY = {check_name: "a name", check_rate: "a rate strictly between 0 and 1"}
BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}

INTRODUCTION = """\
# Keys of a study file

<!-- Do not edit: `python docs/generate/study_keys.py` writes this page from the code. -->

This page lists every key that a study file or a `design.yaml` may hold.
[Study files](study-files.md) explains how the keys work together.

A key that takes a value "by subtrial" takes either one value for all subtrials or a list with one
for each. A dash in place of a default means that the key may be left out, and its meaning then says
what happens if that is not obvious."""


def page() -> str:
    parts = [INTRODUCTION, *top_level(), *trial(), *models(), *searches(), *design_file()]
    return "\n\n".join(parts) + "\n"


def top_level() -> Iterator[str]:
    yield "## Top level"
    yield "These keys say what a study evaluates."
    yield table(rows(Study, without=Analysis.model_fields))
    own_defaults = [
        f"`{key}` is by default {default(field)}"
        for key, field in Analysis.model_fields.items()
        if default(field) != default(Study.model_fields[key])
    ]
    yield (
        "These say how a trial is analysed. A settings file for `biexnex analyse` may hold them "
        f"alone. There, {listing(own_defaults)}, and without `models` only one model is fitted."
    )
    shared = [key for key in Analysis.model_fields if key not in (*REFERENCES, *TARGETS)]
    yield table(row(Study, key) for key in shared)


def trial() -> Iterator[str]:
    yield heading(DesignSection)
    yield "A trial has either one arm and references, or a control arm and a treatment arm."
    yield table(rows(DesignSection))
    yield (
        "`design` may also give a target, which holds in every scenario. The targets and the two "
        "references may stand at the top level instead."
    )
    yield table(row(Study, key) for key in TARGETS)
    yield heading(Scenario)
    yield (
        "A scenario gives each outcome's true effect, or else its true rate or mean. It may also "
        "give any key of `design` again, except a target."
    )
    yield table(rows(ScenarioEntry, without=DesignSection.model_fields))
    yield from section(Decision, "These keys set the rule of the final analysis.")
    yield from section(
        Look, "A look needs one of `patients`, `fraction` and `month`, and at least one rule."
    )
    yield from section(Accrual, "Without these keys, every subtrial fills and no outcome is late.")


def models() -> Iterator[str]:
    yield heading(Model)
    yield "A model of any family takes these keys."
    tune = constant_row(tuning, "TUNE_KEY", "[keys with lists of values](study-files.md#tune)")
    # `model_from` names a model after its preset, unless the file names it.
    name = row(Model, "name", takes=CHECKED_BY[check_name], default_words="the preset")
    presets = one_of(preset for family in FAMILIES for preset in family.presets)
    yield table([row(Model, "preset", takes=presets), name, tune, row(Model, "tuned_from")])
    for family in FAMILIES:
        yield f"### {listing(family.presets)}"
        yield from exnex_presets() if family is Exnex else [family.summary]
        yield table(rows(family, without=Model.model_fields))
    yield from section(
        priors.Cluster, "The weights of a model's clusters add up to at most 1.", level=3
    )
    yield from section(
        priors.Priors,
        "These are the priors of the EXNEX family, and the defaults are the paper's. Those on a "
        "binary outcome apply to the log odds, and those on any other to "
        "[standardised efficacy](study-files.md#units).",
    )
    kinds = {key: type(prior) for key, prior in priors.Priors() if isinstance(prior, Settings)}
    for kind in dict.fromkeys(kinds.values()):
        keys = [f"`{key}`" for key in kinds if kinds[key] is kind]
        yield from section(kind, f"{listing(keys)} take these keys.", level=3)


def exnex_presets() -> Iterator[str]:
    yield (
        "The presets of the [EXNEX family](../methods/models.md) differ in the prior weights of "
        "which effects are exchangeable, and in whether the two effects are correlated. With "
        "efficacy alone, only the weight of efficacy being exchangeable counts, and EXNEX serves "
        "only such a trial."
    )
    presets = (Exnex.model_validate({"name": name, "preset": name}) for name in Exnex.presets)
    yield table(
        (
            [f"`{model.name}`", *map(spelt, (*model.component_weights(1)[0], model.is_correlated))]
            for model in presets
        ),
        ["Preset", *component_headings(2).values(), "Correlated"],
    )


def searches() -> Iterator[str]:
    yield from section(
        Calibration,
        "Calibration finds, for each model and rule, the least strict threshold that holds an "
        "error rate.",
    )
    yield from section(
        WorstCase, "The worst case is sought among these true effects, in every subtrial."
    )
    yield from section(SampleSize, "The calibration is repeated at each size.")
    yield from section(Choose, "A measure is averaged over the scenarios, by their `weight`.")
    yield from section(Simon, "These keys say what Simon's designs must achieve.")
    yield from section(AuditSettings, "The audit compares the two engines.")


def design_file() -> Iterator[str]:
    yield "## design.yaml"
    yield "The `design.yaml` that a run writes is a study file with three more keys."
    yield table(
        [
            constant_row(design_record, "FORMAT_KEY", "a whole number", "required"),
            constant_row(design_record, "RECORD_KEY", takes(design_record.DesignRecord)),
            constant_row(design_record, "CHECKSUMS_KEY", "a checksum for each key"),
        ]
    )
    free = listing(f"`{key}`" for key in Study.model_fields if key in design_record.FREE_KEYS)
    yield f"The keys {free} are no part of the design, so changing them is not an edit."
    yield from section(design_record.DesignRecord, "The run fills in these keys.", level=3)


def section(kind: type[Settings], introduction: str, level: int = 2) -> list[str]:
    return [heading(kind, level), introduction, table(rows(kind))]


def heading(kind: type[Settings], level: int = 2) -> str:
    return f"{'#' * level} {HEADINGS[kind]}"


def table(
    body: Iterable[Sequence[str]], headings: Sequence[str] = ("Key", "Takes", "Default", "Meaning")
) -> str:
    lines = [headings, ["---"] * len(headings), *body]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def rows(kind: type[Settings], without: Iterable[str] = ()) -> list[list[str]]:
    """The required keys come first."""
    keys = [key for key in kind.model_fields if key not in without]
    keys.sort(key=lambda key: not kind.model_fields[key].is_required())
    return [row(kind, key) for key in keys]


def row(kind: type[Settings], key: str, takes: str = "", default_words: str = "") -> list[str]:
    field = kind.model_fields[key]
    return [
        f"`{key}`",
        takes or field_takes(field),
        default_words or default(field),
        meaning(kind, key),
    ]


def constant_row(module: ModuleType, name: str, takes: str, default: str = "–") -> list[str]:
    """Of a key that is read before the fields are, and so is a constant of a module."""
    return [f"`{getattr(module, name)}`", takes, default, docstrings(module)[name]]


def meaning(kind: type[Settings], key: str) -> str:
    """A field that only changes the default of its base's keeps that one's docstring."""
    for owner in kind.__mro__[: kind.__mro__.index(Settings)]:
        if key in docstrings(owner):
            return docstrings(owner)[key]
    raise LookupError(f"{kind.__name__}.{key} needs a docstring that says what the key means")


@cache
def docstrings(owner: type | ModuleType) -> Mapping[str, str]:
    """Those that stand under the assignments of a class or a module, each on one line."""
    tree: Any = ast.parse(inspect.getsource(owner))
    found = {}
    for pair in pairwise(tree.body[0].body if isinstance(owner, type) else tree.body):
        match pair:
            case (
                ast.AnnAssign(target=ast.Name(name)) | ast.Assign(targets=[ast.Name(name)]),
                ast.Expr(ast.Constant(str(text))),
            ):
                found[name] = " ".join(text.split())
    return found


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True, validated_data={})
    if isinstance(value, Settings) and type(value).__module__ == priors.__name__:
        return "the paper's" if isinstance(value, priors.Priors) else spelt(value)
    return "–" if value in (None, "", ()) or isinstance(value, Settings) else spelt(value)


def spelt(value: Any) -> str:
    """As a study file would give it."""

    def plain(value: Any) -> str:
        if isinstance(value, Settings):
            pairs = (f"{key}: {plain(own)}" for key, own in value if own is not None)
            return f"{{{', '.join(pairs)}}}"
        if isinstance(value, tuple):
            return plain(value[0]) if len(value) == 1 else f"[{', '.join(map(plain, value))}]"
        if isinstance(value, float):
            return "e" if value == math.e else f"{value:g}"
        return str(value).lower() if isinstance(value, bool) else str(value)

    return f"`{plain(value)}`"


def field_takes(field: FieldInfo) -> str:
    return takes(field.annotation, field.metadata)


def takes(annotation: Any, constraints: Sequence[Any] = ()) -> str:
    """A type and its limits, in words."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    for each in constraints:
        if getattr(each, "func", None) in CHECKED_BY:
            return CHECKED_BY[each.func]
        if (given := getattr(each, "json_schema_input_type", Any)) not in (Any, PydanticUndefined):
            return takes(given)
    if origin is Annotated:
        own = (getattr(each, "metadata", [each]) for each in arguments[1:])
        return takes(arguments[0], [*(each for part in own for each in part), *constraints])
    if origin in (Union, UnionType):
        (kind,) = (each for each in arguments if each is not NoneType)
        return takes(kind, constraints)
    if origin is PerSubtrial:
        return f"{takes(arguments[0])}, by subtrial"
    if origin is Each:
        return f"{takes(arguments[0])}, or `skip`, by subtrial"
    if origin is Range:
        return f"`[lowest, highest]`, each {takes(arguments[0])}"
    if origin is Literal or annotation is bool:
        return one_of(arguments or (True, False))
    if annotation in HEADINGS:
        anchor = HEADINGS[annotation].lower().replace(" ", "-")
        return f"[a set of keys](#{anchor})"
    limits = {
        name: getattr(each, name)
        for each in constraints
        for name in (*BOUNDS, "max_length")
        if hasattr(each, name)
    }
    longest = f" of up to {limits['max_length']:,}" if "max_length" in limits else ""
    if origin is tuple:
        length = longest if ... in arguments else f" of {len(arguments)}"
        return f"a list{length}, each {takes(arguments[0])}"
    if annotation is str:
        return f"text{longest} characters" if longest else "text"
    return {int: "a whole number", float: "a number"}[annotation] + bounds(limits)


def one_of(values: Iterable[Any]) -> str:
    return listing(map(spelt, values), "or")


def bounds(limits: Mapping[str, float]) -> str:
    if limits.keys() == {"ge", "le"}:
        return f" from {number(limits['ge'])} to {number(limits['le'])}"
    ends = [f"{words} {number(limits[name])}" for name, words in BOUNDS.items() if name in limits]
    return f" that is {listing(ends)}" if ends else ""


def number(value: float) -> str:
    if value == 2**64:
        return "2⁶⁴"
    return f"{value:,.10g}".replace("e+", "e").replace("e-0", "e-").replace("-", "−")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
