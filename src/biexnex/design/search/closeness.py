"""How near a fit comes to a Go, which guides a search better than the decision does."""

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.decisions import Decision
from biexnex.model.rules import Rule

_TINY = 1e-7


def odds_ratio(rule: Rule, fits: Fits, decision: Decision) -> NDArray:
    """The odds of the probability that is furthest from a Go, over those of its threshold."""
    compared = ((fits[c.probability], getattr(decision, c.threshold)) for c in rule.criteria)
    return np.minimum.reduce([_odds(found) / _odds(needed) for found, needed in compared])


def _odds(probabilities: NDArray | float) -> NDArray:
    within = np.clip(np.asarray(probabilities, float), _TINY, 1 - _TINY)
    return within / (1 - within)
