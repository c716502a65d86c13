"""The PyMC engine's two entry points, and its rule for when a fit has run long enough."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines import contract
from biexnex.engines.contract import FitPrecision, Fits, Posterior, Precision
from biexnex.engines.reference.anchors import fit_anchors, scout_anchors
from biexnex.engines.reference.chains import Chains, have_mixed, read_chains
from biexnex.engines.reference.inputs import Structure, coordinate_data, model_data
from biexnex.engines.reference.sampler import DEEPEST_TREE, run_nuts
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families import Exnex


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
    model: Exnex,
    margins: Margins,
    keys: NDArray[np.uint64],
    precision: FitPrecision,
    summaries: bool = True,
) -> Fits:
    precision = "study" if precision == "rough" else precision
    fits = [
        sample(arms.select(slice(i, i + 1)), model, margins, int(key), precision).fits
        for i, key in enumerate(keys)
    ]
    if not fits:
        return {name: np.empty((0, arms.subtrials)) for name in _columns(arms)}
    return contract.joined(fits)


def sample(arms: Arms, model: Exnex, margins: Margins, key: int, precision: Precision) -> Posterior:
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
                chains = chains.beside(run(attempt))
            mixed = have_mixed(chains)
        # Where trajectories are already cut short, smaller steps would only take longer to fail.
        if mixed or chains.statistics["tree_depth"].mean() > DEEPEST_TREE - 1:
            break
        data |= fit_anchors(chains.draws["beta"].reshape(chains.size, -1), data, rng)

    diagnostics = {
        "converged": mixed and is_precise(chains),
        "extended": attempt is not attempts[0],
        "iterations": chains.size,
    }
    structure = Structure.of(arms, model)
    columns = _estimates(chains, structure) | diagnostics
    fits = {name: np.full((1, arms.subtrials), columns[name]) for name in _columns(arms)}
    return Posterior(fits, _named_draws(chains, structure, arms), chains.statistics)


def _columns(arms: Arms) -> list[str]:
    derived = tuple(f"_rate_{name}" for name in contract.QUANTILES)
    columns = contract.fit_columns(arms.outcomes, arms.is_single_arm)
    return [name for name in columns if not name.endswith(derived)]


def _estimates(chains: Chains, structure: Structure) -> dict[str, NDArray]:
    """Those of every kind of trial, of which `_columns` takes the ones that have a meaning."""
    means = {name: v.mean(axis=(0, 1), dtype=float) for name, v in chains.averages.items()}
    weights = np.zeros(structure.weights.shape)
    np.add.at(weights, [component for component, _ in structure.options], means["weights"])
    quantiles = [
        np.quantile(chains.draws[effect], list(contract.QUANTILES.values()), axis=(0, 1))
        for effect in ("theta_t", "theta_e")
    ]
    names = (*contract.PROBABILITIES, *contract.ERRORS, *contract.WEIGHTS, *contract.EFFECTS)
    names += ("toxicity_rate_mean", "efficacy_rate_mean")
    values = [means["probabilities"], chains.errors(), weights, *quantiles, means["rates"]]
    return dict(zip(names, np.vstack(values), strict=True))


def _named_draws(chains: Chains, structure: Structure, arms: Arms) -> dict[str, NDArray]:
    """The effects, and the shared parameters that the model uses."""
    draws = chains.draws
    effects = {"toxicity": draws["theta_t"], "efficacy": draws["theta_e"]}
    named = {f"{outcome.role}_effect": effects[outcome.role] for outcome in arms.outcomes}
    for group in np.flatnonzero(structure.groups_used):
        role = "efficacy" if group else "toxicity"
        number = f"_{group}" if len(structure.betas) > 2 else ""
        named[f"{role}_ex_mean{number}"] = draws["beta"][..., group]
        named[f"{role}_heterogeneity{number}"] = draws["phi"][..., group]
    for i in np.flatnonzero(structure.correlations_used):
        named[("ex_correlation", "nex_correlation")[i]] = draws["correlation"][..., i]
    return named
