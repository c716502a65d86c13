"""The public verbs for one trial. Their keywords are the flags of `biexnex analyse`."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from biexnex.api.inputs import SettingsSource, load_settings, read_analysis
from biexnex.model.endpoint import Kinds
from biexnex.model.scale_check import ScaleConflict
from biexnex.reading.options import ROLES, ReadOptions
from biexnex.reading.reader import Source
from biexnex.resources import PACKAGE
from biexnex.study.analysis import REFERENCES
from biexnex.support.errors import ConvergenceWarning
from biexnex.trial.against_design import against_design
from biexnex.trial.checks import check_analysis
from biexnex.trial.convergence import convergence_warnings
from biexnex.trial.fitting import fit_trial, results_table
from biexnex.trial.outputs import check_outputs
from biexnex.trial.progress import LOOK_FLAGS
from biexnex.trial.sensitivity import sweep_borrowing
from biexnex.trial.settings import SETTING_FLAGS, ModelChoice
from biexnex.trial.trial_analysis import TrialAnalysis

if TYPE_CHECKING:
    import xarray as xr

_READING = (
    *Kinds.model_fields,
    *REFERENCES,
    *(f"{role}_column" for role in ROLES),
    *(each.name for each in fields(ReadOptions) if each.name not in ("columns", "has_direction")),
)
_ANALYSING = tuple(dict.fromkeys((*SETTING_FLAGS, *LOOK_FLAGS, *_READING)))


def read_trial(source: Source, *, settings: SettingsSource = None, **keywords: Any) -> pd.DataFrame:
    """A trial's per-arm summaries, from a file or a data frame of patients or of summaries.

    `control` and `treatment` are the arms' labels, or lists of them, where these are not plain.
    `where` may be a mapping, such as `{"week": 12, "arm": ["placebo", "high"]}`.
    The kinds of outcome and any references come from keywords or `settings`, as for `analyse`.
    """
    flags = _given(keywords, _READING)
    trial = TrialAnalysis.read(source, load_settings(settings), "all", flags).trial
    _warn(trial.remarks.warnings, UserWarning)
    return trial.table()


def analyse(
    trial: Source,
    model: ModelChoice = None,
    *,
    settings: SettingsSource = None,
    worst_error: bool | None = None,
    **overrides: Any,
) -> pd.DataFrame:
    """Posterior probabilities, weights, effects and decisions: a row per model and subtrial.

    `trial` is what `read_trial` gives, or anything it reads, with its keywords. `model` is a name
    (by default E-BiEXNEX, or EXNEX for one outcome), "all", a variant as a study file writes it,
    or a list of these.
    `settings` is a study, a YAML file, a mapping with a study's keys, or the folder of a run, whose
    calibrated thresholds then apply. Keywords overrule it.
    """
    analysis, _ = _prepare(trial, model, settings, overrides)
    fits = [fit_trial(analysis, chosen) for chosen in analysis.settings.models]
    _warn(convergence_warnings(fits), ConvergenceWarning)
    fits = [against_design(analysis, fit, worst_error) for fit in fits]
    _warn((alert for fit in fits for alert in fit.alerts), UserWarning)
    return results_table(fits)


def sensitivity(
    trial: Source,
    model: ModelChoice = None,
    *,
    weights: Sequence[float] | None = None,
    settings: SettingsSource = None,
    **overrides: Any,
) -> pd.DataFrame:
    """The rows of `analyse` at each value of the parameter that sets how much a model borrows.

    That is a further column: `exchangeability`, or `epsilon`, `a` or `pmp0` for a model in closed
    form. `weights` gives the values to try, in place of the model's own grid.
    """
    analysis, _ = _prepare(trial, model, settings, overrides)
    sweep = sweep_borrowing(analysis, weights)
    _warn(convergence_warnings([], sweep), ConvergenceWarning)
    return sweep


def sample(
    trial: Source,
    model: ModelChoice = None,
    *,
    settings: SettingsSource = None,
    **overrides: Any,
) -> "xr.DataTree":
    """One model's posterior draws for ArviZ, from the same fit that `analyse` summarises."""
    from biexnex.trial.draws import as_datatree

    analysis, _ = _prepare(trial, model, settings, overrides)
    fit = fit_trial(analysis, analysis.only_model(), keep_draws=True)
    _warn(convergence_warnings([fit]), ConvergenceWarning)
    return as_datatree(analysis, fit)


def write_report(
    trial: Source,
    path: str | os.PathLike[str],
    model: ModelChoice = None,
    *,
    sensitivity: bool = False,
    worst_error: bool | None = None,
    settings: SettingsSource = None,
    **overrides: Any,
) -> None:
    """Write the analysis as one self-contained HTML page."""
    from biexnex.documents.trial_report.page import write_page

    check_outputs([Path(path)], [trial, settings])
    analysis, doubts = _prepare(trial, model, settings, overrides)
    sweep = sweep_borrowing(analysis) if sensitivity else None
    fits = [fit_trial(analysis, chosen, keep_draws=True) for chosen in analysis.settings.models]
    unconverged = convergence_warnings(fits, sweep)
    _warn(unconverged, ConvergenceWarning)
    fits = [against_design(analysis, fit, worst_error) for fit in fits]
    write_page(Path(path), analysis, fits, sweep, [*doubts, *unconverged])


def _prepare(
    trial: Source, model: ModelChoice, settings: SettingsSource, overrides: Mapping[str, Any]
) -> tuple[TrialAnalysis, list[str]]:
    analysis = read_analysis(trial, settings, model, _given(overrides, _ANALYSING))
    doubts = check_analysis(analysis, ScaleConflict.as_arguments)
    _warn(doubts, UserWarning)
    return analysis, doubts


def _given(keywords: Mapping[str, Any], known: Sequence[str]) -> dict[str, Any]:
    if unknown := set(keywords) - set(known):
        raise TypeError(f"unexpected keyword {min(unknown)!r}; others are {', '.join(known)}")
    return {key: value for key, value in keywords.items() if value is not None}


def _warn(messages: Iterable[str], category: type[Warning]) -> None:
    for message in messages:
        warnings.warn(message, category, stacklevel=2, skip_file_prefixes=(str(PACKAGE),))
