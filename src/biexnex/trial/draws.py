"""A fit's draws as ArviZ has them, and their convergence diagnostics."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from biexnex import __version__
from biexnex.arms import ARM_NAMES
from biexnex.output import atomic
from biexnex.trial.analysis import Case, Fit

DRAWS_FORMAT = 1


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

    effects = np.concatenate([fit.draws["toxicity_effect"], fit.draws["efficacy_effect"]], axis=2)
    effects = np.moveaxis(effects, 2, 0).astype(float)
    diverging = fit.sample_stats.get("diverging")
    return Mixing(
        float(np.max(array_stats.rhat(effects))) if effects.shape[1] > 1 else None,
        float(np.min(array_stats.ess(effects))),
        float(np.min(array_stats.ess(effects, method="tail", prob=(0.05, 0.95)))),
        None if diverging is None else int(diverging.sum()),
    )


def as_datatree(case: Case, fit: Fit) -> xr.DataTree:
    from arviz_base import from_dict

    subtrials, settings = case.trial.subtrials, case.settings
    observed = {name: values[0] for name, values in case.trial.columns(subtrials).items()}
    groups = {"posterior": fit.draws, "sample_stats": fit.sample_stats, "observed_data": observed}
    tree = from_dict(
        {name: group for name, group in groups.items() if group},
        coords={"subtrial": list(subtrials), "arm": list(ARM_NAMES)},
        dims={name: ["subtrial"] for name, values in fit.draws.items() if values.ndim == 3}
        | {name: ["subtrial", "arm"] for name in observed},
    )
    tree.attrs = {
        "format_version": DRAWS_FORMAT,
        "biexnex_version": __version__,
        "model": fit.model.model_dump_json(),
        "endpoint": settings.endpoint.model_dump_json(),
        "engine": settings.engine,
        "precision": settings.precision,
        "seed": str(settings.seed),  # a seed may not fit a NetCDF integer
        "converged": int(fit.converged),
    }
    return tree


def save_draws(case: Case, fit: Fit, path: Path) -> None:
    tree = as_datatree(case, fit)
    with atomic(path) as temporary:
        tree.to_netcdf(temporary, engine="h5netcdf")
