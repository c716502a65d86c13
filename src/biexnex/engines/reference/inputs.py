"""A trial and a model as the named arrays that the compiled density takes."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma, polygamma

from biexnex.model.arms import Arms
from biexnex.model.family import Model

Data = dict[str, NDArray]

# (toxicity exchangeable, efficacy exchangeable) in each of model.COMPONENTS.
_INDICATORS = np.array([(1, 1), (1, 0), (0, 1), (0, 0)])
# A half-normal is the limit of a half-t. Here their log densities differ by 1e-6 at 8 SDs.
_NORMAL_DF = 1e9
# Added to both counts of an arm, so that an arm with no events has a wide, finite estimate.
_PRIOR_COUNT = 0.4


def model_data(trial: Arms, model: Model) -> Data:
    """What `equations.paper_model` needs, from a batch of one trial."""
    priors = model.priors
    alphas = priors.toxicity_baseline, priors.efficacy_baseline
    betas = priors.toxicity_ex_mean, priors.efficacy_ex_mean
    spreads = priors.toxicity_heterogeneity, priors.efficacy_heterogeneity
    correlations = priors.ex_correlation, priors.nex_correlation
    both, toxicity, efficacy, neither = np.transpose(model.component_weights(trial.subtrials))
    return _as_arrays(
        **{name: values[0].T for name, values in trial.statistics.items()},
        **dict(zip(("m_1", "s_1", "m_2", "s_2"), model.nex_priors(trial.subtrials), strict=True)),
        toxicity_weight=_share(both + toxicity, efficacy + neither),
        efficacy_weight_if_ex=_share(both, toxicity),
        efficacy_weight_if_nex=_share(efficacy, neither),
        alpha_mean=[prior.mean for prior in alphas],
        alpha_sd=[prior.sd for prior in alphas],
        variance_scale=priors.efficacy_variance_scale,
        beta_mean=[prior.mean for prior in betas],
        beta_sd=[prior.sd for prior in betas],
        spread_df=[prior.degrees_of_freedom or _NORMAL_DF for prior in spreads],
        spread_scale=[prior.scale for prior in spreads],
        spread_power=[0.5 if prior.applies_to == "variance" else 1 for prior in spreads],
        correlation_lower=[model.is_correlated * prior.lower for prior in correlations],
        correlation_upper=[model.is_correlated * prior.upper for prior in correlations],
    )


def coordinate_data(trial: Arms, model: Model) -> Data:
    """What `coordinates` needs besides: the components to sum over, and rough arm estimates."""
    indicators = _INDICATORS[possible_components(model, trial.subtrials)]
    events = trial["toxicities"][0].T + _PRIOR_COUNT
    others = (trial["toxicity_patients"] - trial["toxicities"])[0].T + _PRIOR_COUNT
    n, squares = trial["efficacy_patients"][0].T, trial["efficacy_sum_squares"][0].T
    typical = model.priors.efficacy_variance_scale / 2
    return _as_arrays(
        toxicity_ex=np.tile(indicators[:, [0]], trial.subtrials),
        efficacy_ex=np.tile(indicators[:, [1]], trial.subtrials),
        # The moments of the log odds of a beta-distributed rate.
        log_odds_guess=digamma(events) - digamma(others),
        log_odds_precision=1 / (polygamma(1, events) + polygamma(1, others)),
        log_variance_guess=np.log(np.where(n < 3, typical, squares / np.maximum(n - 1, 1))),
    )


def possible_components(model: Model, subtrials: int) -> NDArray[np.intp]:
    """The components that have a prior weight in some subtrial."""
    return np.flatnonzero(np.any(model.component_weights(subtrials), axis=0))


def _share(part: NDArray, rest: NDArray) -> NDArray:
    return np.divide(part, part + rest, out=np.zeros_like(part), where=part > 0)


def _as_arrays(**values: object) -> Data:
    return {name: np.array(value, dtype=float, order="C") for name, value in values.items()}
