"""The sets of trials that a study asks for."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from biexnex.simulation.fitting import Method
from biexnex.study import Scenario, Study, TrialStream
from biexnex.study.choosing import measured_scenarios
from biexnex.study.curves import efficacy_scenarios, toxicity_scenarios

FEWEST_WITHOUT_LOOKS = 1000
MOST_ON_A_CURVE = {True: 2000, False: 20_000}  # trials at each point, by whether fits are sampled


class TrialSet(NamedTuple):
    """The first `replicates` trials of a stream."""

    stream: TrialStream
    replicates: int


class TrialSets:
    def __init__(self, study: Study) -> None:
        self.study = study

    @cached_property
    def is_sampled(self) -> bool:
        """Whether the fits of any model have Monte Carlo error, and so are costly."""
        return any(Method.of(self.study, model).is_sampled for model in self.study.models)

    def evaluation(self, scenario: Scenario) -> TrialSet:
        return TrialSet(self.study.stream(scenario), self.study.replicates)

    def calibration(self, scenario: Scenario, multiple: float | None = None) -> list[TrialSet]:
        """What sets the threshold for this scenario's arm sizes, or for a multiple of them."""
        study = self.study
        replicates = study.sample_size_replicates if multiple else study.calibration_replicates
        return [
            TrialSet(study.stream(null.scaled(multiple or 1), "calibration"), replicates)
            for null in study.calibration_scenarios.get(scenario.arm_sizes, ())
        ]

    def at_size(self, scenario: Scenario, multiple: float) -> TrialSet:
        return TrialSet(
            self.study.stream(scenario.scaled(multiple)), self.study.sample_size_replicates
        )

    def on_curve(self, scenario: Scenario) -> TrialSet:
        replicates = min(self.study.replicates, MOST_ON_A_CURVE[self.is_sampled])
        return TrialSet(self.study.stream(scenario), replicates)

    def curve_sets(self) -> list[TrialSet]:
        curves = efficacy_scenarios(self.study).values(), toxicity_scenarios(self.study).values()
        return [self.on_curve(scenario) for curve in curves for scenario in curve]

    def evaluation_sets(self) -> list[TrialSet]:
        return [self.evaluation(scenario) for scenario in self.study.scenarios]

    def calibration_sets(self) -> list[TrialSet]:
        groups = self.study.calibration_scenarios.values()
        return [trial_set for scenarios in groups for trial_set in self.calibration(scenarios[0])]

    def selection_sets(self) -> list[TrialSet]:
        """What chooses among simulated candidates, so that the winner is reported on others."""
        study = self.study
        if study.choose is None or study.choose.model or study.exact:
            return []
        streams = (study.stream(each, "calibration") for each in measured_scenarios(study))
        return [TrialSet(stream, study.calibration_replicates) for stream in streams]

    def choice_sets(self) -> list[TrialSet]:
        """All that calibrates, chooses and reports a design at the study's own sizes."""
        return [*self.evaluation_sets(), *self.calibration_sets(), *self.selection_sets()]

    def sample_size_sets(self) -> Iterator[TrialSet]:
        for multiple in self.study.sample_size.multiples if self.study.sample_size else ():
            for scenario in self.study.sample_size_scenarios:
                yield from (self.at_size(scenario, multiple), *self.calibration(scenario, multiple))

    @cached_property
    def by_stream(self) -> dict[TrialStream, list[TrialSet]]:
        """Those to simulate. The sample-size grid shares the streams of the design's own size."""
        found: dict[TrialStream, list[TrialSet]] = {}
        for each in self.evaluation_sets() if self.study.exact else self._every_set():
            found.setdefault(each.stream.unlabelled(), []).append(each)
        return found

    def enumerated_designs(self) -> list[Scenario]:
        """In an exact study, a scenario for each set of sizes and references."""
        study, scenarios = self.study, [each.stream.scenario for each in self._every_set()]
        for sizes in dict.fromkeys(each.arm_sizes for each in study.sample_size_scenarios):
            multiples = study.sample_size.multiples if study.sample_size else ()
            scenarios += [study.design_scenarios[sizes].scaled(m) for m in multiples]
        first = {each.design().unlabelled(): each for each in reversed(scenarios)}
        return [*reversed(first.values())] if study.exact else []

    def _every_set(self) -> list[TrialSet]:
        return [*self.choice_sets(), *self.sample_size_sets(), *self.curve_sets()]

    def largest_sets(self) -> list[TrialSet]:
        return [max(sets, key=lambda each: each.replicates) for sets in self.by_stream.values()]

    def study_without_looks(self) -> Study:
        return self._to_compare_with(looks=())

    def study_without_accrual(self) -> Study:
        """With full subtrials that reach their looks together. The trials stay the same ones."""
        study, sizes = self.study, self.study.scenarios[0].size_array
        looks = study.accrual.on_patients(study.looks, sizes) if study.accrual else study.looks
        return self._to_compare_with(accrual=None, looks=looks)

    def _to_compare_with(self, **changes: Any) -> Study:
        """The same scenarios, on a tenth of the trials unless fits are cheap."""
        study, share = self.study, 10 if self.is_sampled else 1
        replicates = min(study.replicates, max(study.replicates // share, FEWEST_WITHOUT_LOOKS))
        plain = dict.fromkeys(("calibration", "sample_size", "worst_case", "choose"))
        return study.model_copy(update=plain | changes | {"replicates": replicates})
