"""The design that an analysis was given, and how the trial departed from it."""

from typing import Any

import pandas as pd

from biexnex.trial.planned import actual_sizes, spelt_sizes
from biexnex.trial.trial_analysis import TrialAnalysis


def design_section(analysis: TrialAnalysis) -> dict[str, Any] | None:
    if (run := analysis.run) is None:
        return None
    departures = analysis.departures(*analysis.settings.models)
    if run.overruled:
        departures.append("flags replace the run's thresholds")
    if run.warnings():
        departures.append("it has the threshold for the scenarios, not the design's")
    names = {model.name for model in analysis.settings.models}
    has_one_model = len(run.study.models) == 1
    shown = [each for each in run.designs.values() if has_one_model or each.model.name in names]
    return {
        "source": run.name,
        "rules": [f"{each.model.name}{each.rule.under}: {each.rule_statement}." for each in shown],
        "schedule": analysis.schedule.statement(analysis.listed),
        "departures": departures,
        "sizes": _sizes(analysis),
    }


def _sizes(analysis: TrialAnalysis) -> pd.DataFrame | None:
    trial, progress, planned = analysis.trial, analysis.progress, analysis.planned_sizes
    if planned is None or not trial.patients:
        return None
    actual = actual_sizes(trial)
    columns = {"Subtrial": analysis.names, "Planned": [*map(spelt_sizes, planned)]}
    columns["So far" if progress.look else "Reached"] = [*map(spelt_sizes, actual)]
    if not progress.look:
        columns["Difference"] = [
            progress.earlier.get(name)
            or (f"{gap.sum():+}".replace("-", "−") if gap.any() else "none")
            for name, gap in zip(analysis.names, actual - planned, strict=True)
        ]
    return pd.DataFrame(columns)
