"""A fit's draws as ArviZ has them."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import xarray as xr

from biexnex.model.arms import arm_names
from biexnex.model.outcomes import Columns
from biexnex.resources import VERSION
from biexnex.support.output import atomic
from biexnex.trial.fitting import Fit
from biexnex.trial.trial_analysis import TrialAnalysis

DRAWS_FORMAT = 1


def datatree(
    draws: Columns, stats: Columns, subtrials: Iterable[str], **observed: Any
) -> xr.DataTree:
    from arviz_base import from_dict

    groups = {"posterior": draws, "sample_stats": stats, "observed_data": observed}
    is_single_arm = any(values.shape[1] == 1 for values in observed.values())
    return from_dict(
        {name: group for name, group in groups.items() if group},
        coords={"subtrial": list(subtrials), "arm": list(arm_names(is_single_arm))},
        dims={name: ["subtrial"] for name, values in draws.items() if values.ndim == 3}
        | {name: ["subtrial", "arm"] for name in observed},
    )


def as_datatree(analysis: TrialAnalysis, fit: Fit) -> xr.DataTree:
    subtrials, settings = analysis.trial.subtrials, analysis.settings
    observed = {name: values[0] for name, values in analysis.trial.columns(subtrials).items()}
    tree = datatree(fit.draws, fit.sample_stats, subtrials, **observed)
    tree.attrs = {
        "format_version": DRAWS_FORMAT,
        "biexnex_version": VERSION,
        "model": fit.model.model_dump_json(),
        "endpoint": settings.endpoint.model_dump_json(),
        "engine": settings.engine,
        "precision": settings.precision,
        "seed": str(settings.seed),  # a seed may not fit a NetCDF integer
        "converged": int(fit.converged),
    } | {f"reference_{role}": values for role, values in analysis.references(subtrials).items()}
    return tree


def save_draws(analysis: TrialAnalysis, fit: Fit, path: Path) -> None:
    tree = as_datatree(analysis, fit)
    with atomic(path) as temporary:
        tree.to_netcdf(temporary, engine="h5netcdf")
