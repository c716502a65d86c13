"""Fit a study's simulated trials."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from biexnex.engines import fit_arms, sample_arms
from biexnex.engines.contract import EngineName, Fits, Posterior, Precision
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Endpoint, Margins
from biexnex.model.family import Model
from biexnex.simulation.generator import Replicates, engine_keys, simulate_arms
from biexnex.study import Study
from biexnex.support.schema import Settings


class Method(Settings):
    """All that a fit depends on besides its trial: no threshold, and not the model's name."""

    model: Model
    margins: Margins
    endpoint: Endpoint
    engine: EngineName
    precision: Precision

    @classmethod
    def of(cls, study: Study, model: Model, engine: EngineName | None = None) -> Self:
        return cls(
            model=model.model_copy(update={"name": model.preset}),
            margins=study.decision.margins,
            endpoint=study.endpoint,
            engine=engine or study.engine,
            precision=study.precision,
        )

    def fit(self, arms: Arms, keys: NDArray[np.uint64]) -> Fits:
        return fit_arms(arms, keys=keys, **dict(self))


def fit_replicates(
    study: Study,
    scenario: str,
    model: Model | str,
    replicates: Replicates,
    *,
    engine: EngineName | None = None,
) -> Fits:
    """Simulate and fit the numbered replicates of a scenario, exactly as the workflow does."""
    cohort = study.cohort(scenario)
    method = Method.of(study, study.model(model) if isinstance(model, str) else model, engine)
    return method.fit(simulate_arms(cohort, replicates), engine_keys(cohort, replicates))


def sample_replicate(
    study: Study, scenario: str, model: str, replicate: int, engine: EngineName | None = None
) -> Posterior:
    """The same for one replicate, with its draws."""
    cohort, method = study.cohort(scenario), Method.of(study, study.model(model), engine)
    (key,) = engine_keys(cohort, [replicate])
    return sample_arms(simulate_arms(cohort, [replicate]), key=int(key), **dict(method))
