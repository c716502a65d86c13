"""Loops over one axis, which compile to vector instructions."""

from numpy.typing import NDArray

from biexnex.engines.compilation import fastmath_helper


@fastmath_helper
def dot(a: NDArray, b: NDArray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@fastmath_helper
def total_of(a: NDArray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i]
    return total


@fastmath_helper
def set_scaled(out: NDArray, factor: float, a: NDArray) -> None:
    for i in range(len(out)):
        out[i] = factor * a[i]


@fastmath_helper
def set_product(out: NDArray, a: NDArray, b: NDArray) -> None:
    for i in range(len(out)):
        out[i] = a[i] * b[i]


@fastmath_helper
def add_product(out: NDArray, a: NDArray, b: NDArray) -> None:
    for i in range(len(out)):
        out[i] += a[i] * b[i]


@fastmath_helper
def multiply(out: NDArray, a: NDArray) -> None:
    for i in range(len(out)):
        out[i] *= a[i]


@fastmath_helper
def scale(out: NDArray, factor: float) -> None:
    for i in range(len(out)):
        out[i] *= factor
