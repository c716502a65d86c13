"""Bivariate normal algebra on lanes, for (toxicity, efficacy), written `t` and `e`.

Determinants are carried along and built from sums of positive terms: in single precision
`var_t * var_e - cov**2` is lost when a correlation nears ±1.
"""

from typing import NamedTuple

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.lanes import Floats, Mask, maximum, sqrt, where


class Normal(NamedTuple):
    t: Floats
    e: Floats
    var_t: Floats
    var_e: Floats
    cov: Floats
    det: Floats


class Observation(NamedTuple):
    """What a subtrial's data say of its effects, as two independent normal measurements."""

    t: Floats
    e: Floats
    var_t: Floats
    var_e: Floats


class Information(NamedTuple):
    """A precision matrix, and its product with the mean. Independent sources add."""

    tt: Floats
    te: Floats
    ee: Floats
    t: Floats
    e: Floats


@inlined
def correlated(t: Floats, e: Floats, var_t: Floats, var_e: Floats, position: Floats) -> Normal:
    """The normal whose correlation is `correlation_at(position)`."""
    product, square = var_t * var_e, position * position
    room = (1.0 - position) * (1.0 + position)
    cov = correlation_at(position) * sqrt(product)
    return Normal(t, e, var_t, var_e, cov, product * room * room * (1.0 - 0.25 * square))


@inlined
def correlation_at(position: Floats) -> Floats:
    """Map (−1, 1) onto itself, stretching the ends, where a correlation's posterior can peak."""
    return position * (1.5 - 0.5 * position * position)


@inlined
def mix(shared: Normal, own: Normal, shares_t: Mask, shares_e: Mask) -> Normal:
    """A component's prior: each effect from `shared` or `own`, independent if from one each."""
    var_t = where(shares_t, shared.var_t, own.var_t)
    var_e = where(shares_e, shared.var_e, own.var_e)
    both, either = shares_t & shares_e, shares_t | shares_e
    return Normal(
        where(shares_t, shared.t, own.t),
        where(shares_e, shared.e, own.e),
        var_t,
        var_e,
        where(both, shared.cov, where(either, 0.0, own.cov)),
        where(both, shared.det, where(either, var_t * var_e, own.det)),
    )


@inlined
def add_noise(centre: Normal, noise: Normal) -> Normal:
    """The distribution of a draw from `centre`, plus noise with the covariance of `noise`."""
    cross = centre.var_t * noise.var_e + centre.var_e * noise.var_t - 2.0 * centre.cov * noise.cov
    return Normal(
        centre.t,
        centre.e,
        centre.var_t + noise.var_t,
        centre.var_e + noise.var_e,
        centre.cov + noise.cov,
        centre.det + noise.det + maximum(cross, 0.0),
    )


@inlined
def predictive_det(prior: Normal, seen: Observation) -> Floats:
    return prior.det + prior.var_t * seen.var_e + seen.var_t * (prior.var_e + seen.var_e)


@inlined
def misfit(prior: Normal, seen: Observation) -> tuple[Floats, Floats]:
    """(q, d) such that the observation's density is proportional to exp(−q/2) / √d."""
    det, var_t = predictive_det(prior, seen), prior.var_t + seen.var_t
    gap_t = seen.t - prior.t
    pull = gap_t / var_t
    gap_e = seen.e - prior.e - prior.cov * pull
    return gap_t * pull + gap_e * gap_e * (var_t * (1.0 / det)), det


@inlined
def posterior(prior: Normal, seen: Observation) -> Normal:
    inverse = 1.0 / predictive_det(prior, seen)
    share_t, share_e = seen.var_t * inverse, seen.var_e * inverse
    gap_t, gap_e = seen.t - prior.t, seen.e - prior.e
    return Normal(
        seen.t - share_t * ((prior.var_e + seen.var_e) * gap_t - prior.cov * gap_e),
        seen.e - share_e * ((prior.var_t + seen.var_t) * gap_e - prior.cov * gap_t),
        share_t * (prior.det + prior.var_t * seen.var_e),
        share_e * (prior.det + prior.var_e * seen.var_t),
        share_t * seen.var_e * prior.cov,
        share_t * seen.var_e * prior.det,
    )


@inlined
def given_other(prior: Normal, effect: int, other: Floats, error: Floats) -> tuple[Floats, Floats]:
    """Mean and variance of one effect, given a measurement of the other with this variance."""
    mean, variance = (prior.e, prior.var_e) if effect else (prior.t, prior.var_t)
    other_mean, other_variance = (prior.t, prior.var_t) if effect else (prior.e, prior.var_e)
    inverse = 1.0 / (other_variance + error)
    mean += prior.cov * inverse * (other - other_mean)
    return mean, (prior.det + variance * error) * inverse


@inlined
def draw(normal: Normal, noise_t: Floats, noise_e: Floats) -> tuple[Floats, Floats]:
    scaled = noise_t / sqrt(normal.var_t)
    rest = noise_e * sqrt(normal.det / normal.var_t)
    return normal.t + normal.var_t * scaled, normal.e + normal.cov * scaled + rest


@inlined
def information_on_mean(
    spread: Normal, seen: Observation, shares_t: Mask, shares_e: Mask
) -> Information:
    """What a subtrial says of the mean about which its exchangeable effects have this spread."""
    var_t, var_e = spread.var_t + seen.var_t, spread.var_e + seen.var_e
    both = shares_t & shares_e
    inverse = 1.0 / where(both, predictive_det(spread, seen), var_t * var_e)
    tt = where(shares_t, var_e * inverse, 0.0)
    te = where(both, -spread.cov * inverse, 0.0)
    ee = where(shares_e, var_t * inverse, 0.0)
    return Information(tt, te, ee, tt * seen.t + te * seen.e, te * seen.t + ee * seen.e)


@inlined
def pool(a: Information, b: Information) -> Information:
    return Information(a.tt + b.tt, a.te + b.te, a.ee + b.ee, a.t + b.t, a.e + b.e)


@inlined
def to_normal(known: Information) -> Normal:
    diagonal = known.tt * known.ee
    det = 1.0 / maximum(diagonal - known.te * known.te, 1e-6 * diagonal)
    var_t, var_e, cov = known.ee * det, known.tt * det, -known.te * det
    t, e = var_t * known.t + cov * known.e, cov * known.t + var_e * known.e
    return Normal(t, e, var_t, var_e, cov, det)
