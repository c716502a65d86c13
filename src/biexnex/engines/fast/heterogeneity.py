"""The prior of φ², as the chains hold it.

It is a density of x = (φ²)^power. Half-t has df above 0, inverse gamma a shape above 0, and
uniform a shape below 0. A vague inverse gamma has most of its mass beyond any float. There the
likelihood no longer changes, so that mass is held as one atom, at the ceiling.
"""

import math

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.lanes import Floats, Mask, sqrt, where
from biexnex.engines.fast.state import GREATEST_VARIANCE, IMPOSSIBLE, LEAST_VARIANCE, Shared
from biexnex.engines.fast.vector_maths import log
from biexnex.model.priors import HeterogeneityPrior

ATOM = 1e10  # far above what data allow, and far below the variance that stands for no data
ATOM_SHARE = 0.25  # of a redraw's proposals
NEGLIGIBLE = 1e-4  # prior mass
USUAL_VARIANCE = 0.35  # where a chain starts if the prior says little


def is_vague(prior: HeterogeneityPrior) -> bool:
    return prior.family in ("uniform", "inverse-gamma")


def _power(prior: HeterogeneityPrior) -> float:
    return 1.0 if prior.applies_to == "variance" else 0.5


def mass_above(prior: HeterogeneityPrior, variance: float) -> float:
    """Of an inverse gamma."""
    from scipy import special  # slow to import, and most studies have no use for it

    return float(special.gammainc(prior.shape, prior.scale / variance ** _power(prior)))


def prior_fields(prior: HeterogeneityPrior) -> dict[str, float]:
    """One effect's values for the `Shared` record."""
    power, scale = _power(prior), prior.scale
    first, ceiling, atom = (0.7 * scale) ** (1 / power), GREATEST_VARIANCE, IMPOSSIBLE
    lowest, highest = first * 1e-4, first * 1e2
    if prior.family == "uniform":
        ceiling = highest = scale ** (1 / power)
        first = min(first, USUAL_VARIANCE)
        lowest = first * 1e-2
    elif shape := prior.shape:
        from scipy import special

        lowest, highest = (
            min(scale / max(special.gammaincinv(shape, mass), 1e-99), ATOM**power) ** (1 / power)
            for mass in (1 - NEGLIGIBLE, NEGLIGIBLE)
        )
        lowest = max(lowest, LEAST_VARIANCE)
        highest, ceiling = max(highest, 2 * lowest), ATOM
        mode = (scale / (shape + 1)) ** (1 / power)
        first = max(mode, 2 * LEAST_VARIANCE if shape > 1 else USUAL_VARIANCE)
        if (mass := mass_above(prior, ATOM)) > NEGLIGIBLE:
            # On the scale of `variance_log_prior` with its Jacobian, which leaves out this factor.
            factor = math.log(power) + shape * math.log(scale) - math.lgamma(shape)
            atom = math.log(mass * (1 / ATOM_SHARE - 1) / math.log(highest / lowest)) - factor
    return {
        "variance": first,
        "first_variance": first,
        "sd_spread": 0.35 * first**0.5,
        "sd_heading": 1,
        "sd_centre": first**0.5,
        "variance_step": 2 / power,
        "variance_prior_power": power,
        "variance_prior_scale": scale,
        "variance_prior_df": prior.degrees_of_freedom or 0.0,
        "variance_prior_shape": prior.shape or -float(prior.family == "uniform"),
        "variance_ceiling": ceiling,
        "ceiling_log_weight": atom,
        "lowest_log_variance": math.log(lowest),
        "log_variance_span": math.log(highest / lowest),
    }


@inlined
def variance_log_prior(shared: Shared, effect: int, variance: Floats, is_vague: bool) -> Floats:
    """Without the Jacobian of the logarithm."""
    x = where(shared.variance_prior_power[effect] < 0.75, sqrt(variance), variance)
    scale = shared.variance_prior_scale[effect]
    if is_vague:
        shape = shared.variance_prior_shape[effect]
        return where(shape > 0.0, -(shape + 1.0) * log(x) - scale / x, 0.0)
    scaled, df = x / scale, shared.variance_prior_df[effect]
    square = scaled * scaled
    return -0.5 * where(df > 0.0, (df + 1.0) * log(1.0 + square / df), square)


@inlined
def can_step(shared: Shared, effect: int, old: Floats, new: Floats) -> Mask:
    """Only a redraw enters or leaves the atom."""
    ceiling = shared.variance_ceiling[effect]
    return (new > LEAST_VARIANCE) & (new < ceiling) & (old < ceiling)
