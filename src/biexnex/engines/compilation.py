"""How kernels are compiled, where they are kept, and how processes take turns to make them."""

import atexit
import hashlib
import inspect
import logging
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

import numba
from filelock import FileLock, Timeout
from numba.core import event
from platformdirs import user_cache_path

PATIENCE = 5.0  # seconds of waiting in silence

# Kernels allocate nothing and divide as IEEE does, so they need no reference counts or checks.
_njit = partial(cast(Any, numba.njit), _nrt=False, error_model="numpy", no_cfunc_wrapper=True)
_njit_fastmath = partial(_njit, fastmath={"reassoc", "contract", "nsz"})


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    return kept_on_disk(_njit, function)


def inlined[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function that only kernels call, into each of them."""
    return _njit(forceinline=True, no_cpython_wrapper=True)(function)


def fastmath_kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """A kernel whose sums may be reordered to run on vectors: in the same order for every trial."""
    return kept_on_disk(_njit_fastmath, function)


def fastmath_helper[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function that only such kernels call."""
    return _njit_fastmath(no_cpython_wrapper=True)(function)


def kept_on_disk(njit: Callable[..., Any], function: Callable[..., Any]) -> Any:
    """Numba's wrapper of the function, which keeps its machine code in `cache_folder`."""
    # Numba reads this setting when it wraps a function; other libraries keep their own.
    config: Any = numba.config
    usual, folder = config.CACHE_DIR, cache_folder(Path(inspect.getfile(function)).parent)
    config.CACHE_DIR = str(folder)
    try:
        dispatcher = njit(cache=True)(function)
    finally:
        config.CACHE_DIR = usual
    # For each new signature, this one method looks in the cache, compiles and saves.
    lock = folder / f"{function.__name__}.lock"
    part = "the part of the fast engine that this model needs"
    dispatcher.compile = compiling(lock, part, "up to a minute")(dispatcher.compile)
    return dispatcher


@contextmanager
def compiling(lock: Path, what: str, takes: str) -> Iterator[None]:
    """Use Numba's cache while no other process does, and say so if that will take a while.

    The cache has no lock of its own. Two processes that save one function for different types, or
    for different CPUs, can number their files alike, and one would then load the other's code.
    """
    notice = _Notice(f"Compiling {what} for this machine. This takes {takes}, and is kept.")
    held = FileLock(lock)
    try:
        held.acquire(timeout=PATIENCE)
    except Timeout:
        _say_once(f"Waiting for another process, which is loading or compiling {what}.")
        held.acquire()
    try:
        with event.install_listener("numba:compile", notice):
            yield
    finally:
        held.release()


class _Notice(event.Listener):
    """Told by Numba whenever it finds nothing in its cache."""

    def __init__(self, words: str) -> None:
        self.words = words

    def on_start(self, event: event.Event) -> None:
        stats = getattr(event.data["dispatcher"], "stats", None)
        if stats and stats.cache_path:  # a function that is to be kept
            _say_once(self.words)

    def on_end(self, event: event.Event) -> None:
        pass


_say_once = cache(logging.getLogger("biexnex").warning)


@cache
def cache_folder(source: Path) -> Path:
    """A folder outside the package, named after this file and those in an engine's folder.

    Numba notices an edit only to a kernel's own file, not to the files of what it calls.
    """
    digest = hashlib.sha256()
    for file in (Path(__file__), *sorted(source.glob("*.py"))):
        digest.update(file.read_bytes())
    root = Path(os.environ.get("BIEXNEX_CACHE") or user_cache_path("biexnex"))
    folder = root / f"{source.name}-{digest.hexdigest()[:16]}"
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
