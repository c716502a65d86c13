"""The source of an exact study: every outcome for the rates, and simulated trials for the rest."""

from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from biexnex.engines.contract import Fits
from biexnex.simulation.enumeration.fitting import EnumerationSettings, Fitter
from biexnex.simulation.enumeration.outcomes import Enumeration
from biexnex.simulation.source import Source
from biexnex.simulation.trial_sets import TrialSet
from biexnex.simulation.weights import Probabilities
from biexnex.study import Scenario, Study
from biexnex.support import progress

_KEPT_BYTES = 1_500_000_000


class Enumerations:
    """It makes each when first asked for it, and keeps those last used while there is room."""

    def __init__(self, fitter: Callable[[EnumerationSettings], Fitter] = lambda own: own) -> None:
        self._fitter = fitter
        self._kept: OrderedDict[EnumerationSettings, Enumeration] = OrderedDict()

    def __getitem__(self, settings: EnumerationSettings) -> Enumeration:
        if settings not in self._kept:
            while sum(each.nbytes for each in self._kept.values()) > _KEPT_BYTES:
                self._kept.popitem(last=False)
            with progress.showing(f"Fitting every outcome under {settings.method.model.name}"):
                self._kept[settings] = Enumeration(settings, self._fitter(settings))
        self._kept.move_to_end(settings)
        return self._kept[settings]


# Shared by all the studies in a process, so that another scenario or threshold refits nothing.
IN_MEMORY = Enumerations()


class ExactSource(Source):
    def __init__(self, simulated: Source, enumerations: Enumerations) -> None:
        super().__init__(simulated.study)
        self.simulated, self.enumerations = simulated, enumerations

    def of(self, study: Study) -> Source:
        return ExactSource(self.simulated.of(study), self.enumerations)

    def fits(self, trials: TrialSet, model: str, columns: Sequence[str]) -> Fits:
        return self.simulated.fits(trials, model, columns)

    def outcomes(self, scenario: Scenario, model: str) -> Enumeration:
        """Those of the scenario's sizes and references."""
        return self.enumerations[EnumerationSettings.of(scenario, self.method(model))]

    def weighted(self, trials: TrialSet, model: str) -> tuple[Fits, Probabilities]:
        scenario = trials.stream.scenario
        outcomes = self.outcomes(scenario, model)
        return outcomes.decisive, outcomes.probabilities(true_rates(scenario))

    def stops(self, trials: TrialSet, model: str) -> tuple[Fits, Probabilities]:
        scenario = trials.stream.scenario
        return self.outcomes(scenario, model).stops(true_rates(scenario))

    def other_diagnostics(self) -> Iterator[dict[str, Any]]:
        for scenario in self.sets.enumerated_designs():
            for model in self.study.models:
                outcomes = self.outcomes(scenario, model.name)
                yield {
                    "scenario": scenario.name,
                    "purpose": "enumeration",
                    "patients": scenario.patients,
                    "model": model.name,
                    "fits": outcomes.fitted,
                    "not_converged": outcomes.not_converged,
                    "numerical_error": outcomes.numerical_error,
                } | dict.fromkeys(("mean_iterations", "rms_mcse_joint", "max_mcse_joint"), 0)


def source_for(simulated: Source, enumerations: Enumerations = IN_MEMORY) -> Source:
    """The kind that the study asks for."""
    return ExactSource(simulated, enumerations) if simulated.study.exact else simulated


def true_rates(scenario: Scenario) -> tuple[float, ...]:
    return scenario.levels(scenario.outcomes[-1], "treatment")
