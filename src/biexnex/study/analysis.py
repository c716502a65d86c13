"""The settings that a simulation study and the analysis of one trial share."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from biexnex.engines.contract import EngineName, Precision
from biexnex.model.decisions import Decision, for_one_outcome, for_two_outcomes
from biexnex.model.endpoint import Endpoint
from biexnex.model.families import AnyModel, Model
from biexnex.model.families.exnex import ONE_OUTCOME_PRESETS, PRESETS
from biexnex.model.looks import MAX_LOOKS, Look, StoppedSubtrials
from biexnex.model.outcomes import Outcome
from biexnex.model.priors import Priors
from biexnex.model.rules import Rule, rules_of
from biexnex.study.accrual import Accrual
from biexnex.study.targets import TARGETS, Targets
from biexnex.study.tuning import MAX_MODELS, with_candidates
from biexnex.study.validation import (
    SettingError,
    Text,
    check_distinct,
    check_name,
    find_named,
    located,
)
from biexnex.study.values import Efficacy, Rate, check_levels
from biexnex.support.schema import PerSubtrial, absent_by_default, as_list, keyword

FORMAT = 1
REFERENCES = ("reference_toxicity", "reference_efficacy")

Seed = Annotated[int, Field(ge=0, lt=2**64)]


class Analysis(Targets):
    """Models, priors, decision rules, and the units of efficacy."""

    format: int = FORMAT
    """This is the version of the file format, and only 1 exists."""
    seed: Seed = 1
    """Every random number follows from this, so the same seed gives the same results."""
    engine: Annotated[EngineName, keyword()] = "fast"
    """The fast engine is biexnex's own. `pymc` checks it, and takes seconds for each fit."""
    precision: Annotated[Precision, keyword()] = "report"
    """A sampled fit makes far longer runs under `report` than under `study`."""
    efficacy_unit: Text = ""
    """Figures and reports label efficacy with this, such as `mmHg`."""
    allow_scale_conflict: bool = False
    """If it is true, the work goes on even where the scale of efficacy conflicts with the
    priors."""
    priors: Priors = Field(Priors(), exclude=True)
    """These hold for every model of the EXNEX family that does not give the same prior itself."""
    models: Annotated[tuple[AnyModel, ...], Field(min_length=1, max_length=MAX_MODELS)] = Field(
        default_factory=lambda given: (
            ONE_OUTCOME_PRESETS if given.get("toxicity_type") == "none" else PRESETS
        ),
        validate_default=True,
    )
    """Each item is the name of a preset, or a preset with some of its keys changed. With efficacy
    alone, the default is BHM, EXNEX and SA."""
    decision: Decision = Decision()
    """These are the margins and the thresholds of the final decision."""
    reference_toxicity: PerSubtrial[Rate] | None = None
    """A single arm's toxicity is judged against this rate."""
    reference_efficacy: PerSubtrial[Efficacy] | None = None
    """A single arm's efficacy is judged against this rate or mean."""
    looks: Annotated[tuple[Look, ...], Field(max_length=MAX_LOOKS), BeforeValidator(as_list)] = ()
    """These are the interim looks. List those on patients in the order in which they come."""
    stopped_subtrials: Annotated[StoppedSubtrials, keyword()] = "keep"
    """Once a look has stopped a subtrial, its data stay in the model (`keep`) or leave it
    (`drop`)."""
    accrual: Accrual | None = absent_by_default()
    """This says how fast patients arrive, when their outcomes are known, and when enrolment
    ends."""

    @model_validator(mode="before")
    @classmethod
    def _share_references(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(design := given.get("design", {}), dict):
            return given
        given = given | {key: design[key] for key in TARGETS if key in design}
        design = {key: value for key, value in design.items() if key not in TARGETS}
        found = {key: (given | design).get(key) for key in REFERENCES}
        found = {key: value for key, value in found.items() if value is not None}
        given = given | found | {"design": design | found}
        if "design" not in cls.model_fields and design.keys() <= {*REFERENCES}:
            del given["design"]
        return given

    @field_validator("format")
    @classmethod
    def _check_format(cls, given: int) -> int:
        if given != FORMAT:
            raise ValueError(f"this version of biexnex reads format {FORMAT}, not {given}")
        return given

    @field_validator("models", mode="before")
    @classmethod
    def _list_candidates(cls, given: Any, info: ValidationInfo) -> Any:
        return with_candidates(as_list(given), info.data.get("priors", Priors()))

    @field_validator("models")
    @classmethod
    def _share_priors(cls, models: tuple[Model, ...], info: ValidationInfo) -> tuple[Model, ...]:
        check_distinct((check_name(model.name) for model in models), "model")
        shared = info.data.get("priors", Priors())
        return tuple(model.with_shared_priors(shared) for model in models)

    @field_validator("decision")
    @classmethod
    def _fit_decision_to_outcomes(cls, decision: Decision, info: ValidationInfo) -> Decision:
        has_one = info.data.get("toxicity_type") == "none"
        return for_one_outcome(decision) if has_one else for_two_outcomes(decision)

    @field_validator("looks")
    @classmethod
    def _apply_decision(cls, looks: tuple[Look, ...], info: ValidationInfo) -> tuple[Look, ...]:
        return tuple(look.under(info.data.get("decision", Decision())) for look in looks)

    @model_validator(mode="after")
    def _check_against_outcomes(self) -> Self:
        for index, model in enumerate(self.models):
            with located(*self._place_of_model(index)):
                model.check_outcomes(self.outcomes)
        for index, look in enumerate(self.looks):
            with located("looks", index):
                look.check_outcomes(self.outcomes, self.lower_is_better)
                if look.month and not self.accrual:
                    raise ValueError("a look on a month needs 'accrual', to say who is known then")
        for key in REFERENCES:
            with located(key):
                check_levels(key, getattr(self, key), self.outcomes)
        if self.decision.target_threshold is not None and self.target is None:
            cause = "there is no target: give target_efficacy for a single arm, or target_effect"
            raise SettingError(cause, "decision", "target_threshold")
        return self

    def _place_of_model(self, index: int) -> tuple[str | int, ...]:
        """In the file, where one entry may stand for many candidates."""
        is_moved = any(model.tuned_from for model in self.models[: index + 1])
        return ("models",) if is_moved else ("models", index)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return rules_of(self.outcomes, self.decision)

    @property
    def applied_rules(self) -> tuple[Rule, ...]:
        """Those by which a real trial is decided."""
        return self.rules

    @property
    def main_rule(self) -> Rule:
        """The one that summaries and the main text of a report use."""
        return self.rules[0]

    @property
    def toxicity_is_guard(self) -> bool:
        """Whether it is an outcome, and no part of a Go."""
        return len(self.outcomes) > 1 and self.decision.go_on == "efficacy"

    @property
    def go_outcomes(self) -> tuple[Outcome, ...]:
        """Those on which a Go rests."""
        return self.outcomes[1:] if self.toxicity_is_guard else self.outcomes

    @property
    def shown_probabilities(self) -> tuple[str, ...]:
        """Those from which a reader can follow the looks and the main rule."""
        read = [each.probability for each in self.main_rule.criteria]
        if len(self.outcomes) > 1:
            read += [
                "p_safe",
                "p_effective",
                *(look.probability for look in self.looks if look.stop_below or look.go_above),
            ]
        return tuple(p for p in ("p_safe", "p_effective", "p_joint", "p_target") if p in read)

    def decided(self, fits: Any, decision: Decision | None = None) -> dict[str, Any]:
        """Each rule's columns of verdicts, by default at the settings' own thresholds."""
        by_rule = (rule.columns(fits, decision or self.decision) for rule in self.rules)
        return {name: values for columns in by_rule for name, values in columns.items()}

    def rule(self, name: str) -> Rule:
        return next(rule for rule in self.rules if rule.name == name)

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint(**{key: getattr(self, key) for key in Endpoint.model_fields})

    @property
    def decisive_targets(self) -> Targets | None:
        """None unless the rule reads P(better than the target)."""
        if all(each.probability != "p_target" for each in self.main_rule.criteria):
            return None
        return Targets(**{key: getattr(self, key) for key in Targets.model_fields})

    def model(self, name: str) -> Model:
        return find_named(name, {model.name: model for model in self.models}, "model")
