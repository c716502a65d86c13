"""One model family. BHM, BiEXNEX, E-BiEXNEX, IndEXNEX and SA are presets of it.

Priors on efficacy apply to the standardised outcome (see `endpoint.Endpoint`), priors on
toxicity to the log odds.
"""

from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from biexnex.support.errors import InputError
from biexnex.support.schema import Number, PerSubtrial, Probability, Settings, spread

Preset = Literal["BHM", "BiEXNEX", "E-BiEXNEX", "IndEXNEX", "SA"]
PRESETS: tuple[Preset, ...] = get_args(Preset)

# The mixture components, named for which effects are exchangeable.
COMPONENTS = ("both", "toxicity", "efficacy", "neither")
Weights = tuple[Probability, Probability, Probability, Probability]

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
    """Prior of the spread between exchangeable subtrials: on φ², or on φ."""

    family: Literal["half-normal", "half-t", "half-cauchy"] = "half-normal"
    scale: Scale = 0.5
    applies_to: Literal["variance", "sd"] = "variance"
    df: Annotated[Number, Field(ge=1, le=100)] | None = None

    @field_validator("family", "applies_to", mode="before")
    @classmethod
    def _ignore_case(cls, given: Any) -> Any:
        return given.strip().lower() if isinstance(given, str) else given

    @model_validator(mode="after")
    def _check_df(self) -> Self:
        if self.family == "half-t" and self.df is None:
            raise ValueError("a half-t prior needs df, its degrees of freedom")
        if self.family != "half-t" and self.df is not None:
            raise ValueError(f"df belongs to the half-t family, not to {self.family}")
        return self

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


class Model(Settings):
    """A preset, with any of its weights and priors replaced.

    `exchangeability` is the prior probability that an effect is exchangeable. BiEXNEX applies it
    to both effects at once, E-BiEXNEX and IndEXNEX to each effect independently. `weights` gives
    the four components directly, in the order of `COMPONENTS`.
    """

    name: Annotated[str, Field(min_length=1)]
    preset: Preset
    exchangeability: PerSubtrial[Probability] | None = None
    weights: Annotated[tuple[Weights, ...], Field(min_length=1)] | None = None
    correlated: bool | None = None
    priors: Priors = Priors()

    @model_validator(mode="before")
    @classmethod
    def _resolve_preset(cls, given: Any) -> Any:
        if isinstance(given, str):
            return dict.fromkeys(("name", "preset"), _preset_called(given))
        if isinstance(given, dict) and given.keys() <= cls.model_fields.keys():
            if isinstance(given.get("preset"), str):
                preset = _preset_called(given["preset"])
                return {"name": preset, **given, "preset": preset}
            if "preset" not in given and isinstance(given.get("name"), str):
                advice = ". A variant says which one it starts from under the key 'preset'"
                return {**given, "preset": _preset_called(given["name"], advice)}
        return given

    @field_validator("weights", mode="before")
    @classmethod
    def _one_row_for_all(cls, given: Any) -> Any:
        is_flat = isinstance(given, list | tuple) and given and not hasattr(given[0], "__iter__")
        return (given,) if is_flat else given

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if self.exchangeability is not None:
            if self.weights is not None:
                raise ValueError("give either exchangeability or weights, not both")
            if self.preset in ("BHM", "SA"):
                raise ValueError(f"{self.preset} has no exchangeability to set; use BiEXNEX")
        for row in self.weights or ():
            if abs(sum(row) - 1) > 1e-6:
                raise ValueError(f"weights {list(row)} add up to {sum(row):g}, not to 1")
        return self

    @property
    def is_correlated(self) -> bool:
        """Whether ρ and κ are free, rather than zero."""
        if self.correlated is None:
            return self.preset not in ("IndEXNEX", "SA")
        return self.correlated

    def component_weights(self, subtrials: int) -> tuple[Weights, ...]:
        """The prior weights of the four components, a row for each subtrial."""
        if self.weights is not None:
            return spread(self.weights, subtrials, "weights")
        default = {"BHM": 1.0, "SA": 0.0}.get(self.preset, 0.5)
        chances = spread(self.exchangeability or (default,), subtrials, "exchangeability")
        if self.preset == "BiEXNEX":
            return tuple((w, 0.0, 0.0, 1 - w) for w in chances)
        return tuple((w * w, w * (1 - w), (1 - w) * w, (1 - w) * (1 - w)) for w in chances)

    def nex_priors(self, subtrials: int) -> tuple[tuple[float, ...], ...]:
        """Toxicity means, toxicity SDs, efficacy means and efficacy SDs, each by subtrial."""
        return tuple(
            spread(getattr(getattr(self.priors, prior), key), subtrials, f"priors.{prior}.{key}")
            for prior in ("toxicity_nex", "efficacy_nex")
            for key in ("mean", "sd")
        )

    def check_subtrials(self, subtrials: int) -> None:
        """Refuse a model whose per-subtrial settings do not suit this many subtrials."""
        try:
            self.component_weights(subtrials)
            self.nex_priors(subtrials)
        except ValueError as error:
            raise InputError(f"model {self.name!r}: {error}") from None


def preset(name: str) -> Model:
    """One of the paper's five models, under the paper's priors."""
    found = _preset_called(name)
    return Model(name=found, preset=found)


def _preset_called(name: str, advice: str = "") -> Preset:
    by_lower_case = {known.lower(): known for known in PRESETS}
    key = name.strip().lower()
    if key in by_lower_case:
        return by_lower_case[key]
    nearest = get_close_matches(key, by_lower_case, 1)
    hint = f" (did you mean {by_lower_case[nearest[0]]!r}?)" if nearest else ""
    raise InputError(f"unknown model {name!r}{hint}; the presets are {', '.join(PRESETS)}{advice}")
