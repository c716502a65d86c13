"""How kernels are compiled, and where their machine code is kept."""

import atexit
import hashlib
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

import numba
from platformdirs import user_cache_path

# Kernels allocate nothing and divide as IEEE does, so they need no reference counts or checks.
_njit = partial(cast(Any, numba.njit), _nrt=False, error_model="numpy", no_cfunc_wrapper=True)


def inlined[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function that only kernels call, into each of them."""
    return _njit(forceinline=True, no_cpython_wrapper=True)(function)


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function that Python calls, and keep it in `cache_folder`."""
    # Numba reads this setting when it wraps a function; other libraries keep their own.
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(cache_folder())
    try:
        return _njit(cache=True)(function)
    finally:
        config.CACHE_DIR = usual


@cache
def cache_folder() -> Path:
    """A folder outside the package, named after the engine's source.

    Numba notices an edit only to a kernel's own file, not to the files of what it calls.
    """
    source = hashlib.sha256()
    for file in sorted(Path(__file__).parent.glob("*.py")):
        source.update(file.read_bytes())
    root = Path(os.environ.get("BIEXNEX_CACHE") or user_cache_path("biexnex"))
    folder = root / f"engine-{source.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _folder_for_this_process(root)
    return folder


def _folder_for_this_process(unusable: Path) -> Path:
    warnings.warn(
        f"cannot write to {unusable}, so every run compiles the engine again; "
        "set BIEXNEX_CACHE to a folder that you can write to",
        stacklevel=2,
    )
    folder = tempfile.mkdtemp(prefix="biexnex-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
