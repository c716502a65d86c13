"""Where an engine's compiled kernels are kept."""

import atexit
import hashlib
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path


@contextmanager
def caching_for(source: Path) -> Iterator[None]:
    """Keep the functions that Numba wraps meanwhile in `cache_folder`."""
    # Numba reads this setting when it wraps a function; other libraries keep their own.
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(cache_folder(source))
    try:
        yield
    finally:
        config.CACHE_DIR = usual


@cache
def cache_folder(source: Path) -> Path:
    """A folder outside the package, named after the files in an engine's folder.

    Numba notices an edit only to a kernel's own file, not to the files of what it calls.
    """
    digest = hashlib.sha256()
    for file in sorted(source.glob("*.py")):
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
