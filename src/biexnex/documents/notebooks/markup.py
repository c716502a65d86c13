"""Text and tables as Markdown in which nothing that a user wrote is markup."""

import re
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from biexnex.support.wording import rounded_up

_BREAKING_SPACE = re.compile(r"[^\S\N{NO-BREAK SPACE}]+")
_MARKUP = re.compile(r"[\\`*_\[\]<>|&~#$]")
_LIST_MARKER = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+]))")


def escape(text: str) -> str:
    """`text` on one line, to be shown letter for letter."""
    escaped = _MARKUP.sub(r"\\\g<0>", _BREAKING_SPACE.sub(" ", text).strip())
    # GitHub looks for formulas after it has removed the backslashes, but not across elements.
    return escaped.replace(r"\$", r"<span>\$</span>")


def paragraph(text: str) -> str:
    """Like `escape`, for text that starts a line."""
    return _LIST_MARKER.sub(r"\1\\", escape(text))


def table(frame: pd.DataFrame) -> str:
    """A pipe table. The index is shown if it has a name."""
    if frame.empty:
        return "*This study has no such rows.*"
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [column for _, column in frame.items()]
    rows = [
        [escape(str(name)) for name in frame.columns],
        ["--:" if column.dtype.kind in "iuf" else ":--" for column in columns],
        *zip(*map(_cells, columns), strict=True),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _decimals_for(largest: float) -> int:
    """Three places, fewer for large numbers, and more for small ones."""
    if not 0 < largest < np.inf:
        return 3
    power = int(np.floor(np.log10(largest)))
    return min(1 - power, 8) if power < -2 else int(np.clip(3 - power, 0, 3))


def _number(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def _cells(column: pd.Series) -> list[str]:
    if column.dtype.kind == "f" and column.name == "threshold":  # an exact study needs every digit
        return ["" if pd.isna(value) else f"{value:.12g}" for value in column]
    if column.dtype.kind == "f" and column.name in ("bound", "worst_error_bound"):
        return ["" if pd.isna(value) else f"{rounded_up(value, 4):.4f}" for value in column]
    decimals = 3
    if column.dtype.kind == "f":
        values = column.dropna().to_numpy(float)
        most = _decimals_for(np.abs(values).max(initial=0))
        exact = (n for n in range(most) if np.allclose(values.round(n), values, 1e-7, 0))
        decimals = next(exact, most)
    return [_cell(value, decimals) for value in column]


def _cell(value: Any, decimals: int) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value):
        return ""
    if isinstance(value, Real):
        return _number(float(value), 0 if isinstance(value, Integral) else decimals)
    return escape(str(value))
