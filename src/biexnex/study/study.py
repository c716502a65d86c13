"""A study: which trials to simulate, and how to analyse them."""

import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from biexnex.engines.contract import Precision
from biexnex.study.analysis import Analysis, Seed
from biexnex.study.audit_settings import AuditSettings
from biexnex.study.scenario import (
    MAX_PATIENTS_PER_ARM,
    Cohort,
    Design,
    Scenario,
    ScenarioEntry,
    resolve_scenario,
)
from biexnex.study.sections import Calibration, Replicates, SampleSize
from biexnex.study.validation import Name, SettingError, Text, check_distinct, unknown_name
from biexnex.support.errors import InputError

MAX_SCENARIOS = 500
# The metrics hold a column of one scenario's fits in memory: this keeps a job under 1 GB.
MAX_SUBTRIAL_FITS = 20_000_000
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def _resolve(given: Any, info: ValidationInfo) -> Scenario:
    entry = ScenarioEntry.model_validate(given)
    if "design" not in info.data:  # it has an error of its own, which is the one to report
        return Scenario.model_construct(name=entry.name, subtrials=())
    return resolve_scenario(entry, info.data["design"])


class Study(Analysis):
    """A validated study file. Each scenario has everything it takes from `design` filled in."""

    name: Name
    title: Text = ""
    description: Text = ""
    seed: Seed
    replicates: Replicates
    shard_size: Annotated[int, Field(ge=1)] | None = Field(None, exclude=True)
    precision: Precision = "study"
    design: Design = Field(Design(), exclude=True)
    scenarios: Annotated[
        tuple[Annotated[Scenario, BeforeValidator(_resolve)], ...],
        Field(min_length=1, max_length=MAX_SCENARIOS),
    ]
    calibration: Calibration | None = None
    sample_size: SampleSize | None = None
    audit: AuditSettings = AuditSettings()
    claims: bool = False

    def resolved(self) -> dict[str, Any]:
        """Every setting that bears on a result, defaults included, as a study file may give it."""
        return self.model_dump(mode="json", exclude_none=True)

    def scenario(self, name: str) -> Scenario:
        by_name = {scenario.name: scenario for scenario in self.scenarios}
        if name not in by_name:
            raise InputError(unknown_name(name, by_name, "scenario"))
        return by_name[name]

    def cohort(
        self,
        scenario: str | Scenario,
        purpose: Literal["evaluation", "calibration"] = "evaluation",
    ) -> Cohort:
        found = self.scenario(scenario) if isinstance(scenario, str) else scenario
        return Cohort(seed=self.seed, purpose=purpose, scenario=found)

    def desirable(self, scenario: Scenario) -> tuple[bool, ...]:
        """Where the treatment truly beats both margins. A Go anywhere else is an error."""
        return tuple(
            toxicity < self.decision.toxicity_margin
            and self.direction * efficacy > self.decision.efficacy_margin
            for toxicity, efficacy in zip(
                scenario.toxicity_effect, scenario.efficacy_effect, strict=True
            )
        )

    @property
    def calibration_scenarios(self) -> dict[str, tuple[Scenario, ...]]:
        """The scenarios in which the error is held, by their arm sizes."""
        if self.calibration is None:
            return {}
        named = self.calibration.scenarios
        groups: dict[str, tuple[Scenario, ...]] = {}
        for scenario in self.scenarios:
            if scenario.name in named if named else not any(self.desirable(scenario)):
                groups[scenario.arm_sizes] = (*groups.get(scenario.arm_sizes, ()), scenario)
        return groups

    @property
    def uncalibrated_scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios whose arm sizes no calibration scenario has."""
        calibrated = self.calibration_scenarios
        return tuple(s for s in self.scenarios if s.arm_sizes not in calibrated)

    @property
    def sample_size_scenarios(self) -> tuple[Scenario, ...]:
        if self.sample_size is None:
            return ()
        if self.sample_size.scenarios:
            return tuple(s for s in self.scenarios if s.name in self.sample_size.scenarios)
        calibrated = self.calibration_scenarios
        return tuple(
            s for s in self.scenarios if any(self.desirable(s)) and s.arm_sizes in calibrated
        )

    @property
    def calibration_replicates(self) -> int:
        return (self.calibration and self.calibration.replicates) or self.replicates

    @property
    def sample_size_replicates(self) -> int:
        return (self.sample_size and self.sample_size.replicates) or self.replicates

    @field_validator("name")
    @classmethod
    def _check_folder_name(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w.-]{0,63}", name):
            raise ValueError(
                f"{name!r} cannot name a results folder: use up to 64 letters, digits, '.', '_' "
                "and '-', starting with a letter or digit. The key 'title' takes any text"
            )
        if name.lower() == "published":
            raise ValueError("results/published is kept for the snapshot; choose another name")
        return name

    @field_validator("audit", mode="before")
    @classmethod
    def _read_switch(cls, given: Any) -> Any:
        return _SWITCHES.get(given.lower(), given) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        self._check_scenarios()
        if self.calibration:
            self._check_calibration(self.calibration)
        if self.sample_size:
            self._check_sample_size(self.sample_size)
        return self

    def _check_scenarios(self) -> None:
        try:
            check_distinct((scenario.name for scenario in self.scenarios), "scenario")
        except ValueError as error:
            raise SettingError(str(error), "scenarios") from None
        counts = {len(scenario.subtrials): scenario for scenario in self.scenarios}
        if 1 in counts and len(counts) > 1 and not self.design.subtrials:
            raise SettingError(
                f"scenario {counts[1].name!r} has one subtrial and others have {max(counts)}; "
                f"if all have {max(counts)}, say 'subtrials: {max(counts)}' under design",
                "scenarios",
            )
        for count in counts:
            for index, model in enumerate(self.models):
                try:
                    model.check_subtrials(count)
                except InputError as error:
                    raise SettingError(str(error), "models", index) from None
        most = max(self.replicates, self.calibration_replicates, self.sample_size_replicates)
        if most * max(counts) > MAX_SUBTRIAL_FITS:
            raise SettingError(
                f"{most:,} replicates of {max(counts)} subtrials pass the limit of "
                f"{MAX_SUBTRIAL_FITS:,} for the two multiplied",
                "replicates",
            )

    def _named(self, section: str, names: tuple[str, ...] | None) -> list[Scenario]:
        try:
            return [self.scenario(name) for name in names or ()]
        except InputError as error:
            raise SettingError(str(error), section, "scenarios") from None

    def _check_calibration(self, calibration: Calibration) -> None:
        for scenario in self._named("calibration", calibration.scenarios):
            if all(self.desirable(scenario)):
                cause = f"every subtrial of {scenario.name!r} is desirable: it has no error to hold"
                raise SettingError(cause, "calibration", "scenarios")
        if not self.calibration_scenarios:
            raise SettingError(
                "every scenario has a desirable subtrial; add one that has none (effects at the "
                "margins), or name under 'scenarios' those in which to hold the error",
                "calibration",
            )

    def _check_sample_size(self, sample_size: SampleSize) -> None:
        if self.calibration is None:
            cause = "this needs the error to hold at each size: add 'calibration: {target: 0.05}'"
            raise SettingError(cause, "sample_size")
        self._named("sample_size", sample_size.scenarios)
        if not self.sample_size_scenarios:
            cause = "no scenario has a desirable subtrial and a calibration scenario's arm sizes"
            raise SettingError(cause, "sample_size")
        for scenario in self.sample_size_scenarios:
            if not any(self.desirable(scenario)):
                cause = f"no subtrial of {scenario.name!r} is desirable: it has no power"
                raise SettingError(cause, "sample_size", "scenarios")
            if scenario.arm_sizes not in self.calibration_scenarios:
                cause = f"no calibration scenario has the arm sizes of {scenario.name!r}"
                raise SettingError(cause, "sample_size", "scenarios")
            _check_grid(scenario, sample_size.multiples)


def _check_grid(scenario: Scenario, multiples: tuple[float, ...]) -> None:
    for multiple in multiples:
        scaled = scenario.scaled(multiple)
        for size in (*scaled.control_patients, *scaled.treatment_patients):
            if not 1 <= size <= MAX_PATIENTS_PER_ARM:
                cause = f"{multiple:g} gives an arm of {size:,} patients in {scenario.name!r}"
                limits = f"an arm has 1 to {MAX_PATIENTS_PER_ARM:,}"
                raise SettingError(f"{cause}; {limits}", "sample_size", "multiples")
    for smaller, larger in pairwise(multiples):
        if scenario.scaled(smaller) == scenario.scaled(larger):
            cause = f"{smaller:g} and {larger:g} give the same arms in {scenario.name!r}"
            raise SettingError(cause, "sample_size", "multiples")
