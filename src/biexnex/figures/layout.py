"""How panels and rows are shared out over figures, so that each fits a page."""

import math
from collections.abc import Sequence

PANEL_ROWS = 4
_TALLEST = 7.6  # inches left for the rows of a figure on a page


def panel_columns(markers: int) -> int:
    """How many panels fit side by side when each holds this many markers."""
    return max(1, min(4, 135 // markers))


def row_height(models: int) -> float:
    """Inches for a row that holds a marker for each model, one below another."""
    return max(0.3, 0.06 + 0.056 * models)


def rows_per_page(models: int) -> int:
    return max(1, int(_TALLEST / row_height(models)))


def subtrial_panel(subtrials: int) -> float:
    """Inches for a panel that has a row for each subtrial."""
    return min(0.65 + 0.36 * subtrials, _TALLEST)


def subtrial_panels_per_page(subtrials: int) -> int:
    return 2 * min(int(_TALLEST / subtrial_panel(subtrials)), PANEL_ROWS)


def pages[T](items: Sequence[T], most: int) -> list[tuple[T, ...]]:
    """The items in as few, and as even, runs of at most `most` as will hold them."""
    if not items:
        return []
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [tuple(items[start : start + size]) for start in range(0, len(items), size)]
