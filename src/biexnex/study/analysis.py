"""The settings that a simulation study and the analysis of one trial share."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from biexnex.engines.contract import EngineName, Precision
from biexnex.model.decisions import Decision
from biexnex.model.endpoint import Endpoint
from biexnex.model.family import PRESETS, Model
from biexnex.model.priors import Priors
from biexnex.study.validation import Text, as_list, check_distinct, check_name, unknown_name
from biexnex.support.errors import InputError

FORMAT = 1
MAX_MODELS = 50

Seed = Annotated[int, Field(ge=0, lt=2**64)]


class Analysis(Endpoint):
    """Models, priors, decision rules, and the units of efficacy.

    `priors` holds for every model that does not give the same prior itself.
    """

    format: int = FORMAT
    seed: Seed = 1
    engine: EngineName = "fast"
    precision: Precision = "report"
    efficacy_unit: Text = ""
    allow_scale_conflict: bool = False
    priors: Priors = Field(Priors(), exclude=True)
    models: Annotated[
        tuple[Model, ...], Field(min_length=1, max_length=MAX_MODELS), BeforeValidator(as_list)
    ] = Field(PRESETS, validate_default=True)
    decision: Decision = Decision()

    @field_validator("format")
    @classmethod
    def _check_format(cls, given: int) -> int:
        if given != FORMAT:
            raise ValueError(f"this version of biexnex reads format {FORMAT}, not {given}")
        return given

    @field_validator("engine", "precision", mode="before")
    @classmethod
    def _ignore_case(cls, given: Any) -> Any:
        return given.lower() if isinstance(given, str) else given

    @field_validator("models")
    @classmethod
    def _share_priors(cls, models: tuple[Model, ...], info: ValidationInfo) -> tuple[Model, ...]:
        check_distinct((check_name(model.name) for model in models), "model")
        shared = info.data.get("priors", Priors())
        return tuple(_with_shared_priors(model, shared) for model in models)

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint(**{key: getattr(self, key) for key in Endpoint.model_fields})

    def model(self, name: str) -> Model:
        by_name = {model.name: model for model in self.models}
        if name not in by_name:
            raise InputError(unknown_name(name, by_name, "model"))
        return by_name[name]


def _with_shared_priors(model: Model, shared: Priors) -> Model:
    missing = shared.model_fields_set - model.priors.model_fields_set
    priors = model.priors.model_copy(update={key: getattr(shared, key) for key in missing})
    return model.model_copy(update={"priors": priors})
