"""A scenario: a trial's design and its true effects, with one value for each subtrial."""

import math
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from biexnex.model.arms import ARM_NAMES
from biexnex.model.outcomes import PAPER_OUTCOMES, Outcome
from biexnex.study.validation import Name, Text, check_distinct
from biexnex.support.schema import Number, PerSubtrial, Settings, spread

MAX_SUBTRIALS = 200
MAX_PATIENTS_PER_ARM = 100_000
LATENT_THRESHOLD = 0.8  # the paper's T


def _check_rate(rate: float) -> float:
    if not 1e-9 <= rate <= 1 - 1e-9:
        raise ValueError(f"a rate lies strictly between 0 and 1 (0.3 for 30%), not at {rate:g}")
    return rate


Patients = Annotated[int, Field(ge=1, le=MAX_PATIENTS_PER_ARM)]
Rate = Annotated[Number, AfterValidator(_check_rate)]
Latent = Annotated[Number, Field(ge=-10, le=10)]
LogOddsRatio = Annotated[Number, Field(ge=-50, le=50)]
Efficacy = Annotated[Number, Field(ge=-1e15, le=1e15)]
Spread = Annotated[Number, Field(gt=0, le=1e15)]
Correlation = Annotated[Number, Field(ge=-1, le=1)]


class Design(Settings):
    """What a study file says under `design`. A scenario may give any of it again."""

    subtrials: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    patients_per_arm: PerSubtrial[Patients] | None = None
    control_patients: PerSubtrial[Patients] | None = None
    treatment_patients: PerSubtrial[Patients] | None = None
    control_toxicity: PerSubtrial[Rate] | None = None
    control_latent_mean: PerSubtrial[Latent] | None = None
    latent_threshold: Latent | None = None
    control_efficacy: PerSubtrial[Efficacy] | None = None
    efficacy_sd: PerSubtrial[Spread] | None = None
    treatment_efficacy_sd: PerSubtrial[Spread] | None = None
    latent_correlation: PerSubtrial[Correlation] | None = None

    @field_validator("subtrials", mode="before")
    @classmethod
    def _number_subtrials(cls, given: Any) -> Any:
        if isinstance(given, int | str) and str(given).isdecimal():
            return _numbered(int(given))
        return given

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        check_distinct(self.subtrials or (), "subtrial")
        if self.patients_per_arm and (self.control_patients or self.treatment_patients):
            raise ValueError("give either patients_per_arm or the two arms' own sizes, not both")
        if self.control_toxicity and self.control_latent_mean:
            raise ValueError("give either control_toxicity or control_latent_mean, not both")
        return self


class ScenarioEntry(Design):
    """What a study file says of one scenario."""

    name: Name
    description: Text = ""
    toxicity_effect: PerSubtrial[LogOddsRatio]
    efficacy_effect: PerSubtrial[Efficacy]


