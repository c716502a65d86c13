"""Keep binary likelihoods between calls: a search or a study meets the same counts many times."""

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.combinations import distinct_rows
from biexnex.engines.fast.binary_mixture import Likelihoods, build_likelihoods

MOST_KEPT = 30_000  # of about 1 kB each

_kept: dict[bytes, tuple[bytes, ...]] = {}


def likelihoods_of(cases: NDArray[np.float64]) -> tuple[Likelihoods, NDArray[np.intp]]:
    """One for each distinct row, as `build_likelihoods` takes them, and each row's number."""
    examples, numbers = distinct_rows(cases)
    keys = [case.tobytes() for case in cases[examples]]
    found = {key: parts for key in keys if (parts := _kept.get(key))}
    missing = [i for i, key in enumerate(keys) if key not in found]
    built = build_likelihoods(cases[examples[missing]])
    for place, i in enumerate(missing):
        found[keys[i]] = tuple(array[place].tobytes() for array in built)
    if len(_kept) + len(missing) > MOST_KEPT:
        _kept.clear()
    if len(found) <= MOST_KEPT:
        _kept.update(found)
    arrays = []
    for i, like in enumerate(map(np.asarray, built)):
        joined = bytearray().join([found[key][i] for key in keys])
        arrays.append(np.frombuffer(joined, like.dtype).reshape(-1, *like.shape[1:]))
    return Likelihoods._make(arrays), numbers
