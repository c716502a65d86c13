"""How this engine's kernels are compiled."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, cast

import numba

from biexnex.engines.compilation import kept_on_disk

SOURCE = Path(__file__).parent

# Kernels allocate nothing and divide as IEEE does, so they need no reference counts or checks.
_njit = partial(cast(Any, numba.njit), _nrt=False, error_model="numpy", no_cfunc_wrapper=True)


def inlined[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function that only kernels call, into each of them."""
    return _njit(forceinline=True, no_cpython_wrapper=True)(function)


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    return kept_on_disk(_njit, function, SOURCE)
