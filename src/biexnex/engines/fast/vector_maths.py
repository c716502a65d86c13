"""Elementary functions on lanes. The C library's take one number at a time."""

import math

from biexnex.engines.compilation import inlined
from biexnex.engines.fast.lanes import (
    Floats,
    Words,
    floats,
    fma,
    from_bits,
    from_whole,
    maximum,
    minimum,
    to_bits,
    where,
)

LOG_2 = math.log(2)
LOG_2_HEAD = 0.693359375  # few bits, so that its product with an exponent is exact
ROUNDER = 1.5 * 2**23 + 127  # adding it leaves a rounded, biased exponent in the low bits
ROOT_HALF_BITS = 0x3F3504F3
# Smaller results are zero: products of them would be subnormal, which some CPUs are slow at.
LEAST_EXPONENT = -60.0


@inlined
def exp(x: Floats) -> Floats:
    """eˣ to a relative 3e-7, for x from −60 to 80; zero below, and e⁸⁰ above."""
    capped = minimum(x, 80.0)
    shifted = fma(capped, 1 / LOG_2, ROUNDER)
    twos = shifted - ROUNDER
    r = fma(twos, LOG_2_HEAD - LOG_2, fma(twos, -LOG_2_HEAD, capped))
    tail = fma(fma(fma(r, 1 / 720, 1 / 120), r, 1 / 24), r, 1 / 6)
    series = fma(fma(fma(tail, r, 1 / 2), r, 1.0), r, 1.0)
    return where(x > LEAST_EXPONENT, series * from_bits(to_bits(shifted) << 23), 0.0)


@inlined
def log(x: Floats) -> Floats:
    """The natural logarithm of a positive number, to a relative 3e-7."""
    # x = m·2ⁿ with m from √½ to √2, and log m = 2 artanh s.
    shifted = to_bits(x) + (0x3F800000 - ROOT_HALF_BITS)
    twos = from_whole(shifted >> 23) - 127.0
    m = from_bits((shifted & 0x007FFFFF) + ROOT_HALF_BITS)
    s = (m - 1.0) / (m + 1.0)
    square = s * s
    series = fma(fma(fma(square, 2 / 7, 2 / 5), square, 2 / 3), square, 2.0)
    return fma(twos, LOG_2, s * series)


@inlined
def multiply(product: tuple[Floats, Words], factor: Floats) -> tuple[Floats, Words]:
    """Extend a product held as a mantissa and a sum of biased exponents, which cannot overflow."""
    bits = to_bits(product[0] * factor)
    return from_bits((bits & 0x007FFFFF) | 0x3F800000), product[1] + (bits >> 23)


@inlined
def empty_product() -> tuple[Floats, Words]:
    return floats(1.0), to_bits(floats(0.0))


@inlined
def log_of_product(product: tuple[Floats, Words], factors: int) -> Floats:
    return log(product[0]) + (from_whole(product[1]) - 127.0 * factors) * LOG_2


@inlined
def normal_cdf(x: Floats) -> Floats:
    """Φ(x) to within 2e-6, by formula 26.2.19 of Abramowitz and Stegun."""
    a = minimum(abs(x), 9.0)
    high = fma(fma(fma(a, 5.3830e-6, 4.88906e-5), a, 3.80036e-5), a, 3.2776263e-3)
    power = fma(fma(fma(high, a, 2.11410061e-2), a, 4.98673470e-2), a, 1.0)
    power *= power
    power *= power
    power *= power
    tail = 0.5 / (power * power)
    return where(x > 0.0, 1.0 - tail, tail)


@inlined
def point_on_circle(turn: Floats) -> tuple[Floats, Floats]:
    """The cosine and sine of 2π·turn, for a turn from −½ to ½, to within 3e-6."""
    half = turn * math.pi
    h = -(half * half)
    sine = fma(fma(fma(h, 1 / 39916800, 1 / 362880), h, 1 / 5040), h, 1 / 120)
    sine = fma(fma(sine, h, 1 / 6), h, 1.0) * half
    cosine = fma(fma(fma(h, 1 / 3628800, 1 / 40320), h, 1 / 720), h, 1 / 24)
    cosine = fma(fma(cosine, h, 1 / 2), h, 1.0)
    return cosine * cosine - sine * sine, 2.0 * sine * cosine


@inlined
def clip(x: Floats, lower: Floats, upper: Floats) -> Floats:
    return minimum(maximum(x, lower), upper)
