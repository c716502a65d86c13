"""Loops over one axis, which compile to vector instructions."""

from numpy.typing import NDArray

from biexnex.engines.exact.compilation import helper


@helper
def dot(a: NDArray, b: NDArray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@helper
def total_of(a: NDArray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i]
    return total


@helper
def clear(out: NDArray) -> None:
    for i in range(len(out)):
        out[i] = 0.0


@helper
def set_scaled(out: NDArray, factor: float, a: NDArray) -> None:
    for i in range(len(out)):
        out[i] = factor * a[i]


@helper
def set_product(out: NDArray, a: NDArray, b: NDArray) -> None:
    for i in range(len(out)):
        out[i] = a[i] * b[i]


@helper
def add_product(out: NDArray, a: NDArray, b: NDArray) -> None:
    for i in range(len(out)):
        out[i] += a[i] * b[i]


@helper
def multiply(out: NDArray, a: NDArray) -> None:
    for i in range(len(out)):
        out[i] *= a[i]


@helper
def scale(out: NDArray, factor: float) -> None:
    for i in range(len(out)):
        out[i] *= factor
