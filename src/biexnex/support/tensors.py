"""Products of an array with a matrix or a vector along its axes."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def along_axis(tensor: NDArray, matrix: NDArray, axis: int) -> NDArray:
    """Σᵢ tensor[…, i, …] · matrix[i, j], with j in the place of i."""
    before, length, after = tensor.shape[:axis], tensor.shape[axis], tensor.shape[axis + 1 :]
    if math.prod(after) == 1:
        found = tensor.reshape(-1, length) @ matrix
    else:
        found = np.ascontiguousarray(matrix.T) @ tensor.reshape(math.prod(before), length, -1)
    return found.reshape(*before, matrix.shape[1], *after)


def contracted(tensor: NDArray, vectors: Sequence[NDArray]) -> float:
    """Σ tensor[i, j, …] · vectors[0][i] · vectors[1][j] ⋯"""
    for vector in vectors:
        tensor = vector @ tensor.reshape(len(vector), -1)
    return float(tensor[0])


def outer(vectors: Sequence[NDArray]) -> NDArray:
    """vectors[0][i] · vectors[1][j] ⋯, flattened."""
    found = np.ones(1)
    for vector in reversed(vectors):  # NumPy is quickest with the long axis last
        found = np.outer(vector, found).ravel()
    return found
