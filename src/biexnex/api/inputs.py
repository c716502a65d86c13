"""Read a trial with its settings, which may be a file, a mapping, a design.yaml or a whole run."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from biexnex.reading.reader import Source
from biexnex.store.designs import designs_in
from biexnex.study import Analysis, Study, load_analysis, validated
from biexnex.study.loading import RESOLVED_STUDY
from biexnex.support.errors import InputError
from biexnex.trial.design_file import DesignFile
from biexnex.trial.planned import planned_sizes
from biexnex.trial.run_designs import FileDesigns, RunDesigns, overrules_calibration
from biexnex.trial.settings import ModelChoice
from biexnex.trial.trial_analysis import TrialAnalysis

type SettingsSource = str | os.PathLike[str] | Mapping[str, Any] | Analysis | DesignFile | None


def read_analysis(
    source: Source, settings: SettingsSource, model: ModelChoice, flags: Mapping[str, Any]
) -> TrialAnalysis:
    """`flags` are those given to the command, or the same as keywords."""
    file, folder = DesignFile.among(settings), _folder_of(settings)
    base = load_settings(file or settings)
    is_chosen = False
    if model is None and isinstance(base, Study) and base.choose:
        model, is_chosen = base.choose.model or _chosen_by_run(base, folder), True
    analysis = replace(TrialAnalysis.read(source, base, model, flags), is_chosen=is_chosen)
    if file:
        run = FileDesigns.of(file)
        return replace(analysis, is_from_run=True, run=run, is_calibrated=analysis.is_final)
    if folder and isinstance(base, Study):
        return _with_run(replace(analysis, is_from_run=True), folder, base, flags)
    return analysis


def load_settings(source: SettingsSource) -> Analysis:
    source = DesignFile.among(source) or source
    if isinstance(source, Analysis):
        return source
    if isinstance(source, DesignFile):
        return source.settings
    if folder := _folder_of(source):
        if not (folder / RESOLVED_STUDY).is_file():
            raise InputError(f"{folder} holds no run: give a folder such as results/NAME")
        return load_analysis(folder / RESOLVED_STUDY)
    if isinstance(source, str | os.PathLike):
        return load_analysis(Path(source))
    given = dict(source or {})
    return validated(Study if "scenarios" in given else Analysis, given, "settings")


def _folder_of(source: SettingsSource) -> Path | None:
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        return Path(source)
    return None


def _chosen_by_run(study: Study, folder: Path | None) -> str:
    if folder is None:
        raise InputError(
            f"study {study.name!r} leaves the choice of its model to a run: give --settings the "
            "folder of its results, or name a candidate with --model"
        )
    return designs_in(folder, study, only_chosen=True)[0].model.name


def _with_run(
    analysis: TrialAnalysis, folder: Path, study: Study, flags: Mapping[str, Any]
) -> TrialAnalysis:
    is_calibrated = (
        bool(study.calibration) and analysis.is_final and not overrules_calibration(study, flags)
    )
    try:
        designs = designs_in(folder, study, analysis.is_chosen)
    except InputError:
        if is_calibrated or study.exact:
            raise
        return analysis  # no decision needs its tables
    run = RunDesigns.nearest(str(folder), designs, analysis.trial, flags)
    if not is_calibrated and planned_sizes(run.scenario, analysis.trial) is None:
        return analysis
    return replace(analysis, run=run, is_calibrated=is_calibrated)
