"""A trial and a model as the named arrays that the compiled density takes.

A group is a set of effects that share a mean β and an SD φ: the toxicity effects, and then each
cluster of efficacy effects.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.reference.observations import observed
from biexnex.model.arms import Arms
from biexnex.model.families import Exnex
from biexnex.model.priors import ExMeanPrior, HeterogeneityPrior

Data = dict[str, NDArray]

# (toxicity exchangeable, efficacy exchangeable) in each of model.COMPONENTS.
_INDICATORS = ((1, 1), (1, 0), (0, 1), (0, 0))
# A half-normal is the limit of a half-t. Here their log densities differ by 1e-6 at 8 SDs.
_NORMAL_DF = 1e9
_BY_ARM = (
    *("toxicity_patients", "toxicities", "response_patients", "responses"),
    *("efficacy_patients", "efficacy_mean", "efficacy_sum_squares"),
)


class Structure(NamedTuple):
    """A model as it applies to some trial."""

    weights: NDArray  # [component, subtrial], in the order of model.COMPONENTS
    shares: NDArray  # [subtrial, cluster]: of an exchangeable efficacy effect's prior weight
    betas: list[ExMeanPrior]  # [group]
    spreads: list[HeterogeneityPrior]  # [group]
    is_correlated: bool

    @classmethod
    def of(cls, trial: Arms, model: Exnex) -> "Structure":
        priors, outcomes = model.priors, len(trial.outcomes)
        clusters = model.efficacy_clusters(trial.subtrials)
        weights = np.transpose(model.weights_for(outcomes, trial.subtrials))
        shares = np.transpose([cluster.weight for cluster in clusters])
        shares[~shares.any(axis=1)] = 1
        return cls(
            np.pad(weights, ((len(_INDICATORS) - len(weights), 0), (0, 0))),
            shares / shares.sum(axis=1, keepdims=True),
            [priors.toxicity_ex_mean, *clusters],
            [
                priors.toxicity_heterogeneity,
                *(c.heterogeneity for c in clusters if c.heterogeneity),
            ],
            model.is_correlated and outcomes > 1,
        )

    @property
    def groups_used(self) -> NDArray:
        both, toxicity, efficacy, _ = self.weights
        return np.append((both + toxicity).any(), (both + efficacy) @ self.shares > 0)

    @property
    def correlations_used(self) -> NDArray:
        """ρ and κ."""
        return self.weights[[0, -1]].any(axis=1) & self.is_correlated

    @property
    def options(self) -> list[tuple[int, int | None]]:
        """Every component that some subtrial can be in, with its cluster if it has one."""
        clusters = np.flatnonzero(self.groups_used[1:]).tolist()
        return [
            (component, cluster)
            for component in np.flatnonzero(self.weights.any(axis=1)).tolist()
            for cluster in (clusters if _INDICATORS[component][1] else [None])
        ]


def model_data(trial: Arms, model: Exnex) -> Data:
    """What `equations.paper_model` needs, from a batch of one trial."""
    priors, structure = model.priors, Structure.of(trial, model)
    outcomes, spreads = observed(trial, priors), structure.spreads
    correlations = priors.ex_correlation, priors.nex_correlation
    both, toxicity, efficacy, neither = structure.weights
    statistics: Data = dict.fromkeys(_BY_ARM, np.zeros((2, trial.subtrials)))
    statistics |= dict.fromkeys(("estimate", "estimate_precision"), np.zeros(trial.subtrials))
    return _as_arrays(
        **statistics | outcomes[0].statistics | outcomes[1].statistics,
        **dict(zip(("m_1", "s_1", "m_2", "s_2"), model.nex_priors(trial.subtrials), strict=True)),
        toxicity_weight=_share(both + toxicity, efficacy + neither),
        efficacy_weight_if_ex=_share(both, toxicity),
        efficacy_weight_if_nex=_share(efficacy, neither),
        cluster_share=structure.shares,
        alpha_mean=[outcome.alpha_mean for outcome in outcomes],
        alpha_sd=[outcome.alpha_sd for outcome in outcomes],
        variance_scale=priors.efficacy_variance_scale,
        beta_mean=[prior.mean for prior in structure.betas],
        beta_sd=[prior.sd for prior in structure.betas],
        spread_is_uniform=[prior.family == "uniform" for prior in spreads],
        spread_shape=[prior.shape or 0 for prior in spreads],
        spread_df=[prior.degrees_of_freedom or _NORMAL_DF for prior in spreads],
        spread_scale=[prior.scale for prior in spreads],
        spread_power=[0.5 if prior.applies_to == "variance" else 1 for prior in spreads],
        correlation_lower=[structure.is_correlated * prior.lower for prior in correlations],
        correlation_upper=[structure.is_correlated * prior.upper for prior in correlations],
    )


def coordinate_data(trial: Arms, model: Exnex) -> Data:
    """What `coordinates` needs besides: the components to sum over, rough arm estimates, and which
    coordinates the posterior of the effects depends on."""
    structure = Structure.of(trial, model)
    toxicity, efficacy = observed(trial, model.priors)
    indicators = np.array([_INDICATORS[component] for component, _ in structure.options])
    clusters = np.arange(structure.shares.shape[1])
    memberships = np.array([clusters == cluster for _, cluster in structure.options])

    nothing = np.zeros((2, trial.subtrials))
    n = efficacy.statistics.get("efficacy_patients", nothing)
    squares = efficacy.statistics.get("efficacy_sum_squares", nothing)
    typical = model.priors.efficacy_variance_scale / 2
    is_normal = trial.outcomes[-1].kind == "normal"
    own = [len(trial.outcomes) > 1, True, toxicity.is_controlled, efficacy.is_controlled]
    own += [is_normal and efficacy.is_controlled, is_normal]
    shared = structure.groups_used, structure.groups_used, structure.correlations_used
    return _as_arrays(
        toxicity_ex=np.tile(indicators[:, [0]], trial.subtrials),
        efficacy_ex=np.tile(indicators[:, [1]], trial.subtrials),
        cluster_of=np.repeat(memberships[:, None], trial.subtrials, axis=1),
        guess=[toxicity.guess, efficacy.guess],
        guess_precision=[toxicity.precision, efficacy.precision],
        flat_side=[toxicity.flat_side, efficacy.flat_side],
        log_variance_guess=np.log(np.where(n < 3, typical, squares / np.maximum(n - 1, 1))),
        spread_guess=[_typical_spread(prior) for prior in structure.spreads],
    ) | {"is_sampled": np.concatenate([*shared, np.repeat(own, trial.subtrials)])}


def _typical_spread(prior: HeterogeneityPrior) -> float:
    """Where to centre its coordinate: in the bulk of the prior, or near 1 if that is vague."""
    if prior.shape:
        return prior.scale / prior.shape if prior.shape >= 1 else max(prior.scale, 0.25)
    return min(prior.scale / 2, 1) if prior.family == "uniform" else prior.scale


def _share(part: NDArray, rest: NDArray) -> NDArray:
    return np.divide(part, part + rest, out=np.zeros_like(part), where=part > 0)


def _as_arrays(**values: object) -> Data:
    return {name: np.array(value, dtype=float, order="C") for name, value in values.items()}
