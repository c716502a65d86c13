"""The matrix of weights of each trial, and the beta posteriors that follow from it."""

import numpy as np
from numpy.typing import NDArray

from biexnex.model.families.pairwise import Counts, Pairwise


def pair_weights(model: Pairwise, own: Counts, other: Counts) -> NDArray:
    """For counts that broadcast against each other. A subtrial with no patients lends nothing."""
    columns = np.broadcast_arrays(*own, *other)
    lends, weights = columns[2] > 0, np.zeros(columns[0].shape)
    n, r, other_n, other_r = (column[lends] for column in columns)
    weights[lends] = model.weight(Counts(n, r), Counts(other_n, other_r))
    return weights


def weight_matrices(model: Pairwise, counts: Counts) -> NDArray:
    """Indexed [trial, subtrial, the one that it borrows from]."""
    patients, base = counts.patients, counts.patients.max(initial=0) + 1
    distinct, codes = _distinct(patients * base + counts.responses)
    pairs, places = _distinct(codes[:, :, None] * len(distinct) + codes[:, None, :])
    own, other = (Counts(*divmod(distinct[each], base)) for each in divmod(pairs, len(distinct)))
    weights = pair_weights(model, own, other)[places]
    share = model.share(patients, patients.sum(axis=1, keepdims=True) - patients)
    weights *= np.broadcast_to(share, patients.shape)[..., None]
    diagonal = np.arange(patients.shape[1])
    weights[:, diagonal, diagonal] = 1
    return weights


def lent(model: Pairwise, counts: Counts) -> tuple[NDArray, NDArray]:
    """What a subtrial adds to each shape of a posterior, at the weight 1."""
    a, b = model.beta_prior if model.lends_prior else (0.0, 0.0)
    return a + counts.responses, b + counts.failures


def posterior_shapes(model: Pairwise, counts: Counts, weights: NDArray) -> list[NDArray]:
    priors = (0.0, 0.0) if model.lends_prior else model.beta_prior
    pairs = zip(priors, lent(model, counts), strict=True)
    return [prior + np.einsum("tij,tj->ti", weights, added) for prior, added in pairs]


def _distinct(codes: NDArray) -> tuple[NDArray, NDArray]:
    """As `np.unique` with its inverse, but without a sort where the codes are small."""
    if codes.max(initial=0) > 4 * codes.size:
        return np.unique(codes, return_inverse=True)
    is_met = np.bincount(codes.ravel()) > 0
    return np.flatnonzero(is_met), (is_met.cumsum() - 1)[codes]
