"""Random streams named by what they are for, so that no result depends on the order of work."""

import hashlib
import json
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray


def stream_key(seed: int, *labels: str | int) -> int:
    """A 64-bit key that depends on the seed and on every label."""
    text = json.dumps([seed, *labels]).encode()
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little")


def scramble(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's one-to-one mixing function: neighbouring keys become unrelated ones."""
    mixed = keys + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


def numbered_keys(key: int, numbers: Iterable[int]) -> NDArray[np.uint64]:
    """A key of its own for each numbered member of a stream, such as a scenario's replicates."""
    return scramble(np.uint64(key) ^ scramble(np.fromiter(numbers, np.uint64)))
