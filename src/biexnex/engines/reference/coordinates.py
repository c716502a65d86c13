"""The paper's model in variables on which NUTS mixes. The posterior is exactly the same.

As the paper writes it, the posterior has funnels (θ given φ, α given σ) and several modes (each
subtrial's component, and the cluster that β sits in). Here NUTS moves standard scores instead.
One set of scores stands for a point in every component and at every anchor of β, and its density
is the sum of the paper's densities at those points, each times its Jacobian. So components and
anchors are summed out, and no chain has to travel between them.

The normal approximations below only decide where the points lie. A poor one costs speed, not
accuracy. Arrays are indexed [anchor, component, subtrial].
"""

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import NDArray
from pytensor.graph import rewrite_graph, vectorize_graph
from pytensor.tensor import TensorVariable

from biexnex.engines.reference.equations import effect_prior
from biexnex.model.arms import CONTROL, TREATMENT

Graphs = dict[str, TensorVariable]

# A position holds the scores of β, and φ, ρ and κ on PyMC's unbounded scales; then, each for all
# subtrials, the scores of θᵗ, θᵉ, αᵗ and αᵉ, and the two log variances less their estimates.
SHARED, PER_SUBTRIAL = 6, 6
_ANCHOR_DF = 6


class Gaussian(NamedTuple):
    """A normal density, or a normal likelihood of its mean. Zero precision is no information."""

    mean: TensorVariable
    precision: TensorVariable

    def times(self, other: "Gaussian") -> "Gaussian":
        precision = self.precision + other.precision
        pull = other.precision / precision
        return Gaussian(self.mean + pull * (other.mean - self.mean), precision)

    def minus(self, other: "Gaussian") -> "Gaussian":
        precision = self.precision * other.precision / (self.precision + other.precision)
        return Gaussian(self.mean - other.mean, precision)


def points_at(position: TensorVariable, paper: pm.Model, data: Graphs) -> Graphs:
    """The parameters that a position stands for, and their log densities.

    `log_joint` is the paper's log density at each anchor's β, summed over the components, and
    `log_component` a subtrial's factor of it in each component. `log_anchor` is each anchor's
    term of the position's own density.
    """
    value_of = {variable.name: paper.rvs_to_values[variable] for variable in paper.free_RVs}
    scores = position[SHARED:].reshape((PER_SUBTRIAL, -1))
    beta, log_share = _anchored(position[:2], data)
    point = {paper[variable.name]: data[variable.name] for variable in paper.data_vars} | {
        value_of["beta"]: beta[:, None],
        value_of["spread"]: position[2:4],
        value_of["correlation_rank"]: position[4:6],
        value_of["variance"]: scores[4:] + data["log_variance_guess"],
    }
    bounded = [paper[name] for name in ("phi", "correlation", "variance")]
    phi, correlation, variance = vectorize_graph(paper.replace_rvs_by_values(bounded), point)

    given = {"beta": beta.T[:, :, None, None], "phi": phi, "correlation": correlation}
    own, log_jacobian = _effects_and_baselines(scores, data | given | {"variance": variance})
    point |= {value_of[name]: own[name] for name in own}
    point |= {value_of[name]: data[name][None] for name in ("toxicity_ex", "efficacy_ex")}

    densities = vectorize_graph(_log_densities(paper), point)
    log_shared, log_own = cast(list[TensorVariable], densities)
    log_component = log_own + log_jacobian
    log_joint = log_shared[:, 0] + pt.logsumexp(log_component, axis=1).sum(axis=1)
    return {
        "theta_t": own["theta_t"],
        "theta_e": own["theta_e"],
        "beta": beta,
        "phi": phi,
        "correlation": correlation,
        "log_joint": log_joint,
        "log_anchor": log_joint + log_share,
        "log_component": log_component,
    }


def quarter_turns(positions: NDArray) -> Iterator[NDArray]:
    """The positions, and the same with each subtrial's scores of (θᵗ, θᵉ) turned by right angles.

    Turning keeps volume, so an average over the four, weighted by density, has the mean of the
    first alone, and a smaller variance.
    """
    for _ in range(4):
        yield positions
        shared, own = np.hsplit(positions, [SHARED])
        toxicity, efficacy, *others = np.hsplit(own, PER_SUBTRIAL)
        positions = np.hstack([shared, -efficacy, toxicity, *others])


