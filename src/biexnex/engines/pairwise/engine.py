"""The entry points of the engine for pairwise weights."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln

from biexnex.engines import beta
from biexnex.engines.combinations import sum_of_products
from biexnex.engines.contract import FitPrecision, Fits, Posterior, Precision
from biexnex.engines.pairwise.combinations import evidence
from biexnex.engines.pairwise.weights import posterior_shapes, weight_matrices
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families.pairwise import Pairwise

WEIGHTS_AT_ONCE = 500_000


def fit(
    arms: Arms,
    model: Pairwise,
    margins: Margins,
    keys: NDArray[np.uint64],
    precision: FitPrecision,
    summaries: bool = True,
) -> Fits:
    def fit_batch(batch: Arms) -> Fits:
        counts = beta.counts_of(batch)
        weights = weight_matrices(model, counts)
        a, b = posterior_shapes(model, counts, weights)
        fits = {"p_effective": beta.chance_above(a, b, beta.bounds_of(arms, margins))}
        if not summaries:
            return fits
        shown = weights if model.prior_weights(1, arms.subtrials) else None
        return fits | beta.summary_columns(arms, a / (a + b), partial(beta.quantile, a, b), shown)

    return beta.in_batches(fit_batch, arms, 1 + WEIGHTS_AT_ONCE // arms.subtrials**2)


def fit_combinations(
    arms: Arms, lengths: Sequence[int], model: Pairwise, margins: Margins, precision: FitPrecision
) -> Fits:
    rows = beta.rows_of(arms, lengths)
    return {"p_effective": evidence(model, rows, beta.bounds_of(arms, margins))}


def sample(
    arms: Arms, model: Pairwise, margins: Margins, key: int, precision: Precision
) -> Posterior:
    """Pairwise weights define no joint posterior, so each subtrial is drawn on its own."""
    counts = beta.counts_of(arms)
    a, b = posterior_shapes(model, counts, weight_matrices(model, counts))

    def draw(count: int, rng: np.random.Generator) -> NDArray:
        return beta.draw_log_odds(a.repeat(count, axis=0), b.repeat(count, axis=0), rng)

    fits = fit(arms, model, margins, np.array([key], np.uint64), precision)
    return beta.with_draws(fits, arms, draw, key, precision)


def sequence_chances(arms: Arms, model: Pairwise, further: NDArray) -> Iterator[NDArray]:
    counts = beta.counts_of(arms)
    (a,), (b,) = posterior_shapes(model, counts, weight_matrices(model, counts))
    for more in further:
        own = zip(a, b, more, map(np.arange, more + 1), strict=True)
        factors = [np.exp(betaln(s + r, f + m - r) - betaln(s, f))[None] for s, f, m, r in own]
        yield sum_of_products(np.ones(1), factors)
