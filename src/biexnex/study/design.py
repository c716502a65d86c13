"""What a study file says of its design and of each scenario, and the `Scenario` that follows."""

from statistics import NormalDist
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from biexnex.model.endpoint import Kinds
from biexnex.model.outcomes import Outcome
from biexnex.study.accrual import Accrual
from biexnex.study.scenario import Scenario, numbered
from biexnex.study.validation import Name, Text, check_distinct, located
from biexnex.study.values import (
    Efficacy,
    Latent,
    LogOddsRatio,
    Patients,
    Rate,
    Spread,
    check_levels,
    check_rate,
    tidy,
)
from biexnex.support.schema import Correlation, Number, PerSubtrial, Settings, spread

LATENT_THRESHOLD = 0.8  # the paper's T
LARGEST_LOG_ODDS_RATIO = 50

Values = dict[str, tuple[Any, ...]]


class DesignSection(Settings):
    """What a study file says under `design`. A scenario may give any of it again."""

    subtrials: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """These are the subtrials' names, for which a count may stand. Without it the subtrials are
    numbered from 1, and the length of the other lists gives their count."""
    patients: PerSubtrial[Patients] | None = None
    """This is the number of patients in a subtrial, and makes the trial single-arm."""
    patients_per_arm: PerSubtrial[Patients] | None = None
    """This is the number of patients in each of two arms, and makes the trial randomised."""
    control_patients: PerSubtrial[Patients] | None = None
    """In place of `patients_per_arm`, this is the size of the control arm."""
    treatment_patients: PerSubtrial[Patients] | None = None
    """In place of `patients_per_arm`, this is the size of the treatment arm."""
    control_toxicity: PerSubtrial[Rate] | None = None
    """This is the true toxicity rate of the control arm."""
    control_latent_mean: PerSubtrial[Latent] | None = None
    """In place of `control_toxicity`, this gives the rate as the paper does: Φ(threshold −
    mean)."""
    latent_threshold: Latent | None = None
    """This is the threshold that goes with `control_latent_mean`, by default the paper's 0.8."""
    control_efficacy: PerSubtrial[Efficacy] | None = None
    """This is the true response rate or mean of the control arm."""
    reference_toxicity: PerSubtrial[Rate] | None = None
    """A single arm's toxicity is judged against this rate."""
    reference_efficacy: PerSubtrial[Efficacy] | None = None
    """A single arm's efficacy is judged against this rate or mean."""
    efficacy_sd: PerSubtrial[Spread] | None = None
    """This is the SD of efficacy between patients. It is required unless efficacy is binary."""
    treatment_efficacy_sd: PerSubtrial[Spread] | None = None
    """This is the SD in the treatment arm, where it differs from `efficacy_sd`."""
    latent_correlation: PerSubtrial[Correlation] | None = None
    """This ties a patient's toxicity and efficacy together. By default they are independent."""

    @field_validator("subtrials", mode="before")
    @classmethod
    def _number_subtrials(cls, given: Any) -> Any:
        if isinstance(given, int | str) and str(given).isdecimal():
            return numbered(int(given))
        return given

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        check_distinct(self.subtrials or (), "subtrial")
        if self.patients_per_arm and (self.control_patients or self.treatment_patients):
            raise ValueError("give either patients_per_arm or the two arms' own sizes, not both")
        if self.control_toxicity and self.control_latent_mean:
            raise ValueError("give either control_toxicity or control_latent_mean, not both")
        return self

    def has_sizes_of(self, scenario: Scenario) -> bool:
        count, shared = len(scenario.subtrials), self.patients or self.patients_per_arm or ()
        given = {arm: getattr(self, f"{arm}_patients") or shared for arm in scenario.arms}
        return all(scenario.sizes(arm) in (own, own * count) for arm, own in given.items())


class ScenarioEntry(DesignSection):
    """What a study file says of one scenario."""

    name: Name
    """This labels the scenario. It also seeds it, so a new name gives new simulated trials."""
    description: Text = ""
    """The reports show this text beside the scenario's name."""
    weight: Annotated[Number, Field(ge=0, le=1e15)] | None = None
    """This is how much the scenario counts in an average over scenarios: 1 by default, while 0
    leaves it out. It changes no simulated trial."""
    toxicity_effect: PerSubtrial[LogOddsRatio] | None = None
    """This is the true log odds ratio of toxicity, against the control or the reference."""
    efficacy_effect: PerSubtrial[Efficacy] | None = None
    """This is the true effect on efficacy, against the control or the reference. It is a log odds
    ratio for a response, and otherwise a difference in your units."""
    treatment_toxicity: PerSubtrial[Rate] | None = None
    """In place of `toxicity_effect`, this is the true toxicity rate on treatment."""
    treatment_efficacy: PerSubtrial[Efficacy] | None = None
    """In place of `efficacy_effect`, this is the true response rate or mean on treatment."""
    accrual: Accrual | None = None
    """These keys replace those of the study's `accrual`, which gives the rest."""


