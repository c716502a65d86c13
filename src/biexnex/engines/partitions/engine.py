"""The entry points of the engine for partitions."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from biexnex.engines import beta
from biexnex.engines.contract import FitPrecision, Fits, Posterior, Precision, rounded
from biexnex.engines.partitions.blocks import Blocks
from biexnex.engines.partitions.mixture import mixture_quantile
from biexnex.model.arms import Arms
from biexnex.model.endpoint import Margins
from biexnex.model.families.pairwise import Counts
from biexnex.model.families.partitions import Partitions

BLOCKS_AT_ONCE = 400_000


def fit(
    arms: Arms,
    model: Partitions,
    margins: Margins,
    keys: NDArray[np.uint64],
    precision: FitPrecision,
    summaries: bool = True,
) -> Fits:
    def fit_batch(batch: Arms) -> Fits:
        blocks = _blocks(batch, model)
        fits = {"p_effective": blocks.evidence(beta.bounds_of(arms, margins)).T}
        return fits | _summaries(arms, blocks) if summaries else fits

    return beta.in_batches(fit_batch, arms, BLOCKS_AT_ONCE >> arms.subtrials)


def fit_combinations(
    arms: Arms, lengths: Sequence[int], model: Partitions, margins: Margins, precision: FitPrecision
) -> Fits:
    patients, responses = (np.ix_(*each) for each in zip(*beta.rows_of(arms, lengths), strict=True))
    blocks = Blocks(model, list(map(Counts, patients, responses)))
    return {"p_effective": rounded(blocks.evidence(beta.bounds_of(arms, margins)))}


def sample(
    arms: Arms, model: Partitions, margins: Margins, key: int, precision: Precision
) -> Posterior:
    fits = fit(arms, model, margins, np.array([key], np.uint64), precision)
    return beta.with_draws(fits, arms, _blocks(arms, model).draw, key, precision)


def sequence_chances(arms: Arms, model: Partitions, further: NDArray) -> Iterator[NDArray]:
    """A ratio of marginal likelihoods."""
    (patients,), (responses,) = beta.counts_of(arms)

    def log_evidence(more: NDArray) -> NDArray:
        counts = zip(patients + more, responses, np.indices(more + 1, sparse=True), strict=True)
        return Blocks(model, [Counts(n, r + new) for n, r, new in counts]).log_evidence.ravel()

    return (np.exp(log_evidence(more) - log_evidence(0 * more)) for more in further)


def _blocks(arms: Arms, model: Partitions) -> Blocks:
    return Blocks(model, beta.rows_of(arms, [arms.trials] * arms.subtrials))


def _summaries(arms: Arms, blocks: Blocks) -> Fits:
    """A subtrial's posterior is a mixture over the blocks that hold it."""
    every = np.arange(1, blocks.whole + 1)
    is_member = every >> np.arange(arms.subtrials)[:, None] & 1 == 1
    by_block = [(blocks.chance(block), *blocks.shapes(block)) for block in every.tolist()]
    chances, a, b = np.transpose(by_block, (1, 2, 0))

    def over(chosen: NDArray, *columns: NDArray) -> list[NDArray]:
        """A trial's blocks lie side by side, so that their sum does not depend on the batch."""
        return [np.ascontiguousarray(column[:, chosen]) for column in columns]

    def total(column: NDArray, masks: NDArray) -> NDArray:
        return np.stack([over(mask, column)[0].sum(axis=1) for mask in masks], 1)

    def quantile_at(level: float) -> NDArray:
        return np.stack([mixture_quantile(over(own, chances, a, b), level) for own in is_member], 1)

    together = np.stack([total(chances, own & is_member) for own in is_member], 1)
    mean = total(chances * a / (a + b), is_member)
    return beta.summary_columns(arms, mean, quantile_at, rounded(together))
