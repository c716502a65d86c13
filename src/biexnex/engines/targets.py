"""P(better than the target), in any engine: the fit again, with the target for its margin.

A margin enters no prior and no likelihood. So a sampler with the same key draws the same posterior,
and the hierarchical prior stays centred where it was.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.endpoint import Margins

TARGET_COLUMNS = ("p_target", "mcse_target")


def with_target(
    fits: Fits,
    refit: Callable[..., Fits],
    margins: Margins,
    benefits: NDArray,
    axis: int = -1,
) -> Fits:
    """`benefits` holds each subtrial's target as a margin, and `axis` runs over the subtrials.

    `refit` fits the same trials at the `margins` that it is given.
    """
    sources = dict(zip(TARGET_COLUMNS, ("p_effective", "mcse_effective"), strict=True))
    found = fits | {name: np.empty_like(fits[own]) for name, own in sources.items() if own in fits}
    for benefit in np.unique(benefits).tolist():
        again = refit(margins=margins.model_copy(update={"efficacy_margin": benefit}))
        found["converged"] = found["converged"] & again["converged"]
        for name in found.keys() & sources.keys():
            into, values = (each.swapaxes(axis, 0) for each in (found[name], again[sources[name]]))
            into[benefits == benefit] = values[benefits == benefit]
    return found