def resolve_scenario(entry: ScenarioEntry, design: DesignSection, kinds: Kinds) -> Scenario:
    """Fill in from the design whatever the scenario does not say itself."""
    shared, own = (layer.model_dump(exclude_none=True) for layer in (design, entry))
    for keys in _OVERRIDES:
        if keys[0] in own:
            shared = {key: value for key, value in shared.items() if key not in keys}
    given = shared | own
    if "latent_threshold" in own and "control_latent_mean" not in given:
        raise ValueError("latent_threshold applies to control_latent_mean, which is not given")

    lists = {key: value for key, value in given.items() if isinstance(value, tuple)}
    names = lists.pop("subtrials", None)
    lengths = (len(own) for own in lists.values() if len(own) > 1)
    numbers = numbered(len(names) if names else next(lengths, 1))
    values = {key: spread(value, len(numbers), key) for key, value in lists.items()}
    _refuse_other_outcomes(values, kinds)
    if "control_latent_mean" in values:
        threshold = given.get("latent_threshold", LATENT_THRESHOLD)
        rates = (NormalDist(mean).cdf(threshold) for mean in values.pop("control_latent_mean"))
        # Rounded, so that the last digit of a platform's erf cannot rename a study's shards.
        values["control_toxicity"] = tuple(check_rate(round(rate, 12)) for rate in rates)
    comparator = _resolve_sizes(values)
    for outcome in kinds.outcomes:
        _resolve_truth(values, outcome, comparator)
    if len(kinds.outcomes) > 1:
        values.setdefault("latent_correlation", (0.0,) * len(numbers))
    labels = {"name": entry.name, "description": entry.description, "subtrials": names or numbers}
    others = {"weight": entry.weight, "accrual": entry.accrual}
    return Scenario.model_validate(labels | dict(kinds) | values | others)


# A scenario that gives the first key replaces all of them.
_OVERRIDES = (
    ("patients_per_arm", "control_patients", "treatment_patients"),
    ("control_toxicity", "control_latent_mean"),
    ("control_latent_mean", "control_toxicity"),
)
_ALTERNATIVES = {
    "control_patients": "patients for a single arm, or patients_per_arm (or control_patients)",
    "control_toxicity": "control_toxicity (or control_latent_mean)",
}


def _require(values: Values, key: str, name: str | None = None) -> tuple[Any, ...]:
    if key not in values:
        name = name or _ALTERNATIVES.get(key, key)
        raise ValueError(f"{name} is required, under design or in the scenario")
    return values[key]


def _refuse_other_outcomes(values: Values, kinds: Kinds) -> None:
    for key in values:
        if kinds.toxicity_type == "none" and ("toxicity" in key or "latent" in key):
            raise ValueError(f"{key} has no meaning with toxicity_type: none")
        if key.endswith("_sd") and not kinds.outcomes[-1].has_units:
            raise ValueError(f"{key} has no meaning with efficacy_type: {kinds.efficacy_type}")


def _resolve_sizes(values: Values) -> str:
    """What treatment is compared with: "control" or "reference"."""
    single = [key for key in values if key == "patients" or key.startswith("reference_")]
    double = [key for key in values if key == "patients_per_arm" or key.startswith("control_")]
    if single and double:
        raise ValueError(
            f"{single[0]} belongs to a single arm and {double[0]} to two. Give patients with "
            "reference_…, or patients_per_arm with control_…"
        )
    if single:
        if "patients" in values and "treatment_patients" in values:
            raise ValueError("give either patients or treatment_patients, not both")
        if "treatment_patients" not in values:
            values["treatment_patients"] = _require(values, "patients")
        values.pop("patients", None)
        return "reference"
    if sizes := values.pop("patients_per_arm", None):
        values.setdefault("control_patients", sizes)
        values.setdefault("treatment_patients", sizes)
    _require(values, "control_patients")
    _require(values, "treatment_patients")
    return "control"


def _resolve_truth(values: Values, outcome: Outcome, comparator: str) -> None:
    base, effect = f"{comparator}_{outcome.role}", f"{outcome.role}_effect"
    level, *own_spreads = outcome.parameters("treatment")
    if not outcome.needs_reference and level not in values:  # an estimate is only a difference
        values.setdefault(base, (0.0,) * len(values["treatment_patients"]))
    _require(values, base)
    for key in (base, level):
        with located(context=f"{key}: "):
            check_levels(key, values.get(key), [outcome])
    for own, shared in zip(own_spreads, outcome.parameters("control")[1:], strict=True):
        values.setdefault(own, _require(values, shared))
    if (level in values) == (effect in values):
        raise ValueError(f"give either {effect} or {level}: one of them is required")
    if level in values:
        pairs = zip(values[base], values.pop(level), strict=True)
        values[effect] = tuple(tidy(outcome.effect(*pair)) for pair in pairs)
    if not outcome.has_units and max(map(abs, values[effect])) > LARGEST_LOG_ODDS_RATIO:
        raise ValueError(f"{effect} is a log odds ratio, of at most ±{LARGEST_LOG_ODDS_RATIO}")
