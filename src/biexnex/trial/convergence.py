"""Whether a fit's chains have mixed, in figures and in warnings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from biexnex.reading.options import quote, some
from biexnex.trial.fitting import Fit


class Mixing(NamedTuple):
    """The worst of each diagnostic over the subtrials' effects. None where it does not apply."""

    r_hat: float | None
    ess_bulk: float
    ess_tail: float
    divergences: int | None

    def __str__(self) -> str:
        parts = [f"ESS down to {min(self.ess_bulk, self.ess_tail):.0f}"]
        if self.r_hat is not None:
            parts.insert(0, f"R-hat up to {self.r_hat:.3f}")
        if self.divergences is not None:
            parts.append(f"{self.divergences} divergences")
        return ", ".join(parts)


def diagnose(fit: Fit) -> Mixing:
    from arviz_stats.base import array_stats

    effects = np.concatenate(
        [v for name, v in fit.draws.items() if name.endswith("_effect")], axis=2
    )
    effects = np.moveaxis(effects, 2, 0).astype(float)
    diverging = fit.sample_stats.get("diverging")
    return Mixing(
        float(np.max(array_stats.rhat(effects))) if effects.shape[1] > 1 else None,
        float(np.min(array_stats.ess(effects))),
        float(np.min(array_stats.ess(effects, method="tail", prob=(0.05, 0.95)))),
        None if diverging is None else int(diverging.sum()),
    )


def convergence_warnings(fits: Sequence[Fit], sweep: pd.DataFrame | None = None) -> list[str]:
    messages = []
    for fit in fits:
        if not fit.converged and fit.is_exact:
            messages.append(
                f"the fit of {quote(fit.model.name)} did not converge on its finest grid: do not "
                "rely on its results; try the engine pymc"
            )
        elif not fit.converged:
            detail = f" ({diagnose(fit)})" if fit.draws else ""
            messages.append(
                f"the fit of {quote(fit.model.name)} did not converge{detail}: do not rely on "
                "its results; try another seed, or the other engine"
            )
    if sweep is not None:
        for name, rows in sweep[~sweep["converged"]].groupby("model", sort=False):
            weights = some(f"{weight:g}" for weight in rows["exchangeability"].unique())
            messages.append(f"the fit of {quote(name)} did not converge at prior weight {weights}")
    return messages
