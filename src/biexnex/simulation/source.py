"""Where the statistics get their trials from, and the source that simulates them in memory."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import batched
from typing import Any

from numpy.typing import NDArray

from biexnex.engines.contract import EngineName, Fits, joined
from biexnex.model.rules import Rule
from biexnex.simulation.fitting import Method, in_single_precision
from biexnex.simulation.schedules import TrialBatch
from biexnex.simulation.trial_sets import TrialSet, TrialSets
from biexnex.simulation.weights import EqualWeights, Weights
from biexnex.study import Scenario, Study, TrialStream
from biexnex.support import progress

# Trials times subtrials in one call of the engine, by whether it samples: about a second's work.
ROWS_AT_ONCE = {True: 12_000, False: 200_000}


class Source(ABC):
    """A study's fits, each indexed [trial, subtrial]. A model is given by its name.

    `fits` and `decisive` are of simulated trials. Every rate comes from a method that also gives
    the trials' weights, as those of an exact study are its outcomes.
    """

    def __init__(self, study: Study) -> None:
        self.study, self.sets = study, TrialSets(study)

    @abstractmethod
    def fits(self, trials: TrialSet, model: str, columns: Sequence[str]) -> Fits: ...

    @abstractmethod
    def of(self, study: Study) -> "Source":
        """The same kind of source, for a variant of the study."""

    def method(self, model: str, engine: EngineName | None = None) -> Method:
        return Method.of(self.study, self.study.model(model), engine)

    def decisive(self, trials: TrialSet, model: str) -> Fits:
        """The columns from which a Go follows."""
        return self.fits(trials, model, self.method(model).decisive_columns)

    def weighted(self, trials: TrialSet, model: str) -> tuple[Fits, Weights]:
        """The columns from which a Go follows."""
        return self.decisive(trials, model), EqualWeights(trials.replicates)

    def stops(self, trials: TrialSet, model: str) -> tuple[Fits, Weights]:
        """The columns that say what the looks did."""
        columns = self.method(model).schedule.columns(self.study.outcomes)
        return self.fits(trials, model, columns), EqualWeights(trials.replicates)

    def gos(self, scenario: Scenario, model: str, rule: Rule) -> tuple[NDArray, Weights]:
        """Each Go at the study's own thresholds."""
        fits, weights = self.weighted(self.sets.evaluation(scenario), model)
        return rule.go(fits, self.study.decision), weights

    def other_diagnostics(self) -> Iterable[dict[str, Any]]:
        """Of any fits besides those of the simulated trials."""
        return ()


class SimulatedSource(Source):
    """It fits each trial when first asked for it, and keeps the fit."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self._kept: dict[tuple[TrialStream, Method], Fits] = {}

    def of(self, study: Study) -> Source:
        other = SimulatedSource(study)
        other._kept = self._kept
        return other

    def fits(self, trials: TrialSet, model: str, columns: Sequence[str]) -> Fits:
        key = stream, method = trials.stream.unlabelled(), self.method(model)
        parts = [self._kept[key]] if key in self._kept else []
        missing = range(len(parts[0]["p_joint"]) + 1 if parts else 1, trials.replicates + 1)
        size = ROWS_AT_ONCE[method.is_sampled] // len(stream.scenario.subtrials)
        if missing:
            with progress.showing(f"Fitting {model} in {stream.scenario.name!r}"):
                for some in batched(missing, 1 if method.engine == "pymc" else size):
                    parts.append(in_single_precision(method.fit(TrialBatch([stream], some))))
            self._kept[key] = joined(parts)
        return {name: self._kept[key][name][: trials.replicates] for name in columns}
