"""The EXNEX family. BHM, BiEXNEX, E-BiEXNEX, IndEXNEX, SA and EXNEX are its presets."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator, model_validator

from biexnex.model.endpoint import Endpoint
from biexnex.model.families.model import Model, Sensitivity
from biexnex.model.outcomes import Outcome
from biexnex.model.prior_moments import Moments
from biexnex.model.priors import Cluster, NexPrior, Priors
from biexnex.support.errors import InputError
from biexnex.support.schema import PerSubtrial, Probability, spread

Preset = Literal["BHM", "BiEXNEX", "E-BiEXNEX", "IndEXNEX", "SA", "EXNEX"]
PRESETS: tuple[Preset, ...] = ("BHM", "BiEXNEX", "E-BiEXNEX", "IndEXNEX", "SA")  # the paper's
ONE_OUTCOME_PRESETS: tuple[Preset, ...] = ("BHM", "EXNEX", "SA")
DEFAULT_EXCHANGEABILITY = 0.5
MAX_CLUSTERS = 4
MOST_CLUSTERED_SUBTRIALS = 10  # sharing K subtrials out among several clusters takes 3ᴷ steps
MOST_FACTORISED_SUBTRIALS = 18  # that share toxicity: its quadrature's cost grows as their square
EXCHANGEABILITY = Sensitivity(
    "exchangeability", "prior weight of exchangeability", tuple(step / 10 for step in range(11))
)

# The mixture components, named for which effects are exchangeable.
COMPONENTS = ("both", "toxicity", "efficacy", "neither")
Weights = tuple[Probability, Probability, Probability, Probability]


def component_headings(outcomes: int) -> dict[str, str]:
    if outcomes == 1:
        return {"efficacy": "Exchangeable", "neither": "Not exchangeable"}
    return dict(zip(COMPONENTS, ("Both", "Toxicity only", "Efficacy only", "Neither"), strict=True))


class Exnex(Model):
    """A preset, with any of its weights and priors replaced.

    With one outcome there is only an exchangeable part and the rest.
    """

    presets = get_args(Preset)
    weights_title = "posterior probability of being exchangeable"

    preset: Preset
    exchangeability: PerSubtrial[Probability] | None = None
    """This is the prior probability that an effect is exchangeable, by default 0.5. BiEXNEX applies
    it to both effects together, and E-BiEXNEX and IndEXNEX to each. BHM and SA do not take it."""
    weights: Annotated[tuple[Weights, ...], Field(min_length=1)] | None = None
    """In place of `exchangeability`, these are the prior weights of both effects being
    exchangeable, toxicity only, efficacy only and neither. Give one list that adds up to 1, or one
    for each subtrial."""
    clusters: (
        Annotated[tuple[Cluster, ...], Field(min_length=1, max_length=MAX_CLUSTERS)] | None
    ) = None
    """For EXNEX, these groups of exchangeable subtrials replace `exchangeability`. The weight that
    they leave is that of not being exchangeable."""
    correlated: bool | None = None
    """`false` fixes the correlations between the two effects at 0, and `true` frees them."""
    priors: Priors = Priors()
    """A prior that is given here replaces, as a whole, the same prior under the study's
    `priors`."""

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
        default = {"BHM": 1.0, "SA": 0.0}.get(self.preset, DEFAULT_EXCHANGEABILITY)
        chances = spread(self.exchangeability or (default,), subtrials, "exchangeability")
        if self.preset == "BiEXNEX":
            return tuple((w, 0.0, 0.0, 1 - w) for w in chances)
        return tuple((w * w, w * (1 - w), (1 - w) * w, (1 - w) * (1 - w)) for w in chances)

    def weights_for(self, outcomes: int, subtrials: int) -> tuple[tuple[float, ...], ...]:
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

    def route(self, engine: str, outcomes: Sequence[Outcome], subtrials: int) -> str:
        if engine == "pymc":
            return "reference"
        if self.clusters and len(self.clusters) > 1:
            advice = f"model {self.name!r} has several clusters; use the engine pymc"
            if self.is_sampled(engine, outcomes):
                raise InputError(f"{advice}, as the fast engine needs binary or estimate efficacy")
            if subtrials > MOST_CLUSTERED_SUBTRIALS:
                limit = f"the fast engine fits up to {MOST_CLUSTERED_SUBTRIALS} subtrials"
                raise InputError(f"{advice}, as {limit} and there are {subtrials}")
        if len(outcomes) > 1 and self._is_factorised(subtrials):
            return "factorised"
        return "fast" if self.is_sampled(engine, outcomes) else "exact"

    def _is_factorised(self, subtrials: int) -> bool:
        """Whether the two effects are independent, and it pays to fit them apart."""
        rows = self.component_weights(subtrials)
        if self.is_correlated or any(abs(a * d - b * c) > 1e-12 for a, b, c, d in rows):
            return False
        return subtrials <= MOST_FACTORISED_SUBTRIALS or not any(a + b for a, b, _, _ in rows)

    def is_sampled(self, engine: str, outcomes: Sequence[Outcome]) -> bool:
        return engine != "fast" or len(outcomes) > 1 or outcomes[0].kind == "normal"

    def fit_cost(self, subtrials: int) -> float:
        clusters = len(self.clusters or ())
        return 1.5 * clusters * 2**subtrials if clusters > 1 else 1.0

    def check_outcomes(self, outcomes: Sequence[Outcome]) -> None:
        if self.preset == "EXNEX" and len(outcomes) > 1:
            raise InputError(
                f"model {self.name!r}: EXNEX and its clusters are for one outcome. With toxicity "
                "too, choose IndEXNEX, BiEXNEX or E-BiEXNEX"
            )

    def check_subtrials(self, subtrials: int) -> None:
        try:
            self.component_weights(subtrials)
            self.nex_priors(subtrials)
        except ValueError as error:
            raise InputError(f"model {self.name!r}: {error}") from None

    def prior_weights(self, outcomes: int, subtrials: int) -> dict[str, tuple[float, ...]]:
        columns = zip(*self.weights_for(outcomes, subtrials), strict=True)
        return dict(zip(component_headings(outcomes), columns, strict=True))

    def prior_moments(
        self, role: str, subtrials: int, log_odds: NDArray | None = None, of_control: bool = False
    ) -> Moments:
        priors, normal = self.priors, partial(Moments.of_normal, log_odds=log_odds)
        if of_control:
            return normal(**dict(getattr(priors, f"{role}_baseline")))
        if role == "efficacy":
            clusters, nex = self.efficacy_clusters(subtrials), self.nex_priors(subtrials)[2:]
        else:
            weight = tuple(min(a + b, 1.0) for a, b, _, _ in self.component_weights(subtrials))
            own = {"heterogeneity": priors.toxicity_heterogeneity, **dict(priors.toxicity_ex_mean)}
            clusters, nex = (Cluster(weight=weight, **own),), self.nex_priors(subtrials)[:2]
        parts = [(c.weight, normal(c.mean, c.sd, between=c.heterogeneity)) for c in clusters]
        rest = (1 - np.sum([c.weight for c in clusters], axis=0)).clip(0)
        return Moments.of_mixture(*parts, (rest, normal(*nex)))

    @property
    def borrows(self) -> bool:
        return self.preset != "SA" or self.weights is not None

    def stand_alone(self) -> "Exnex":
        return Exnex(name="SA", preset="SA", priors=self.priors)

    @property
    def sensitivity(self) -> Sensitivity | None:
        return None if self.preset in ("BHM", "SA") else EXCHANGEABILITY

    def at_sensitivity(self, value: float, subtrials: int) -> Self:
        """Clusters share the weight as they did."""
        if not self.clusters:
            return self.model_copy(update={"exchangeability": (value,), "weights": None})
        shares = np.array([cluster.weight for cluster in self.efficacy_clusters(subtrials)])
        shares[:, shares.sum(axis=0) == 0] = 1
        pairs = zip(self.clusters, (value * shares / shares.sum(axis=0)).tolist(), strict=True)
        clusters = tuple(c.model_copy(update={"weight": tuple(w)}) for c, w in pairs)
        return self.model_copy(update={"clusters": clusters})

    def with_shared_priors(self, shared: Priors) -> Self:
        missing = shared.model_fields_set - self.priors.model_fields_set
        priors = self.priors.model_copy(update={key: getattr(shared, key) for key in missing})
        return self.model_copy(update={"priors": priors})

    def of_subtrials(self, positions: Sequence[int]) -> Self:
        nex = {
            name: prior.of_positions(positions, NexPrior.model_fields)
            for name, prior in self.priors
            if isinstance(prior, NexPrior)
        }
        clusters = tuple(each.of_positions(positions, ["weight"]) for each in self.clusters or ())
        nested = {"clusters": clusters or None, "priors": self.priors.model_copy(update=nex)}
        own = self.of_positions(positions, ["exchangeability", "weights"])
        return own.model_copy(update=nested)

    def likeness(self, k: int, subtrials: int) -> tuple[float, ...]:
        own = *self.nex_priors(subtrials), *(c.weight for c in self.efficacy_clusters(subtrials))
        return *self.component_weights(subtrials)[k], *(each[k] for each in own)

    def with_other_priors(self, outcomes: Sequence[Outcome], subtrials: int) -> dict[str, Self]:
        def halved(prior: str, key: str) -> Any:
            changed = {}
            for name in (f"{outcome.role}_{prior}" for outcome in outcomes):
                own = getattr(self.priors, name)
                value = getattr(own, key)
                half = tuple(v / 2 for v in value) if isinstance(value, tuple) else value / 2
                changed[name] = own.model_copy(update={key: half})
            return self.model_copy(update={"priors": self.priors.model_copy(update=changed)})

        found = super().with_other_priors(outcomes, subtrials)
        if self.borrows and not any(cluster.heterogeneity for cluster in self.clusters or ()):
            found["With half the scale of heterogeneity"] = halved("heterogeneity", "scale")
        if self.preset != "BHM":
            found["With half the SD of the NEX prior"] = halved("nex", "sd")
        return found

    def in_words(self, outcomes: Sequence[Outcome]) -> str:
        if not self.borrows:
            return "It borrows nothing: each subtrial’s effects have a normal prior of their own."
        both = " Toxicity and efficacy each have such an effect, and the two are modelled together."
        return (
            "It lets similar subtrials borrow information from one another. With a prior weight, "
            "a subtrial’s effect is exchangeable: it comes from a normal distribution that it "
            "shares with other subtrials, whose mean and spread (heterogeneity) are estimated. "
            "Otherwise it has a normal prior of its own, and borrows nothing. The data update a "
            "weight that is neither 0 nor 1, so that a subtrial unlike the others borrows less."
        ) + (both if len(outcomes) > 1 else "")

    def scale_of_priors(self, endpoint: Endpoint, single_arm: bool) -> str:
        *toxicity, efficacy = endpoint.outcomes
        centre = endpoint.efficacy_centre if efficacy.needs_reference else 0
        scale = endpoint.efficacy_scale
        measured = "efficacy" if efficacy.needs_reference else "estimate"
        what = f"({measured} {'+' if centre < 0 else '−'} {abs(centre):.10g}) / {scale:.10g}"
        if not efficacy.has_units:
            what = "the log odds of response"
        elif (centre, scale) == (0, 1):
            what = f"the {'outcome' if efficacy.needs_reference else measured} as it was recorded"
        if endpoint.lower_is_better:
            what += ", with its sign reversed because lower is better"
        sentences = ["Priors on toxicity apply to the log odds."] if toxicity else []
        sentences += [f"Priors on efficacy apply to {what}."]
        if single_arm and efficacy.needs_reference:
            sentences += ["An effect is the difference from the reference on that scale."]
        if efficacy.has_units:
            sentences += ["Margins and results are in the units of the data."]
        return " ".join(sentences)

    def spelt_out(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        keys = super().spelt_out(outcomes)
        if self.sensitivity and not (self.exchangeability or self.weights or self.clusters):
            keys["exchangeability"] = DEFAULT_EXCHANGEABILITY
        priors = keys.pop("priors").items()
        used = {key: prior for key, prior in priors if outcomes[1:] or key.startswith("efficacy")}
        return keys | {"priors": used}

    def describe_priors(self, outcomes: Sequence[Outcome], single_arm: bool) -> dict[str, str]:
        priors, rows = self.priors, {}
        for outcome in outcomes:
            role = outcome.role
            # An estimate has left its arms behind.
            if outcome.needs_reference and not single_arm:
                event = "toxicity" if role == "toxicity" else "response"
                level = "mean efficacy" if outcome.has_units else f"log odds of {event}"
                rows[f"Control {level}, α"] = _normal(getattr(priors, f"{role}_baseline"))
            if outcome.needs_reference and outcome.has_units:
                scale = priors.efficacy_variance_scale
                rows["Variance of efficacy in an arm, σ²"] = f"half-normal, scale {scale:g}"
            for number, cluster in enumerate(self.clusters or [None], 1):
                place = f" in cluster {number}" if cluster else ""
                mean = cluster or getattr(priors, f"{role}_ex_mean")
                own = cluster and cluster.heterogeneity
                between = own or getattr(priors, f"{role}_heterogeneity")
                rows[f"Mean exchangeable {role} effect{place}, β"] = _normal(mean)
                rows[f"Heterogeneity of {role} effects{place}, φ"] = between.describe()
        pairs = ("both", "ρ", priors.ex_correlation), ("neither", "κ", priors.nex_correlation)
        for which, symbol, ends in pairs if len(outcomes) > 1 else ():
            prior = f"uniform, {ends.lower:g} to {ends.upper:g}" if self.is_correlated else "0"
            rows[f"Correlation with {which} exchangeable, {symbol}"] = prior
        return rows

    def describe_subtrials(self, outcomes: Sequence[Outcome], count: int) -> dict[str, list[str]]:
        headings, nex = component_headings(len(outcomes)), self.nex_priors(count)
        weights = {headings[n]: w for n, w in self.prior_weights(len(outcomes), count).items()}
        for number, cluster in enumerate(self.efficacy_clusters(count) if self.clusters else (), 1):
            weights[f"Cluster {number}"] = cluster.weight
        columns = {heading: [f"{w:.4g}" for w in own] for heading, own in weights.items()}
        for outcome in outcomes:
            means, sds = nex[:2] if outcome.role == "toxicity" else nex[2:]
            columns[f"NEX {outcome.role}"] = list(map("{:g} ({:g})".format, means, sds))
        return columns


_normal = "normal, mean {0.mean:g}, SD {0.sd:g}".format
