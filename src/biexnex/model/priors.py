"""The priors of the EXNEX family.

Those on efficacy apply to the standardised outcome (see `endpoint.Endpoint`), and those on a binary
outcome to the log odds.
"""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from biexnex.support.schema import Number, PerSubtrial, Probability, Settings

# The fast engine works in single precision; these bounds keep its products in range.
Location = Annotated[Number, Field(ge=-1000, le=1000)]
Scale = Annotated[Number, Field(ge=0.001, le=1000)]
Correlation = Annotated[Number, Field(ge=-1, le=1)]


class BaselinePrior(Settings):
    """Normal prior of a control arm's log odds of toxicity, or of its mean efficacy (α)."""

    mean: Location = 0.0
    sd: Scale = 10.0


class ExMeanPrior(Settings):
    """Normal prior of the mean effect of the exchangeable subtrials (β)."""

    mean: Location = 0.0
    sd: Scale = 5.0


class NexPrior(Settings):
    """Normal prior of an effect that is not exchangeable (m, s)."""

    mean: PerSubtrial[Location] = (0.0,)
    sd: PerSubtrial[Scale] = (5.0,)


class HeterogeneityPrior(Settings):
    """Prior of the spread between exchangeable subtrials: on φ², or on φ.

    A uniform one runs from 0 to `scale`. An inverse gamma has density ∝ x^(−shape−1)·e^(−scale/x).
    """

    family: Literal["half-normal", "half-t", "half-cauchy", "uniform", "inverse-gamma"] = (
        "half-normal"
    )
    scale: Annotated[Number, Field(gt=0, le=1000)] = 0.5
    applies_to: Literal["variance", "sd"] = "variance"
    df: Annotated[Number, Field(ge=1, le=100)] | None = None
    shape: Annotated[Number, Field(ge=1e-6, le=1000)] | None = None

    @field_validator("family", "applies_to", mode="before")
    @classmethod
    def _ignore_case(cls, given: Any) -> Any:
        return re.sub(r"[ _]", "-", given.strip().lower()) if isinstance(given, str) else given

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
    upper: Correlation = 1.0

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.upper - self.lower < 0.001:
            raise ValueError("upper must exceed lower by at least 0.001")
        return self


class Priors(Settings):
    """Every prior of the model. The defaults are the paper's."""

    toxicity_baseline: BaselinePrior = BaselinePrior()
    efficacy_baseline: BaselinePrior = BaselinePrior()
    efficacy_variance_scale: Scale = 5.0  # of the half-normal prior on each arm's σ²
    toxicity_ex_mean: ExMeanPrior = ExMeanPrior()
    efficacy_ex_mean: ExMeanPrior = ExMeanPrior()
    toxicity_heterogeneity: HeterogeneityPrior = HeterogeneityPrior()
    efficacy_heterogeneity: HeterogeneityPrior = HeterogeneityPrior()
    toxicity_nex: NexPrior = NexPrior()
    efficacy_nex: NexPrior = NexPrior()
    ex_correlation: CorrelationPrior = CorrelationPrior()
    nex_correlation: CorrelationPrior = CorrelationPrior()


class Cluster(ExMeanPrior):
    """Subtrials that are exchangeable with one another: its weight, and the prior of its mean.

    `heterogeneity` is by default the model's `efficacy_heterogeneity`.
    """

    weight: PerSubtrial[Probability]
    heterogeneity: HeterogeneityPrior | None = None
