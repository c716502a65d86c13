"""Numbers and lists as sentences have them."""

import math
from collections.abc import Iterable


def number(value: float) -> str:
    """A setting, much as its author wrote it."""
    return f"{value:z.6g}".replace("-", "−")


def listing(items: Iterable[str], word: str = "and") -> str:
    *first, last = items
    return f"{', '.join(first)} {word} {last}" if first else last


def at_most(bound: float) -> str:
    """A proved bound as a percentage, rounded up so that it stays one."""
    return f"{math.ceil(round(bound * 10_000, 6)) / 100:.2f}%"
