"""The posterior over partitions, summed over subsets. A subset of subtrials is a mask of bits.

A partition's weight is a product over its blocks. So the total weight of a subset's partitions is
a sum over the block that holds its first subtrial: that block's weight, times the rest's total.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln

from biexnex.engines.beta import chance_above, draw_log_odds
from biexnex.model.families.pairwise import Counts
from biexnex.model.families.partitions import Partitions
from biexnex.support.errors import InputError


class Blocks:
    """The subtrials' counts need only broadcast: along one axis of trials, or an axis for each."""

    def __init__(self, model: Partitions, counts: Sequence[Counts]) -> None:
        self.prior, self.subtrials = model.beta_prior, len(counts)
        self.whole = (1 << len(counts)) - 1
        # Responses and failures share one whole number, which a block sums and a table looks up.
        self._base = 1 + sum(int(own.failures.max(initial=0)) for own in counts)
        self._codes = [np.zeros((), np.int64)]
        for own in counts:
            self._codes += [c + (own.responses * self._base + own.failures) for c in self._codes]
        log_beta, alone = self._by_block(betaln), [np.zeros(())]
        for k in range(self.subtrials):
            alone += [each + log_beta(1 << k) for each in alone]
        # Weights are relative to the partition in which every subtrial stands alone.
        log_prior = model.pmp0 - betaln(*self.prior)
        self._weights, self._totals = [np.ones(())], [np.ones(())]
        with np.errstate(over="ignore", invalid="ignore"):
            for subset in range(1, self.whole + 1):
                fewer = subset.bit_count() - 1
                self._weights.append(np.exp(log_beta(subset) - alone[subset] - fewer * log_prior))
                terms = (self._weight_with(block, subset) for block in _first_blocks(subset))
                self._totals.append(sum(terms, np.zeros(())))
        self._log_alone = alone[-1]
        if not np.isfinite(self._totals[-1]).all():
            raise InputError(
                f"model {model.name!r}: the data contradict beta_prior too strongly for the "
                "partitions to be weighed; check it, or make its shapes smaller"
            )

    @property
    def log_evidence(self) -> NDArray:
        """The logarithm of the marginal likelihood, but for a constant."""
        return self._log_alone + np.log(self._totals[-1])

    def shapes(self, block: int) -> tuple[NDArray, NDArray]:
        return self._shapes(self._codes[block])

    def chance(self, block: int) -> NDArray:
        """The posterior probability that these subtrials, and no others, share a rate."""
        return self._weight_with(block, self.whole) / self._totals[-1]

    def evidence(self, bounds: NDArray) -> NDArray:
        """Indexed first by subtrial: the probability that its log odds exceed its bound."""
        tails = {b: self._by_block(partial(chance_above, log_odds=b)) for b in set(bounds)}
        found = np.zeros((self.subtrials, *self._totals[-1].shape))
        for block in range(1, self.whole + 1):
            members = [k for k in range(self.subtrials) if block >> k & 1]
            for bound in set(bounds[members]):
                part = self._weights[block] * tails[bound](block) * self._totals[self.whole ^ block]
                for k in (k for k in members if bounds[k] == bound):
                    found[k] += part
        return found / self._totals[-1]

    def draw(self, count: int, rng: np.random.Generator) -> NDArray:
        """For one trial, a partition and then each block's log odds, indexed [draw, subtrial]."""
        left, found = np.full(count, self.whole), np.empty((count, self.subtrials))
        a, b = self._shapes(np.array([code.item() for code in self._codes]))
        while subset := int(left.max()):
            draws, blocks = np.flatnonzero(left == subset), list(_first_blocks(subset))
            weights = np.array([self._weight_with(block, subset).item() for block in blocks])
            picks = rng.choice(blocks, len(draws), p=weights / weights.sum())
            is_member = picks[:, None] >> np.arange(self.subtrials) & 1
            log_odds = draw_log_odds(a[picks], b[picks], rng)
            found[draws] = np.where(is_member, log_odds[:, None], found[draws])
            left[draws] ^= picks
        return found

    def _weight_with(self, block: int, subset: int) -> NDArray:
        return self._weights[block] * self._totals[subset ^ block]

    def _shapes(self, codes: NDArray) -> tuple[NDArray, NDArray]:
        responses, failures = divmod(codes, self._base)
        return self.prior[0] + responses, self.prior[1] + failures

    def _by_block(self, function: Callable[..., NDArray]) -> Callable[[int], NDArray]:
        """A function of a block's two shapes, from a table if that takes fewer evaluations."""
        size = self._codes[-1].max(initial=0) + 1
        if size > sum(codes.size for codes in self._codes):
            return lambda block: function(*self.shapes(block))
        table = function(*self._shapes(np.arange(size)))
        return lambda block: table[self._codes[block]]


def _first_blocks(subset: int) -> Iterator[int]:
    """The subsets of a subset that hold its first subtrial."""
    first = subset & -subset
    rest = others = subset ^ first
    yield first | others
    while others:
        others = (others - 1) & rest
        yield first | others
