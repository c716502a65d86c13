"""A line that counts the fits of long work, in a terminal or a notebook and nowhere else."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

QUIET_SECONDS = 2.0
_bar: ContextVar[Any] = ContextVar("bar", default=None)


@contextmanager
def showing(task: str) -> Iterator[None]:
    """Within another task, this one only changes the words."""
    if (bar := _bar.get()) is not None:
        bar.set_description_str(task, refresh=False)
        yield
        return
    from tqdm import tqdm

    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    looks = {"unit": " fits", "unit_scale": True, "leave": False, "miniters": 1}
    with tqdm(desc=task, delay=QUIET_SECONDS, disable=not is_watched, **looks) as bar:
        token = _bar.set(bar)
        try:
            yield
        finally:
            _bar.reset(token)


def advance(fits: int) -> None:
    if (bar := _bar.get()) is not None:
        bar.update(fits)
