"""How this engine's kernels are compiled."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, cast

import numba

from biexnex.engines.compilation import kept_on_disk

SOURCE = Path(__file__).parent

# Kernels allocate nothing. Their sums may be reordered, so that they run on vectors: in the same
# order for every trial.
_njit = partial(
    cast(Any, numba.njit),
    _nrt=False,
    error_model="numpy",
    no_cfunc_wrapper=True,
    fastmath={"reassoc", "contract", "nsz"},
)


def helper[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _njit(no_cpython_wrapper=True)(function)


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    return kept_on_disk(_njit, function, SOURCE)
