"""A random stream in each lane: Blackman and Vigna's xoshiro128++.

Every lane draws at every call, whether or not it uses the number, so what a chain draws does not
depend on the chains beside it.
"""

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.lanes import WIDTH, Floats, Words, from_whole, sqrt, where
from biexnex.engines.fast.records import allocate
from biexnex.engines.fast.vector_maths import log, point_on_circle
from biexnex.support.streams import scramble


class Stream:
    a: Words
    b: Words
    c: Words
    d: Words


def seed_streams(keys: NDArray[np.uint64]) -> NDArray[np.void]:
    """One record for each WIDTH keys. No key gives the all-zero state, which would be stuck."""
    first = scramble(keys.reshape(-1, WIDTH))
    second = scramble(first)
    streams = allocate(Stream, len(first), 1)
    for name, bits in zip("abcd", (first, first >> 32, second, second >> 32), strict=True):
        streams[name][:, 0] = bits.astype(np.uint32)
    return streams


@inlined
def word(stream: Stream) -> Words:
    a, b = stream.a, stream.b
    c, d = stream.c ^ a, stream.d ^ b
    total = a + stream.d
    stream.a = a ^ d
    stream.b = b ^ c
    stream.c = c ^ (b << 9)
    stream.d = (d << 11) | (d >> 21)
    return ((total << 7) | (total >> 25)) + a


@inlined
def uniform(stream: Stream) -> Floats:
    """Strictly between 0 and 1, and symmetric about ½."""
    return from_whole((word(stream) >> 8) | 1) * 2.0**-24


@inlined
def normal_pair(stream: Stream) -> tuple[Floats, Floats]:
    """Two independent standard normals, by Box and Muller's method."""
    radius = sqrt(-2.0 * log(uniform(stream)))
    cosine, sine = point_on_circle(uniform(stream) - 0.5)
    return radius * cosine, radius * sine


@inlined
def stride(stream: Stream) -> Floats:
    """A Metropolis step of ½ to 1½ either way: one that is never tiny mixes faster."""
    centred = 2.0 * uniform(stream) - 1.0
    return centred + where(centred > 0.0, 0.5, -0.5)
