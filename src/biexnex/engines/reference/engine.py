"""The PyMC engine's two entry points, and its rule for when a fit has run long enough."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines import contract
from biexnex.engines.contract import Fits, Posterior, Precision
from biexnex.engines.reference.anchors import fit_anchors, scout_anchors
from biexnex.engines.reference.chains import Chains, have_mixed, read_chains
from biexnex.engines.reference.inputs import coordinate_data, model_data, possible_components
from biexnex.engines.reference.sampler import DEEPEST_TREE, run_nuts
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.family import COMPONENTS, Model


class Attempt(NamedTuple):
    """NUTS's settings for each chain."""

    tune: int
    draws: int
    target_accept: float


# A fit that does not mix starts afresh with the next of these, and anchors fitted to its draws.
ATTEMPTS: dict[Precision, tuple[Attempt, ...]] = {
    "study": (Attempt(250, 1000, 0.8), Attempt(500, 1500, 0.93), Attempt(1000, 4000, 0.99)),
    "report": (Attempt(300, 2000, 0.8), Attempt(500, 2000, 0.93), Attempt(1000, 4000, 0.99)),
}
# Chains are added, four at a time, until no probability has a larger Monte Carlo error than this.
LARGEST_ERROR: dict[Precision, float] = {"study": 0.01, "report": 0.002}
_MOST_DRAWS = 120_000


def fit(
    arms: Arms,
    model: Model,
    margins: Margins,
    keys: NDArray[np.uint64],
    precision: Precision,
    summaries: bool = True,
) -> Fits:
    fits = [
        sample(arms.select(slice(i, i + 1)), model, margins, int(key), precision).fits
        for i, key in enumerate(keys)
    ]
    if not fits:
        return {name: np.empty((0, arms.subtrials)) for name in contract.FIT_COLUMNS}
    return {name: np.concatenate([one[name] for one in fits]) for name in contract.FIT_COLUMNS}


def sample(arms: Arms, model: Model, margins: Margins, key: int, precision: Precision) -> Posterior:
    rng = np.random.default_rng(key)
    data = model_data(arms, model) | coordinate_data(arms, model)
    data |= scout_anchors(data, rng)

    def run(attempt: Attempt) -> Chains:
        seed = int(rng.integers(1, 2**63))
        return read_chains(*run_nuts(data, **attempt._asdict(), seed=seed), data, margins, rng)

    def is_precise(chains: Chains) -> bool:
        return bool(chains.errors().max() <= LARGEST_ERROR[precision])

    attempts = ATTEMPTS[precision]
    for attempt in attempts:
        chains = run(attempt)
        mixed = have_mixed(chains)
        if mixed and not is_precise(chains):
            while not is_precise(chains) and chains.size < _MOST_DRAWS:
                chains = chains.joined(run(attempt))
            mixed = have_mixed(chains)
        # Where trajectories are already cut short, smaller steps would only take longer to fail.
        if mixed or chains.statistics["tree_depth"].mean() > DEEPEST_TREE - 1:
            break
        data |= fit_anchors(chains.draws["beta"].reshape(-1, 2), data, rng)

    diagnostics = {
        "converged": mixed and is_precise(chains),
        "extended": attempt is not attempts[0],
        "iterations": chains.size,
    }
    columns = _estimates(chains, model, arms.subtrials) | diagnostics
    fits = {name: np.full((1, arms.subtrials), columns[name]) for name in contract.FIT_COLUMNS}
    return Posterior(fits, _named_draws(chains, model, arms.subtrials), chains.statistics)


def _estimates(chains: Chains, model: Model, subtrials: int) -> dict[str, NDArray]:
    means = {name: v.mean(axis=(0, 1), dtype=float) for name, v in chains.averages.items()}
    weights = np.zeros((len(COMPONENTS), subtrials))
    weights[possible_components(model, subtrials)] = means["weights"]
    quantiles = [
        np.quantile(chains.draws[effect], list(contract.QUANTILES.values()), axis=(0, 1))
        for effect in ("theta_t", "theta_e")
    ]
    names = (*contract.PROBABILITIES, *contract.ERRORS, *contract.WEIGHTS, *contract.EFFECTS)
    values = np.vstack([means["probabilities"], chains.errors(), weights, *quantiles])
    return dict(zip(names, values, strict=True))


def _named_draws(chains: Chains, model: Model, subtrials: int) -> dict[str, NDArray]:
    """The effects, and the shared parameters that the model uses."""
    draws = chains.draws
    both, toxicity, efficacy, neither = np.any(model.component_weights(subtrials), axis=0)
    named = {"toxicity_effect": draws["theta_t"], "efficacy_effect": draws["theta_e"]}
    for i, (effect, alone) in enumerate({"toxicity": toxicity, "efficacy": efficacy}.items()):
        if both or alone:
            named[f"{effect}_ex_mean"] = draws["beta"][..., i]
            named[f"{effect}_heterogeneity"] = draws["phi"][..., i]
    for i, (part, used) in enumerate({"ex": both, "nex": neither}.items()):
        if used and model.is_correlated:
            named[f"{part}_correlation"] = draws["correlation"][..., i]
    return named