def _anchored(score: TensorVariable, data: Graphs) -> tuple[TensorVariable, TensorVariable]:
    """β at each anchor, and the log of that anchor's share of the point, times its Jacobian.

    An anchor's share of a point is its term of a mixture over the whole mixture there, so the
    shares of every point add up to one. The terms are t densities: with normal ones, a wide anchor
    would take over the tails of a narrow one, and see them as a spike.
    """

    def log_t(scores: TensorVariable) -> TensorVariable:
        return -(_ANCHOR_DF + 2) / 2 * pt.log1p((scores**2).sum(axis=-1) / _ANCHOR_DF)

    centre, sd, log_weight = data["anchor_centre"], data["anchor_sd"], pt.log(data["anchor_weight"])
    beta = centre + sd * score
    log_terms = log_weight + log_t((beta[:, None] - centre) / sd) - pt.log(sd).sum(axis=1)
    return beta, log_weight + log_t(score) - pt.logsumexp(log_terms, axis=1)


def _effects_and_baselines(scores: TensorVariable, v: Graphs) -> tuple[Graphs, TensorVariable]:
    """θ and α, each a score away from its approximate mean given the ones before; and log |J|."""

    def arms(effect: int, mean: TensorVariable, precision: TensorVariable) -> list[Gaussian]:
        """What the prior and the control arm say of α, and the treatment arm of α + θ."""
        baseline = Gaussian(v["alpha_mean"][effect], v["alpha_sd"][effect] ** -2)
        control, treated = (Gaussian(mean[arm], precision[arm]) for arm in (CONTROL, TREATMENT))
        return [baseline.times(control), treated]

    points: Graphs = {}
    precisions: list[TensorVariable] = []

    def place(name: str, near: Gaussian) -> TensorVariable:
        points[name] = near.mean + scores[len(points)] / pt.sqrt(near.precision)
        precisions.append(near.precision)
        return points[name]

    control_t, treated_t = arms(0, v["log_odds_guess"], v["log_odds_precision"])
    control_e, treated_e = arms(1, v["efficacy_mean"], v["efficacy_patients"] / v["variance"])
    estimate_t, estimate_e = treated_t.minus(control_t), treated_e.minus(control_e)
    prior = effect_prior(v)

    # Through the correlation, the efficacy data also say something about θᵗ.
    surprise = estimate_e.minus(Gaussian(prior.efficacy_mean, prior.residual_sd**-2))
    precision = prior.toxicity_sd**-2 + prior.slope**2 * surprise.precision
    mean = prior.toxicity_mean + prior.slope * surprise.precision * surprise.mean / precision
    theta_t = place("theta_t", Gaussian(mean, precision).times(estimate_t))

    mean = prior.efficacy_mean + prior.slope * (theta_t - prior.toxicity_mean)
    theta_e = place("theta_e", Gaussian(mean, prior.residual_sd**-2).times(estimate_e))

    place("alpha_t", control_t.times(treated_t._replace(mean=treated_t.mean - theta_t)))
    place("alpha_e", control_e.times(treated_e._replace(mean=treated_e.mean - theta_e)))
    return points, -pt.log(pt.mul(*precisions)) / 2


def _log_densities(paper: pm.Model) -> list[TensorVariable]:
    """The paper's log density in two parts: of the shared parameters, and of each subtrial."""
    shared, own = [], []
    for variable in paper.basic_RVs + paper.potentials:
        (term,) = paper.logp(variable, sum=False)
        dims = paper.named_vars_to_dims[variable.name]
        if "subtrial" in dims:
            own.append(term.sum(axis=0) if "arm" in dims else term)
        else:
            shared.append(term.sum())
    # The priors' parameters were checked when they were read.
    rewrites = ("local_remove_check_parameter", "canonicalize", "stabilize")
    parts = rewrite_graph([pt.add(*shared), pt.add(*own)], include=rewrites)
    return cast(list[TensorVariable], parts)
