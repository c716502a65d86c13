"""Numbers and lists as sentences have them."""

import math
from collections.abc import Iterable
from textwrap import fill


def number(value: float) -> str:
    """A setting, much as its author wrote it."""
    return f"{value:z.6g}".replace("-", "−")


def listing(items: Iterable[str], word: str = "and") -> str:
    *first, last = items
    return f"{', '.join(first)} {word} {last}" if first else last


def wrapped(text: str) -> str:
    """For a terminal. A name such as E-BiEXNEX stays whole."""
    return fill(text, 100, break_on_hyphens=False)


def rounded_up(bound: float, decimals: int) -> float:
    """So that it stays a bound. Noise in its last binary digits does not raise it."""
    return math.ceil(round(bound * 10**decimals, 6)) / 10**decimals


def at_most(bound: float) -> str:
    """A proved bound as a percentage."""
    return f"{rounded_up(bound, 4):.2%}"
