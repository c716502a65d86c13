"""What every engine takes and gives.

An engine is a module with the two functions of `Engine`. It sees standardised efficacy, on which
higher is better, and margins and references on that scale.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families import Model
from biexnex.model.families.exnex import component_headings
from biexnex.model.outcomes import PAPER_OUTCOMES, Outcome

EngineName = Literal["fast", "pymc"]
Precision = Literal["study", "report"]
# A rough fit is short and is never extended. It can rank scenarios, but must judge none.
FitPrecision = Precision | Literal["rough"]

QUANTILES = {"median": 0.5, "lower": 0.025, "upper": 0.975}
CHAINS = 4  # of independent draws, where a fit is not sampled, for the tools that expect several
DRAWS: dict[Precision, int] = {"study": 1000, "report": 10_000}
# Rounding makes equal what differs only by the order of a sum, as a threshold may fall on a tie.
DECIMALS = 10
# The same for every subtrial of a trial. `iterations` counts those kept, over all chains.
DIAGNOSTICS = ("converged", "extended", "iterations")

# Each of `fit_columns` as an array indexed [trial, subtrial].
Fits = dict[str, NDArray]


def probabilities_of(outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    """With one outcome, `p_joint` equals `p_effective`."""
    return ("p_safe", "p_effective", "p_joint")[-1 - len(outcomes) :]


def errors_of(outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    return tuple(name.replace("p_", "mcse_") for name in probabilities_of(outcomes))


def weights_of(model: Model, outcomes: Sequence[Outcome], subtrials: int) -> tuple[str, ...]:
    return tuple(f"w_{name}" for name in model.prior_weights(len(outcomes), subtrials))


def components_of(outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    """The EXNEX family's weights. With one outcome, `w_efficacy` is that of all its clusters."""
    return tuple(f"w_{component}" for component in component_headings(len(outcomes)))


def effects_of(outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    return tuple(f"{outcome.role}_{name}" for outcome in outcomes for name in QUANTILES)


def rate_outcomes(outcomes: Sequence[Outcome], single_arm: bool) -> list[Outcome]:
    """Those whose posterior is also given as a rate."""
    return [outcome for outcome in outcomes if single_arm and not outcome.has_units]


def rates_of(outcomes: Sequence[Outcome], single_arm: bool) -> tuple[str, ...]:
    """An engine gives each rate's mean alone: `fit_arms` adds the quantiles, from the effect's."""
    roles = (outcome.role for outcome in rate_outcomes(outcomes, single_arm))
    return tuple(f"{role}_rate_{name}" for role in roles for name in ("mean", *QUANTILES))


def fit_columns(
    outcomes: Sequence[Outcome], single_arm: bool, weights: Sequence[str] | None = None
) -> tuple[str, ...]:
    """`weights` are by default the EXNEX family's."""
    first = *probabilities_of(outcomes), *errors_of(outcomes)
    last = *effects_of(outcomes), *rates_of(outcomes, single_arm), *DIAGNOSTICS
    return *first, *(components_of(outcomes) if weights is None else weights), *last


def rounded(probability: NDArray) -> NDArray:
    return probability.clip(0, 1).round(DECIMALS)


def without_sampling(effective: NDArray) -> Fits:
    """The probabilities, their errors and the iterations, for one outcome that was not sampled."""
    effective = rounded(effective)
    return {
        "p_effective": effective,
        "p_joint": effective.copy(),
        "mcse_effective": np.zeros(effective.shape),
        "mcse_joint": np.zeros(effective.shape),
        "iterations": np.zeros(effective.shape, int),
    }


def joined(parts: Sequence[Fits]) -> Fits:
    """Batches with the same columns, one after the other."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


# Those of the paper's trials.
PROBABILITIES, ERRORS = probabilities_of(PAPER_OUTCOMES), errors_of(PAPER_OUTCOMES)
WEIGHTS, EFFECTS = components_of(PAPER_OUTCOMES), effects_of(PAPER_OUTCOMES)
FIT_COLUMNS = fit_columns(PAPER_OUTCOMES, single_arm=False)


@dataclass(frozen=True)
class Posterior:
    """One trial's fit, with the draws behind it.

    `draws` holds `toxicity_effect` and `efficacy_effect`, indexed [chain, draw, subtrial], and
    the shared parameters that the model uses, indexed [chain, draw]: `toxicity_ex_mean`,
    `efficacy_ex_mean`, `toxicity_heterogeneity`, `efficacy_heterogeneity` (both SDs),
    `ex_correlation` and `nex_correlation`. Several clusters number theirs, as
    `efficacy_ex_mean_1`. `sample_stats` is indexed [chain, draw].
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
        precision: FitPrecision,
        summaries: bool = True,
    ) -> Fits:
        """Fit every trial. A trial's result depends on its own data and key, not on the batch.

        Without `summaries`, only the probabilities, their errors and the diagnostics need be there.
        """

    def sample(
        self, arms: Arms, model: Model, margins: Margins, key: int, precision: Precision
    ) -> Posterior:
        """Fit a batch of one trial, as `fit` does with this key, and keep the draws."""


class CombiningEngine(Engine, Protocol):
    """An engine with no Monte Carlo error, whose fits of a whole sample space can be listed."""

    def fit_combinations(
        self,
        arms: Arms,
        lengths: Sequence[int],
        model: Model,
        margins: Margins,
        precision: Precision,
    ) -> Fits:
        """Fit each of subtrial k's first `lengths[k]` rows with every combination of the others'.

        `p_effective` is indexed [subtrial, row of the first subtrial, row of the second, …].
        `converged`, if a fit can fail, is indexed by the rows alone.
        """

    def sequence_chances(self, arms: Arms, model: Model, further: NDArray) -> Iterator[NDArray]:
        """What one trial's posterior says of further responses, for each row of `further`.

        For m further patients in each subtrial, it is the posterior mean of ∏ pʳ(1 − p)ᵐ⁻ʳ: the
        chance of any one sequence of outcomes that has r responses. It is given for every
        combination of the r, with the last subtrial's changing fastest.
        """
