"""Numbers and lists as sentences have them."""

from collections.abc import Iterable


def number(value: float) -> str:
    """A setting, much as its author wrote it."""
    return f"{value:z.6g}".replace("-", "−")


def listing(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last
