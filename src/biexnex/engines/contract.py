"""What every engine takes and gives.

An engine is a module with the two functions of `Engine`. It sees standardised efficacy, on which
higher is better, and margins on that scale.
"""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.family import COMPONENTS, Model

EngineName = Literal["fast", "pymc"]
Precision = Literal["study", "report"]

PROBABILITIES = ("p_safe", "p_effective", "p_joint")
ERRORS = ("mcse_safe", "mcse_effective", "mcse_joint")
WEIGHTS = tuple(f"w_{component}" for component in COMPONENTS)
QUANTILES = {"median": 0.5, "lower": 0.025, "upper": 0.975}
EFFECTS = tuple(f"{effect}_{name}" for effect in ("toxicity", "efficacy") for name in QUANTILES)
# The same for every subtrial of a trial. `iterations` counts those kept, over all chains.
DIAGNOSTICS = ("converged", "extended", "iterations")
FIT_COLUMNS = (*PROBABILITIES, *ERRORS, *WEIGHTS, *EFFECTS, *DIAGNOSTICS)

# Each of FIT_COLUMNS as an array indexed [trial, subtrial].
Fits = dict[str, NDArray]


@dataclass(frozen=True)
class Posterior:
    """One trial's fit, with the draws behind it.

    `draws` holds `toxicity_effect` and `efficacy_effect`, indexed [chain, draw, subtrial], and
    the shared parameters that the model uses, indexed [chain, draw]: `toxicity_ex_mean`,
    `efficacy_ex_mean`, `toxicity_heterogeneity`, `efficacy_heterogeneity` (both SDs),
    `ex_correlation` and `nex_correlation`. `sample_stats` is indexed [chain, draw].
    """

    fits: Fits
    draws: dict[str, NDArray]
    sample_stats: dict[str, NDArray]


class Engine(Protocol):
    def fit(
        self,
        arms: Arms,
        model: Model,
        margins: Margins,
        keys: NDArray[np.uint64],
        precision: Precision,
    ) -> Fits:
        """Fit every trial. A trial's result depends on its own data and key, not on the batch."""

    def sample(
        self, arms: Arms, model: Model, margins: Margins, key: int, precision: Precision
    ) -> Posterior:
        """Fit a batch of one trial, as `fit` does with this key, and keep the draws."""
