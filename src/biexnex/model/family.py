"""One model family. BHM, BiEXNEX, E-BiEXNEX, IndEXNEX, SA and EXNEX are presets of it."""

from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from biexnex.model.priors import Cluster, Priors
from biexnex.support.errors import InputError
from biexnex.support.schema import PerSubtrial, Probability, Settings, spread

Preset = Literal["BHM", "BiEXNEX", "E-BiEXNEX", "IndEXNEX", "SA", "EXNEX"]
PRESETS: tuple[Preset, ...] = ("BHM", "BiEXNEX", "E-BiEXNEX", "IndEXNEX", "SA")  # the paper's
ONE_OUTCOME_PRESETS: tuple[Preset, ...] = ("BHM", "EXNEX", "SA")
MAX_CLUSTERS = 4

# The mixture components, named for which effects are exchangeable.
COMPONENTS = ("both", "toxicity", "efficacy", "neither")
Weights = tuple[Probability, Probability, Probability, Probability]


def components_of(outcomes: int) -> tuple[str, ...]:
    return COMPONENTS if outcomes > 1 else COMPONENTS[2:]


class Model(Settings):
    """A preset, with any of its weights and priors replaced.

    `exchangeability` is the prior probability that an effect is exchangeable. BiEXNEX applies it
    to both effects at once, E-BiEXNEX and IndEXNEX to each effect independently. `weights` gives
    the four components directly, in the order of `COMPONENTS`.

    With one outcome there is only an exchangeable part and the rest, and EXNEX may split the first
    into `clusters`.
    """

    name: Annotated[str, Field(min_length=1)]
    preset: Preset
    exchangeability: PerSubtrial[Probability] | None = None
    weights: Annotated[tuple[Weights, ...], Field(min_length=1)] | None = None
    clusters: (
        Annotated[tuple[Cluster, ...], Field(min_length=1, max_length=MAX_CLUSTERS)] | None
    ) = None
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
        if self.clusters and (self.preset != "EXNEX" or self.exchangeability or self.weights):
            raise ValueError("clusters belong to EXNEX, in place of exchangeability or weights")
        for row in self.weights or ():
            if abs(sum(row) - 1) > 1e-6:
                raise ValueError(f"weights {list(row)} add up to {sum(row):g}, not to 1")
        return self

    @property
    def is_correlated(self) -> bool:
        """Whether ρ and κ are free, rather than zero."""
        if self.correlated is None:
            return self.preset not in ("IndEXNEX", "SA", "EXNEX")
        return self.correlated

    def component_weights(self, subtrials: int) -> tuple[Weights, ...]:
        """The prior weights of the four components, a row for each subtrial."""
        if self.weights is not None:
            return spread(self.weights, subtrials, "weights")
        if self.clusters:
            shares = zip(
                *(spread(c.weight, subtrials, "a cluster's weight") for c in self.clusters),
                strict=True,
            )
            totals = [sum(share) for share in shares]
            if max(totals) > 1 + 1e-6:
                raise ValueError(f"the clusters' weights add up to {max(totals):g}, more than 1")
            return tuple((0.0, 0.0, min(w, 1.0), 1 - w if w < 1 - 1e-6 else 0.0) for w in totals)
        default = {"BHM": 1.0, "SA": 0.0}.get(self.preset, 0.5)
        chances = spread(self.exchangeability or (default,), subtrials, "exchangeability")
        if self.preset == "BiEXNEX":
            return tuple((w, 0.0, 0.0, 1 - w) for w in chances)
        return tuple((w * w, w * (1 - w), (1 - w) * w, (1 - w) * (1 - w)) for w in chances)

    def weights_for(self, outcomes: int, subtrials: int) -> tuple[tuple[float, ...], ...]:
        """The prior weights of `components_of` this many outcomes, a row for each subtrial."""
        rows = self.component_weights(subtrials)
        return rows if outcomes > 1 else tuple((a + c, b + d) for a, b, c, d in rows)

    def efficacy_clusters(self, subtrials: int) -> tuple[Cluster, ...]:
        """For one outcome: each cluster with a weight for every subtrial, and its heterogeneity."""
        shared = self.priors.efficacy_ex_mean
        weights = tuple(min(row[0], 1.0) for row in self.weights_for(1, subtrials))
        return tuple(
            Cluster(
                weight=spread(cluster.weight, subtrials, "a cluster's weight"),
                mean=cluster.mean,
                sd=cluster.sd,
                heterogeneity=cluster.heterogeneity or self.priors.efficacy_heterogeneity,
            )
            for cluster in self.clusters or [Cluster(weight=weights, **dict(shared))]
        )

    def nex_priors(self, subtrials: int) -> tuple[tuple[float, ...], ...]:
        """Toxicity means, toxicity SDs, efficacy means and efficacy SDs, each by subtrial."""
        return tuple(
            spread(getattr(getattr(self.priors, prior), key), subtrials, f"priors.{prior}.{key}")
            for prior in ("toxicity_nex", "efficacy_nex")
            for key in ("mean", "sd")
        )

    def check_outcomes(self, outcomes: int) -> None:
        if self.preset == "EXNEX" and outcomes > 1:
            raise InputError(
                f"model {self.name!r}: EXNEX and its clusters are for one outcome. With toxicity "
                "too, choose IndEXNEX, BiEXNEX or E-BiEXNEX"
            )

    def check_subtrials(self, subtrials: int) -> None:
        """Refuse a model whose per-subtrial settings do not suit this many subtrials."""
        try:
            self.component_weights(subtrials)
            self.nex_priors(subtrials)
        except ValueError as error:
            raise InputError(f"model {self.name!r}: {error}") from None


def preset(name: str) -> Model:
    """A model under the paper's priors."""
    found = _preset_called(name)
    return Model(name=found, preset=found)


def _preset_called(name: str, advice: str = "") -> Preset:
    by_lower_case: dict[str, Preset] = {
        known.lower(): known for known in (*PRESETS, *ONE_OUTCOME_PRESETS)
    }
    key = name.strip().lower()
    if key in by_lower_case:
        return by_lower_case[key]
    nearest = get_close_matches(key, by_lower_case, 1)
    hint = f" (did you mean {by_lower_case[nearest[0]]!r}?)" if nearest else ""
    raise InputError(
        f"unknown model {name!r}{hint}; the presets are {', '.join(by_lower_case.values())}{advice}"
    )
