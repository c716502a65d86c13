"""What the engines with beta posteriors share."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaincinv, expit, logit

from biexnex.engines import contract
from biexnex.engines.contract import CHAINS, DRAWS, QUANTILES, Fits, Posterior, Precision
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families.pairwise import Counts


def counts_of(arms: Arms) -> Counts:
    """Indexed [trial, subtrial]."""
    return Counts(*(arms[name][..., 0].astype(np.int64) for name in arms.outcomes[0].statistics))


def rows_of(arms: Arms, lengths: Sequence[int]) -> list[Counts]:
    """Each subtrial's own first rows."""
    patients, responses = counts_of(arms)
    return [Counts(patients[:n, k], responses[:n, k]) for k, n in enumerate(lengths)]


def reference_log_odds(arms: Arms) -> NDArray:
    return logit(np.broadcast_to(arms.references["efficacy"], arms.subtrials).astype(float))


def bounds_of(arms: Arms, margins: Margins) -> NDArray:
    """By subtrial, the log odds that an effective treatment exceeds."""
    return reference_log_odds(arms) + margins.efficacy_margin


def chance_above(a: NDArray, b: NDArray, log_odds: NDArray) -> NDArray:
    return betainc(b, a, expit(-log_odds))


def quantile(a: NDArray, b: NDArray, level: float) -> NDArray:
    """On the log odds. A rate near 1 has lost its digits, so there it is found from the rest."""
    rate = betaincinv(a, b, level)
    rest, is_high = 1 - rate, rate > 0.999
    rest[is_high] = betaincinv(b[is_high], a[is_high], 1 - level)
    return np.log(rate.clip(1e-300)) - np.log(rest.clip(1e-300))


def draw_log_odds(a: NDArray, b: NDArray, rng: np.random.Generator) -> NDArray:
    """From two gamma variables, in logarithms, as one with a small shape underflows."""
    first, second = (np.log(rng.gamma(s + 1)) - rng.exponential(size=s.shape) / s for s in (a, b))
    return first - second


def summary_columns(
    arms: Arms, mean: NDArray, quantile_at: Callable[[float], NDArray], weights: NDArray | None
) -> Fits:
    """`weights` is indexed [trial, subtrial, other subtrial]."""
    reference = reference_log_odds(arms)
    fits = {f"efficacy_{name}": quantile_at(level) - reference for name, level in QUANTILES.items()}
    if weights is not None:
        fits |= {f"w_{j + 1}": weights[..., j] for j in range(arms.subtrials)}
    return fits | {"efficacy_rate_mean": mean}


def in_batches(fit: Callable[[Arms], Fits], arms: Arms, size: int) -> Fits:
    """`fit` gives `p_effective` and any summaries. The other columns say that nothing is random."""
    starts = range(0, max(arms.trials, 1), size)
    fits = contract.joined([fit(arms.select(slice(start, start + size))) for start in starts])
    shape = arms.trials, arms.subtrials
    flags = {"converged": np.ones(shape, bool), "extended": np.zeros(shape, bool)}
    return fits | contract.without_sampling(fits["p_effective"]) | flags


def with_draws(
    fits: Fits,
    arms: Arms,
    draw: Callable[[int, np.random.Generator], NDArray],
    key: int,
    precision: Precision,
) -> Posterior:
    """`draw` gives that many draws of the log odds, indexed [draw, subtrial]."""
    log_odds = draw(CHAINS * DRAWS[precision], np.random.default_rng(key))
    effects = (log_odds - reference_log_odds(arms)).reshape(CHAINS, -1, arms.subtrials)
    return Posterior(fits, {"efficacy_effect": effects}, {})
