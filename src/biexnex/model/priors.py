"""The priors of the EXNEX family.

Those on efficacy apply to the standardised outcome (see `endpoint.Endpoint`), and those on a binary
outcome to the log odds.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from biexnex.support.schema import Correlation, Number, PerSubtrial, Probability, Settings, keyword

# The fast engine works in single precision; these bounds keep its products in range.
Location = Annotated[Number, Field(ge=-1000, le=1000)]
Scale = Annotated[Number, Field(ge=0.001, le=1000)]
Distribution = Literal["half-normal", "half-t", "half-cauchy", "uniform", "inverse-gamma"]


class BaselinePrior(Settings):
    """Normal prior of a control arm's log odds of toxicity, or of its mean efficacy (α)."""

    mean: Location = 0.0
    """This is the mean of the normal prior."""
    sd: Scale = 10.0
    """This is the SD of the normal prior."""


class ExMeanPrior(Settings):
    """Normal prior of the mean effect of the exchangeable subtrials (β)."""

    mean: Location = 0.0
    """This is the mean of the normal prior of the exchangeable subtrials' mean effect."""
    sd: Scale = 5.0
    """This is the SD of the same prior."""


class NexPrior(Settings):
    """Normal prior of an effect that is not exchangeable (m, s)."""

    mean: PerSubtrial[Location] = (0.0,)
    """This is the mean of the normal prior."""
    sd: PerSubtrial[Scale] = (5.0,)
    """This is the SD of the normal prior."""


class HeterogeneityPrior(Settings):
    """Prior of the spread between exchangeable subtrials: on φ², or on φ."""

    family: Annotated[Distribution, keyword("-")] = "half-normal"
    """A uniform prior runs from 0 to `scale`. An inverse gamma has a density proportional to
    x^(−shape − 1) · exp(−scale / x)."""
    scale: Annotated[Number, Field(gt=0, le=1000)] = 0.5
    """This is the family's scale. It is at least 0.001, or 10⁻⁹ for an inverse gamma."""
    applies_to: Annotated[Literal["variance", "sd"], keyword()] = "variance"
    """The prior is on the variance φ², or on the SD φ."""
    df: Annotated[Number, Field(ge=1, le=100)] | None = None
    """These are the degrees of freedom, which `half-t` needs and no other family takes."""
    shape: Annotated[Number, Field(ge=1e-6, le=1000)] | None = None
    """This is the shape, which `inverse-gamma` needs and no other family takes."""

    @model_validator(mode="after")
    def _check_family(self) -> Self:
        for family, key in (("half-t", "df"), ("inverse-gamma", "shape")):
            if self.family == family and getattr(self, key) is None:
                meaning = ", its degrees of freedom" if key == "df" else ""
                raise ValueError(f"a prior of the {family} family needs {key}{meaning}")
            if self.family != family and getattr(self, key) is not None:
                raise ValueError(f"{key} belongs to the {family} family, not to {self.family}")
        if self.scale < (least := 1e-9 if self.family == "inverse-gamma" else 0.001):
            raise ValueError(f"the scale of a {self.family} prior is at least {least:g}")
        return self

    def describe(self) -> str:
        """Such as "half-t, 3 df, scale 0.5, on the SD"."""
        on = "on the SD" if self.applies_to == "sd" else "on the variance"
        if self.family == "uniform":
            return f"uniform, 0 to {self.scale:g}, {on}"
        own = f"{self.df:g} df, " if self.df else f"shape {self.shape:g}, " if self.shape else ""
        return f"{self.family.replace('cauchy', 'Cauchy')}, {own}scale {self.scale:g}, {on}"

    @property
    def degrees_of_freedom(self) -> float | None:
        """The t distribution's degrees of freedom: 1 for half-Cauchy, None for half-normal."""
        return 1.0 if self.family == "half-cauchy" else self.df


class CorrelationPrior(Settings):
    """Uniform prior of a correlation between the two effects (ρ or κ)."""

    lower: Correlation = -1.0
    """The uniform prior starts here."""
    upper: Correlation = 1.0
    """The uniform prior ends here, at least 0.001 above `lower`."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.upper - self.lower < 0.001:
            raise ValueError("upper must exceed lower by at least 0.001")
        return self


class Priors(Settings):
    """Every prior of the model. The defaults are the paper's."""

    toxicity_baseline: BaselinePrior = BaselinePrior()
    """This is the prior of a control arm's log odds of toxicity."""
    efficacy_baseline: BaselinePrior = BaselinePrior()
    """This is the prior of a control arm's mean efficacy, or of its log odds of response."""
    efficacy_variance_scale: Scale = 5.0
    """This is the scale of the half-normal prior on each arm's variance of normal efficacy."""
    toxicity_ex_mean: ExMeanPrior = ExMeanPrior()
    """This is the prior of the mean toxicity effect of the exchangeable subtrials."""
    efficacy_ex_mean: ExMeanPrior = ExMeanPrior()
    """This is the prior of the mean efficacy effect of the exchangeable subtrials."""
    toxicity_heterogeneity: HeterogeneityPrior = HeterogeneityPrior()
    """This is the prior of the spread between exchangeable toxicity effects."""
    efficacy_heterogeneity: HeterogeneityPrior = HeterogeneityPrior()
    """This is the prior of the spread between exchangeable efficacy effects."""
    toxicity_nex: NexPrior = NexPrior()
    """This is the prior of a toxicity effect that is not exchangeable."""
    efficacy_nex: NexPrior = NexPrior()
    """This is the prior of an efficacy effect that is not exchangeable."""
    ex_correlation: CorrelationPrior = CorrelationPrior()
    """This is the prior of ρ, the correlation of the two effects where both are exchangeable."""
    nex_correlation: CorrelationPrior = CorrelationPrior()
    """This is the prior of κ, the correlation of the two effects where neither is exchangeable."""


class Cluster(ExMeanPrior):
    """Subtrials that are exchangeable with one another: its weight, and the prior of its mean."""

    weight: PerSubtrial[Probability]
    """This is the prior probability that a subtrial belongs to the cluster."""
    heterogeneity: HeterogeneityPrior | None = None
    """This is the prior of the cluster's spread, by default the model's
    `efficacy_heterogeneity`."""
