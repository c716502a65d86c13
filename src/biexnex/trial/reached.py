"""Whose look it is, where subtrials reach a look in their own time."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from biexnex.model.looks import Look
from biexnex.reading.doubts import Doubt, DoubtError
from biexnex.reading.options import quote, some


def due_at(
    look: Look, names: Sequence[str], known: NDArray, waited_for: NDArray, is_open: NDArray
) -> NDArray[np.bool_]:
    """Which subtrials are at the look, from their known outcomes and those that it waits for.

    One that is past them had the look earlier, if another is there now.
    """
    if look.month:
        return known > 0
    is_there, is_past = is_open & (known == waited_for), is_open & (known > waited_for)
    if is_there.any() or is_past.sum() < 2:
        return is_there if is_there.any() else is_past
    cause = (
        f"{some(map(quote, compress(names, is_past)))} have more known outcomes than this look "
        "waits for, so some may have had it earlier"
    )
    advice = "give --reached NAME for each subtrial whose look this is"
    raise DoubtError(Doubt(cause, advice, [("reached", "NAME")]))


def why_not_due(known: int, waited_for: int) -> str:
    if known > waited_for:
        return f"has {known} known outcomes, and is taken to have had it earlier"
    return f"has {known} of its {waited_for} known outcomes" if known else "has no known outcome"