class Scenario(Settings):
    """Effects are treatment against control: a log odds ratio, and a difference in means."""

    name: str
    description: str = ""
    subtrials: tuple[str, ...]
    control_patients: tuple[int, ...]
    treatment_patients: tuple[int, ...]
    control_toxicity: tuple[float, ...]
    control_efficacy: tuple[float, ...]
    efficacy_sd: tuple[float, ...]
    treatment_efficacy_sd: tuple[float, ...]
    latent_correlation: tuple[float, ...]
    toxicity_effect: tuple[float, ...]
    efficacy_effect: tuple[float, ...]

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        return PAPER_OUTCOMES

    @property
    def treatment_toxicity(self) -> tuple[float, ...]:
        return self.levels(self.outcomes[0], "treatment")

    @property
    def treatment_efficacy(self) -> tuple[float, ...]:
        return self.levels(self.outcomes[-1], "treatment")

    def sizes(self, arm: str) -> tuple[int, ...]:
        return getattr(self, f"{arm}_patients")

    def effects(self, outcome: Outcome) -> tuple[float, ...]:
        return getattr(self, f"{outcome.role}_effect")

    def levels(self, outcome: Outcome, arm: str) -> tuple[float, ...]:
        """An arm's true rate or mean, by subtrial."""
        controls = getattr(self, outcome.parameters("control")[0])
        treated = map(outcome.treated, controls, self.effects(outcome))
        return controls if arm == "control" else tuple(treated)

    def truth(self, outcome: Outcome, arm: str) -> list[tuple[float, ...]]:
        """The values of an outcome's `parameters` in an arm, by subtrial."""
        others = (getattr(self, key) for key in outcome.parameters(arm)[1:])
        return list(zip(self.levels(outcome, arm), *others, strict=True))

    def columns(self) -> dict[str, tuple[Any, ...]]:
        """The design and the truth, under the keys of a study file."""
        found: dict[str, tuple[Any, ...]] = {f"{a}_patients": self.sizes(a) for a in ARM_NAMES}
        for outcome in self.outcomes:
            levels, *others = zip(*map(outcome.parameters, ARM_NAMES), strict=True)
            found |= zip(levels, (self.levels(outcome, arm) for arm in ARM_NAMES), strict=True)
            found |= {key: getattr(self, key) for keys in others for key in keys}
        found["latent_correlation"] = self.latent_correlation
        return found | {f"{each.role}_effect": self.effects(each) for each in self.outcomes}

    @property
    def patients(self) -> int:
        return sum(self.control_patients) + sum(self.treatment_patients)

    @property
    def arm_sizes(self) -> str:
        """Control + treatment for each subtrial, such as "10+20, 6+12"."""
        pairs = zip(self.control_patients, self.treatment_patients, strict=True)
        return ", ".join(f"{control}+{treatment}" for control, treatment in pairs)

    def scaled(self, multiple: float) -> Self:
        """The same scenario with every arm multiplied, to the nearest patient (halves up)."""
        return self.model_copy(
            update={
                arm: tuple(math.floor(size * multiple + 0.5 + 1e-9) for size in getattr(self, arm))
                for arm in ("control_patients", "treatment_patients")
            }
        )

    def unlabelled(self) -> Self:
        """The same scenario without the words that change no simulated trial."""
        return self.model_copy(
            update={"description": "", "subtrials": _numbered(len(self.subtrials))}
        )


class Cohort(Settings):
    """One stream of simulated trials of a scenario, numbered from 1.

    The trials that calibrate a threshold come from another stream than those that evaluate it.
    """

    seed: int
    purpose: Literal["evaluation", "calibration"]
    scenario: Scenario


def resolve_scenario(entry: ScenarioEntry, design: Design) -> Scenario:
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
    count = len(names) if names else next((len(v) for v in lists.values() if len(v) > 1), 1)
    _check_count(count)
    values = {key: spread(value, count, key) for key, value in lists.items()}

    if "patients_per_arm" in values:
        sizes = values.pop("patients_per_arm")
        values = {"control_patients": sizes, "treatment_patients": sizes} | values
    if "control_latent_mean" in values:
        threshold = given.get("latent_threshold", LATENT_THRESHOLD)
        rates = (NormalDist(mean).cdf(threshold) for mean in values.pop("control_latent_mean"))
        # Rounded, so that the last digit of a platform's erf cannot rename a study's shards.
        values["control_toxicity"] = tuple(_check_rate(round(rate, 12)) for rate in rates)
    for key, wanted in _REQUIRED.items():
        if key not in values:
            raise ValueError(f"{wanted} is required, under design or in the scenario")
    values.setdefault("treatment_efficacy_sd", values["efficacy_sd"])
    values.setdefault("latent_correlation", (0.0,) * count)
    return Scenario(
        name=entry.name,
        description=entry.description,
        subtrials=names or _numbered(count),
        **values,
    )


# A scenario that gives the first key replaces all of them.
_OVERRIDES = (
    ("patients_per_arm", "control_patients", "treatment_patients"),
    ("control_toxicity", "control_latent_mean"),
    ("control_latent_mean", "control_toxicity"),
)
_REQUIRED = {
    "control_patients": "patients_per_arm (or control_patients)",
    "treatment_patients": "treatment_patients",
    "control_toxicity": "control_toxicity (or control_latent_mean)",
    "control_efficacy": "control_efficacy",
    "efficacy_sd": "efficacy_sd",
}


def _numbered(count: int) -> tuple[str, ...]:
    _check_count(count)
    return tuple(str(number + 1) for number in range(count))


def _check_count(count: int) -> None:
    if not 1 <= count <= MAX_SUBTRIALS:
        raise ValueError(f"a trial has 1 to {MAX_SUBTRIALS} subtrials, not {count}")
