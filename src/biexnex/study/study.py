"""A study whose settings suit one another."""

from itertools import pairwise
from typing import Self

from pydantic import model_validator

from biexnex.engines import route
from biexnex.model.looks import COUNT_RULES, TOXICITY_RULES, check_timing
from biexnex.model.sample_space import RESPONSE
from biexnex.study.choosing import check_choice
from biexnex.study.exact import why_not_exact
from biexnex.study.scenario import Scenario
from biexnex.study.sections import Calibration, SampleSize, WorstCase
from biexnex.study.settings import StudySettings
from biexnex.study.validation import SettingError, check_distinct, located
from biexnex.study.values import MAX_PATIENTS_PER_ARM
from biexnex.support.errors import InputError

# The metrics hold a column of one scenario's fits in memory: this keeps a job under 1 GB.
MAX_SUBTRIAL_FITS = 20_000_000


class Study(StudySettings):
    """A validated study file."""

    @property
    def has_fast_route(self) -> bool:
        most = max(len(scenario.subtrials) for scenario in self.scenarios)
        try:
            return all(route("fast", self.outcomes, model, most) for model in self.models)
        except InputError:
            return False

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        self._check_scenarios()
        for scenario in self.scenarios:
            self._check_looks(scenario, f"in scenario {scenario.name!r}, ")
            self._check_accrual(scenario)
            with located("design"):
                self.targets(scenario)
        is_monitored = any(key in look.rules for look in self.looks for key in TOXICITY_RULES)
        if self.toxicity_is_guard and not is_monitored:
            raise SettingError(
                "with go_on: efficacy only a look can stop for toxicity, and none does: give one "
                f"{' or '.join(TOXICITY_RULES)}, or say toxicity_type: none",
                "decision",
                "go_on",
            )
        if self.calibration:
            self._check_calibration(self.calibration)
        if self.worst_case:
            self._check_worst_case(self.worst_case)
        if self.sample_size:
            self._check_sample_size(self.sample_size)
        check_choice(self)
        if self.exact and (cause := why_not_exact(self)):
            raise SettingError(f"{cause}; leave out 'exact' to simulate the study", "exact")
        if self.simon:
            with located("simon"):
                self._check_simon()
        return self

    def _check_scenarios(self) -> None:
        with located("scenarios"):
            check_distinct((scenario.name for scenario in self.scenarios), "scenario")
        if not any(scenario.relative_weight for scenario in self.scenarios):
            raise SettingError("every weight is 0; give some scenario a weight", "scenarios")
        if len({scenario.is_single_arm for scenario in self.scenarios}) > 1:
            raise SettingError("some have one arm and some two; make a study of each", "scenarios")
        counts = {len(scenario.subtrials): scenario for scenario in self.scenarios}
        if 1 in counts and len(counts) > 1 and not self.design.subtrials:
            raise SettingError(
                f"scenario {counts[1].name!r} has one subtrial and others have {max(counts)}; "
                f"if all have {max(counts)}, say 'subtrials: {max(counts)}' under design",
                "scenarios",
            )
        for count in counts:
            with located("decision"):
                self.decision.check_subtrials(count)
            for index, model in enumerate(self.models):
                with located(*self._place_of_model(index)):
                    model.check_arms(self.is_single_arm)
                    model.check_subtrials(count)
                    route(self.engine, self.outcomes, model, count)
        if self.priors.model_fields_set and all(model.is_closed_form for model in self.models):
            raise SettingError("none of the models uses these; give each its beta_prior", "priors")
        if not self.has_fast_route and (self.worst_case or self.audit.trials != 0):
            raise SettingError(
                "the audit and the search for the worst case need the fast engine, which cannot "
                "fit these clusters; add 'audit: false' and 'worst_case: false'",
                "models",
            )
        replicates = self.calibration_replicates, self.sample_size_replicates
        most = max(self.replicates, self.worst_case_replicates, *replicates)
        if most * max(counts) > MAX_SUBTRIAL_FITS:
            raise SettingError(
                f"{most:,} replicates of {max(counts)} subtrials pass the limit of "
                f"{MAX_SUBTRIAL_FITS:,} for the two multiplied",
                "replicates",
            )

    def _check_accrual(self, scenario: Scenario) -> None:
        own_keys = "scenarios", self.scenarios.index(scenario), "accrual"
        for accrual, keys in ((self.accrual, ["accrual"]), (scenario.accrual, own_keys)):
            with located(*keys):
                if accrual:
                    accrual.rates(len(scenario.subtrials))
                    accrual.check_deadline(self.looks)

    def _check_looks(self, scenario: Scenario, context: str) -> None:
        fewest = max(outcome.fewest_patients for outcome in self.outcomes)
        for index, look in enumerate(self.looks):
            with located("looks", index, context=context):
                look.check_subtrials(len(scenario.subtrials))
                check_timing(self.looks, index, scenario.size_array, scenario.subtrials, fewest)

    def _named(self, section: str, names: tuple[str, ...] | None) -> list[Scenario]:
        with located(section, "scenarios"):
            return [self.scenario(name) for name in names or ()]

    def _check_calibration(self, calibration: Calibration) -> None:
        if calibration.worst_case_limit and self.worst_case is None:
            cause = "this needs the search that 'worst_case: false' turns off"
            key = "over" if calibration.in_worst_case else "worst_case_target"
            raise SettingError(cause, "calibration", key)
        if not calibration.in_scenarios and calibration.scenarios:
            cause = "over: worst_case holds the error across a range, not in named scenarios"
            raise SettingError(f"{cause}; leave them out, or use over: both", "calibration")
        for scenario in self._named("calibration", calibration.scenarios):
            if all(self.desirable(scenario)):
                cause = f"every subtrial of {scenario.name!r} is desirable: it has no error to hold"
                raise SettingError(cause, "calibration", "scenarios")
        if calibration.in_scenarios and not self.calibration_scenarios:
            raise SettingError(
                "every scenario has a desirable subtrial; add one that has none (effects at the "
                "margins), name under 'scenarios' those in which to hold the error, or use "
                "over: worst_case",
                "calibration",
            )
        for nulls in self.calibration_scenarios.values() if calibration.per_subtrial else ():
            for name, *wanted in zip(nulls[0].subtrials, *map(self.desirable, nulls), strict=True):
                if all(wanted):
                    cause = f"subtrial {name!r} is desirable in every calibration scenario"
                    raise SettingError(f"{cause}: it has no error to hold", "calibration")

    def _check_worst_case(self, section: WorstCase) -> None:
        for scenario in self._named("worst_case", section.scenarios):
            if self.design_scenarios.get(scenario.arm_sizes) is not scenario:
                cause = f"the arm sizes of {scenario.name!r} are not calibrated, or are named twice"
                raise SettingError(cause, "worst_case", "scenarios")
        if len(self.outcomes) == 1 and (section.toxicity_effect or section.treatment_toxicity):
            raise SettingError("toxicity has no range with toxicity_type: none", "worst_case")
        for design in self.design_scenarios.values():
            with located("worst_case"):
                ranges = self.search_range(design)
            worst = [
                [low if self.good_side(outcome) > 0 else high for low, high in ends]
                for outcome, ends in zip(self.outcomes, ranges, strict=True)
            ]
            desirable = self.desirable(design.with_effects(worst))
            if any(desirable):
                name = design.subtrials[desirable.index(True)]
                cause = f"subtrial {name!r} is desirable all over this range, so it has no error"
                raise SettingError(f"{cause}; widen the range to reach a margin", "worst_case")

    def _check_sample_size(self, sample_size: SampleSize) -> None:
        if self.calibration is None:
            cause = "this needs the error to hold at each size: add 'calibration: {target: 0.05}'"
            raise SettingError(cause, "sample_size")
        self._named("sample_size", sample_size.scenarios)
        if not self.sample_size_scenarios:
            cause = "no scenario has a desirable subtrial and a calibration scenario's arm sizes"
            raise SettingError(cause, "sample_size")
        for index, look in enumerate(self.looks):
            if look.fraction and (counted := sorted(COUNT_RULES.keys() & look.rules)):
                cause = f"{counted[0]} cannot follow a fraction through the sizes of sample_size"
                raise SettingError(f"{cause}; give this look in patients", "looks", index)
        for scenario in self.sample_size_scenarios:
            if not any(self.desirable(scenario)):
                cause = f"no subtrial of {scenario.name!r} is desirable: it has no power"
                raise SettingError(cause, "sample_size", "scenarios")
            if scenario.arm_sizes not in self.design_scenarios:
                cause = f"no calibration scenario has the arm sizes of {scenario.name!r}"
                raise SettingError(cause, "sample_size", "scenarios")
            _check_grid(scenario, sample_size.multiples)
            for multiple in sample_size.multiples:
                context = f"at {multiple:g} times the size, in sample_size, "
                self._check_looks(scenario.scaled(multiple), context)

    def _check_simon(self) -> None:
        if self.outcomes != (RESPONSE,) or not self.is_single_arm:
            raise ValueError("Simon's designs are for one arm and a response alone")
        if self.target is None:
            raise ValueError("this needs the rate to find power at: add target_efficacy to design")
        first = self.scenarios[0]
        for other in self.scenarios:
            if other.reference_efficacy != first.reference_efficacy:
                raise ValueError(
                    f"the scenarios {first.name!r} and {other.name!r} have different subtrials or "
                    "references, so no one set of Simon's designs serves both"
                )


def _check_grid(scenario: Scenario, multiples: tuple[float, ...]) -> None:
    for multiple in multiples:
        scaled = scenario.scaled(multiple)
        for size in scaled.size_array.flat:
            if not 1 <= size <= MAX_PATIENTS_PER_ARM:
                cause = f"{multiple:g} gives an arm of {size:,} patients in {scenario.name!r}"
                limits = f"an arm has 1 to {MAX_PATIENTS_PER_ARM:,}"
                raise SettingError(f"{cause}; {limits}", "sample_size", "multiples")
    for smaller, larger in pairwise(multiples):
        if scenario.scaled(smaller) == scenario.scaled(larger):
            cause = f"{smaller:g} and {larger:g} give the same arms in {scenario.name!r}"
            raise SettingError(cause, "sample_size", "multiples")
