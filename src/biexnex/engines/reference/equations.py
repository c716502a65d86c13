"""The model of Cao, Mozgunov and Zheng (sections 2.1 to 2.3), as a PyMC model.

The component of a subtrial is written as in the paper's supplement A: an indicator for each
effect, which is 1 where that effect is exchangeable. Every number is a `pm.Data`, named as in
`inputs.model_data`, so that one compiled model serves all trials, presets and priors.

To the paper's model it adds clusters of exchangeable efficacy effects, and two more likelihoods of
efficacy. `observations` says how a trial leaves out what it does not have.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import NDArray
from pytensor.tensor import TensorVariable

from biexnex.model.arms import ARM_NAMES

_LARGEST_LOG_SD = 20.0  # no data can tell a larger φ from this one


class BivariateNormal(NamedTuple):
    """The distribution of (θᵗ, θᵉ) in one component."""

    toxicity_mean: TensorVariable
    efficacy_mean: TensorVariable
    toxicity_sd: TensorVariable
    efficacy_sd: TensorVariable
    correlation: TensorVariable

    @property
    def slope(self) -> TensorVariable:
        """Of the mean of θᵉ given θᵗ."""
        return self.correlation * self.efficacy_sd / self.toxicity_sd

    @property
    def residual_sd(self) -> TensorVariable:
        """Of θᵉ given θᵗ."""
        return self.efficacy_sd * pt.sqrt(1 - self.correlation**2)


def paper_model(data: Mapping[str, NDArray]) -> pm.Model:
    """The posterior of one trial under one model."""
    clusters = [f"efficacy {number + 1}" for number in range(data["cluster_share"].shape[1])]
    coords = {
        "arm": ARM_NAMES,
        "group": ("toxicity", *clusters),
        "cluster": clusters,
        "part": ("EX", "NEX"),
        "subtrial": range(1, data["toxicities"].shape[1] + 1),
    }
    by_arm = ("arm", "subtrial")
    treated = np.array([[0.0], [1.0]])  # T(j)
    with pm.Model(coords=coords) as model:
        d = {name: pm.Data(name, value) for name, value in data.items()}

        # Shared by the subtrials: (β₁, β₂), (φ₁, φ₂) and (ρ, κ).
        pm.Normal("beta", d["beta_mean"], d["beta_sd"], dims="group")
        log_ratio = pm.Flat("log_spread", dims="group")  # of φ or φ², over its prior's scale
        pm.Potential("spread", _log_spread_prior(log_ratio, d), dims="group")
        log_phi = (log_ratio + pt.log(d["spread_scale"])) * d["spread_power"]
        pm.Deterministic("phi", pt.exp(pt.minimum(log_phi, _LARGEST_LOG_SD)), dims="group")
        rank = pm.Uniform("correlation_rank", 0, 1, dims="part")
        lower, upper = d["correlation_lower"], d["correlation_upper"]
        pm.Deterministic("correlation", lower + rank * (upper - lower), dims="part")

        # Which effects are exchangeable, and the effects given that: θᵗ, then θᵉ given θᵗ.
        toxicity_ex = pm.Bernoulli("toxicity_ex", d["toxicity_weight"], dims="subtrial")
        weight = pt.switch(toxicity_ex, d["efficacy_weight_if_ex"], d["efficacy_weight_if_nex"])
        efficacy_ex = pm.Bernoulli("efficacy_ex", weight, dims="subtrial")
        pm.Multinomial("cluster_of", efficacy_ex, d["cluster_share"], dims=("subtrial", "cluster"))
        prior = effect_prior(model.named_vars)
        theta_t = pm.Normal("theta_t", prior.toxicity_mean, prior.toxicity_sd, dims="subtrial")
        given_theta_t = prior.efficacy_mean + prior.slope * (theta_t - prior.toxicity_mean)
        theta_e = pm.Normal("theta_e", given_theta_t, prior.residual_sd, dims="subtrial")

        # Toxicity: y ~ Binomial(n, p), logit(p) = αᵗ + T(j) θᵗ.
        alpha_t = pm.Normal("alpha_t", d["alpha_mean"][0], d["alpha_sd"][0], dims="subtrial")
        log_odds = alpha_t + treated * theta_t
        pm.Potential(
            "toxicity",
            _log_binomial(d["toxicities"], d["toxicity_patients"], log_odds),
            dims=by_arm,
        )

        # Efficacy: z ~ N(μ, σ²), μ = αᵉ + T(j) θᵉ, multiplied over an arm's patients.
        alpha_e = pm.Normal("alpha_e", d["alpha_mean"][1], d["alpha_sd"][1], dims="subtrial")
        variance = pm.HalfNormal("variance", d["variance_scale"], dims=by_arm)
        n, mu = d["efficacy_patients"], alpha_e + treated * theta_e
        squares = d["efficacy_sum_squares"] + n * (d["efficacy_mean"] - mu) ** 2
        pm.Potential("efficacy", -(n * pt.log(variance) + squares / variance) / 2, dims=by_arm)

        # Or a response, with logit(p) = μ; or an estimate ~ N(θᵉ, se²).
        responded = _log_binomial(d["responses"], d["response_patients"], mu)
        pm.Potential("response", responded, dims=by_arm)
        distance = d["estimate_precision"] * (d["estimate"] - theta_e) ** 2
        pm.Potential("estimated", -distance / 2, dims="subtrial")
    return model


def _log_binomial(y: TensorVariable, n: TensorVariable, log_odds: TensorVariable) -> TensorVariable:
    """Without its constant, which `pm.Binomial` would work out at every step."""
    return y * log_odds - n * pt.softplus(log_odds)


def _log_spread_prior(x: TensorVariable, d: Mapping[str, TensorVariable]) -> TensorVariable:
    """The log density of x = log(spread / scale), up to a constant.

    It is written in x since a vague inverse gamma has most of its mass where eˣ overflows.
    """
    df, shape = d["spread_df"], d["spread_shape"]
    half_t = x - (df + 1) / 2 * pt.softplus(2 * x - pt.log(df))
    inverse_gamma = -shape * x - pt.exp(-x)
    uniform = pt.switch(x <= 0, x, -np.inf)
    return pt.switch(d["spread_is_uniform"], uniform, pt.switch(shape > 0, inverse_gamma, half_t))


def effect_prior(v: Mapping[str, TensorVariable]) -> BivariateNormal:
    """The paper's four components, chosen by the two indicators."""
    toxicity_ex, efficacy_ex = v["toxicity_ex"], v["efficacy_ex"]
    both, neither = toxicity_ex * efficacy_ex, (1 - toxicity_ex) * (1 - efficacy_ex)
    rho, kappa = v["correlation"][0], v["correlation"][1]
    beta, phi = ((v["cluster_of"] * v[name][..., 1:]).sum(axis=-1) for name in ("beta", "phi"))
    return BivariateNormal(
        toxicity_mean=pt.switch(toxicity_ex, v["beta"][..., 0], v["m_1"]),
        efficacy_mean=pt.switch(efficacy_ex, beta, v["m_2"]),
        toxicity_sd=pt.switch(toxicity_ex, v["phi"][0], v["s_1"]),
        efficacy_sd=pt.switch(efficacy_ex, phi, v["s_2"]),
        correlation=both * rho + neither * kappa,
    )
