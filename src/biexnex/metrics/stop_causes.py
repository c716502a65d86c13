"""Why a look stopped a subtrial, and which outcome failed."""

import numpy as np
from numpy.typing import NDArray

from biexnex.engines.contract import Fits
from biexnex.model.looks import Look


def stop_causes(look: Look, ends: Fits) -> dict[tuple[str, str | None], NDArray[np.bool_]]:
    """By reason and failed outcome, which trials and subtrials had it if this look stopped them.

    `stop_below` counts as futility even where it reads P(joint), which either outcome can lower.
    """
    is_toxic = ends.get("stopped_for_toxicity", np.zeros_like(ends["early_go"]))
    is_futile = ~is_toxic & ~ends["early_go"]
    found: dict[tuple[str, str | None], NDArray] = {("futility", "efficacy"): is_futile}
    if "p_safe" in ends and "stop_below" in look.rules and look.probability == "p_joint":
        is_unsafe = look.toxicity_failed(ends, is_futile.shape[1])
        found["futility", "efficacy"] = is_futile & ~is_unsafe
        found["futility", "toxicity"] = is_futile & is_unsafe
    found["go", None] = ends["early_go"]
    if "stopped_for_toxicity" in ends:
        found["toxicity", "toxicity"] = is_toxic
    return found
