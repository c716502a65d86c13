"""The model of Cao, Mozgunov and Zheng (sections 2.1 to 2.3), as a PyMC model.

The component of a subtrial is written as in the paper's supplement A: an indicator for each
effect, which is 1 where that effect is exchangeable. Every number is a `pm.Data`, named as in
`inputs.model_data`, so that one compiled model serves all trials, presets and priors.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import NDArray
from pytensor.tensor import TensorVariable

from biexnex.model.arms import ARM_NAMES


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
    coords = {
        "arm": ARM_NAMES,
        "effect": ("toxicity", "efficacy"),
        "part": ("EX", "NEX"),
        "subtrial": range(1, data["toxicities"].shape[1] + 1),
    }
    by_arm = ("arm", "subtrial")
    treated = np.array([[0.0], [1.0]])  # T(j)
    with pm.Model(coords=coords) as model:
        d = {name: pm.Data(name, value) for name, value in data.items()}

        # Shared by the subtrials: (β₁, β₂), (φ₁, φ₂) and (ρ, κ).
        pm.Normal("beta", d["beta_mean"], d["beta_sd"], dims="effect")
        spread = pm.HalfStudentT("spread", d["spread_df"], d["spread_scale"], dims="effect")
        pm.Deterministic("phi", spread ** d["spread_power"], dims="effect")
        rank = pm.Uniform("correlation_rank", 0, 1, dims="part")
        lower, upper = d["correlation_lower"], d["correlation_upper"]
        pm.Deterministic("correlation", lower + rank * (upper - lower), dims="part")

        # Which effects are exchangeable, and the effects given that: θᵗ, then θᵉ given θᵗ.
        toxicity_ex = pm.Bernoulli("toxicity_ex", d["toxicity_weight"], dims="subtrial")
        weight = pt.switch(toxicity_ex, d["efficacy_weight_if_ex"], d["efficacy_weight_if_nex"])
        pm.Bernoulli("efficacy_ex", weight, dims="subtrial")
        prior = effect_prior(model.named_vars)
        theta_t = pm.Normal("theta_t", prior.toxicity_mean, prior.toxicity_sd, dims="subtrial")
        given_theta_t = prior.efficacy_mean + prior.slope * (theta_t - prior.toxicity_mean)
        theta_e = pm.Normal("theta_e", given_theta_t, prior.residual_sd, dims="subtrial")

        # Toxicity: y ~ Binomial(n, p), logit(p) = αᵗ + T(j) θᵗ.
        alpha_t = pm.Normal("alpha_t", d["alpha_mean"][0], d["alpha_sd"][0], dims="subtrial")
        pm.Binomial(
            "toxicity",
            d["toxicity_patients"],
            logit_p=alpha_t + treated * theta_t,
            observed=d["toxicities"],
            dims=by_arm,
        )

        # Efficacy: z ~ N(μ, σ²), μ = αᵉ + T(j) θᵉ, multiplied over an arm's patients.
        alpha_e = pm.Normal("alpha_e", d["alpha_mean"][1], d["alpha_sd"][1], dims="subtrial")
        variance = pm.HalfNormal("variance", d["variance_scale"], dims=by_arm)
        n, mu = d["efficacy_patients"], alpha_e + treated * theta_e
        squares = d["efficacy_sum_squares"] + n * (d["efficacy_mean"] - mu) ** 2
        pm.Potential("efficacy", -(n * pt.log(variance) + squares / variance) / 2, dims=by_arm)
    return model


def effect_prior(v: Mapping[str, TensorVariable]) -> BivariateNormal:
    """The paper's four components, chosen by the two indicators."""
    toxicity_ex, efficacy_ex = v["toxicity_ex"], v["efficacy_ex"]
    both, neither = toxicity_ex * efficacy_ex, (1 - toxicity_ex) * (1 - efficacy_ex)
    rho, kappa = v["correlation"][0], v["correlation"][1]
    return BivariateNormal(
        toxicity_mean=pt.switch(toxicity_ex, v["beta"][0], v["m_1"]),
        efficacy_mean=pt.switch(efficacy_ex, v["beta"][1], v["m_2"]),
        toxicity_sd=pt.switch(toxicity_ex, v["phi"][0], v["s_1"]),
        efficacy_sd=pt.switch(efficacy_ex, v["phi"][1], v["s_2"]),
        correlation=both * rho + neither * kappa,
    )
