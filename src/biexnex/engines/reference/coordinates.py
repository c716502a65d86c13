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
from biexnex.engines.reference.inputs import Data
from biexnex.model.arms import CONTROL, TREATMENT

Graphs = dict[str, TensorVariable]

# A position holds each group's score of β, each group's φ, and ρ and κ, on unbounded scales; then,
# each for all subtrials, the scores of θᵗ, θᵉ, αᵗ and αᵉ, and the two log variances less their
# estimates. Those that have no bearing on a trial's effects stay at 0: see `is_sampled`.
PER_SUBTRIAL = 6
_ANCHOR_DF = 6
_FAR = 20.0  # on the log odds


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
    groups = data["beta_mean"].shape[0]
    shared = position[: 2 * groups].reshape((2, -1))
    scores = position[2 * groups + 2 :].reshape((PER_SUBTRIAL, -1))
    beta, log_share = _anchored(shared[0], data)
    log_spread, log_stretch = _log_spread(shared[1], data)
    point = {paper[variable.name]: data[variable.name] for variable in paper.data_vars} | {
        value_of["beta"]: beta[:, None],
        value_of["log_spread"]: log_spread,
        value_of["correlation_rank"]: position[2 * groups : 2 * groups + 2],
        value_of["variance"]: scores[4:] + data["log_variance_guess"],
    }
    bounded = [paper[name] for name in ("phi", "correlation", "variance")]
    phi, correlation, variance = vectorize_graph(paper.replace_rvs_by_values(bounded), point)

    given = {"beta": beta[:, None, None], "phi": phi, "correlation": correlation}
    own, log_jacobian = _effects_and_baselines(scores, data | given | {"variance": variance})
    point |= {value_of[name]: own[name] for name in own}
    indicators = "toxicity_ex", "efficacy_ex", "cluster_of"
    point |= {value_of[name]: data[name][None].astype("int64") for name in indicators}

    densities = vectorize_graph(_log_densities(paper), point)
    log_shared, log_own = cast(list[TensorVariable], densities)
    log_component = log_own + log_jacobian
    log_joint = log_shared[:, 0] + log_stretch + pt.logsumexp(log_component, axis=1).sum(axis=1)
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


def turns(positions: NDArray, data: Data) -> Iterator[NDArray]:
    """The positions, and the same with each subtrial's scores of (θᵗ, θᵉ) turned by right angles,
    or reversed where there is only θᵉ.

    Turning keeps volume, so an average over them, weighted by density, has the mean of the first
    alone, and a smaller variance.
    """
    for turn in range(4):
        if turn % 2 == 0 or has_toxicity(data):
            yield positions
        shared, own = np.hsplit(positions, [_first_own(data)])
        toxicity, efficacy, *others = np.hsplit(own, PER_SUBTRIAL)
        positions = np.hstack([shared, -efficacy, toxicity, *others])


def has_toxicity(data: Data) -> bool:
    return bool(data["is_sampled"][_first_own(data)])


def _first_own(data: Data) -> int:
    return 2 * len(data["beta_mean"]) + 2


def _log_spread(score: TensorVariable, data: Graphs) -> tuple[TensorVariable, TensorVariable]:
    """The model's `log_spread`, and log |J|. A uniform prior's end is pushed to infinity, and an
    inverse gamma's long tail is drawn in."""
    centre = pt.log(data["spread_guess"] / data["spread_scale"])
    is_uniform, is_long = data["spread_is_uniform"], data["spread_shape"] > 0
    free = centre + pt.switch(is_long, 3 * pt.sinh(score / 3), score)
    log_slope = pt.switch(is_uniform, -pt.softplus(free), is_long * pt.log(pt.cosh(score / 3)))
    return pt.switch(is_uniform, -pt.softplus(-free), free), log_slope.sum()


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

    def arms(effect: int, precision: TensorVariable) -> list[Gaussian]:
        """What the prior and the control arm say of α, and the treatment arm of α + θ."""
        baseline = Gaussian(v["alpha_mean"][effect], v["alpha_sd"][effect] ** -2)
        mean = v["guess"][effect]
        control, treated = (Gaussian(mean[arm], precision[arm]) for arm in (CONTROL, TREATMENT))
        return [baseline.times(control), treated]

    points: Graphs = {}
    slopes: list[TensorVariable] = []

    def place(name: str, near: Gaussian) -> TensorVariable:
        slopes.append(1 / pt.sqrt(near.precision))
        points[name] = near.mean + scores[len(points)] * slopes[-1]
        return points[name]

    def stretch(effect: int, name: str, prior_sd: TensorVariable) -> None:
        """With no event, or only events, the likelihood is flat on one side, where the posterior
        reaches as far as the prior. Let the scores reach there too, if that is far."""
        side, reach = v["flat_side"][effect], prior_sd**3 / (prior_sd**2 + _FAR**2)
        outward = 2 * side * scores[effect] + 1
        points[name] += side * reach * pt.softplus(outward) / 2
        slopes[effect] += side**2 * reach * pt.sigmoid(outward)

    control_t, treated_t = arms(0, v["guess_precision"][0])
    control_e, treated_e = arms(1, v["guess_precision"][1] + v["efficacy_patients"] / v["variance"])
    estimate_t, estimate_e = treated_t.minus(control_t), treated_e.minus(control_e)
    prior = effect_prior(v)

    # Through the correlation, the efficacy data also say something about θᵗ.
    surprise = estimate_e.minus(Gaussian(prior.efficacy_mean, prior.residual_sd**-2))
    precision = prior.toxicity_sd**-2 + prior.slope**2 * surprise.precision
    mean = prior.toxicity_mean + prior.slope * surprise.precision * surprise.mean / precision
    theta_t = place("theta_t", Gaussian(mean, precision).times(estimate_t))
    stretch(0, "theta_t", prior.toxicity_sd)

    mean = prior.efficacy_mean + prior.slope * (points["theta_t"] - prior.toxicity_mean)
    theta_e = place("theta_e", Gaussian(mean, prior.residual_sd**-2).times(estimate_e))
    stretch(1, "theta_e", prior.residual_sd)

    place("alpha_t", control_t.times(treated_t._replace(mean=treated_t.mean - theta_t)))
    place("alpha_e", control_e.times(treated_e._replace(mean=treated_e.mean - theta_e)))
    return points, pt.log(pt.mul(*slopes))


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
