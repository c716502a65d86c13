"""What an analysis adds when it has a design. None of it changes a decision.

That is the chance of a final Go at a look, the worst errors at the sizes reached at the end, and
the worth of the priors and of borrowing.
"""

from dataclasses import replace
from functools import partial

import pandas as pd

from biexnex.support.errors import InputError
from biexnex.trial.fitting import Fit, Section
from biexnex.trial.trial_analysis import TrialAnalysis


def against_design(analysis: TrialAnalysis, fit: Fit, worst_error: bool | None = None) -> Fit:
    """A run's folder gives these unasked only for one model, and no search with sampled fits."""
    run = analysis.run if analysis.planned_sizes is not None else None
    if worst_error and analysis.progress.look:
        raise InputError("--worst-error is for the final analysis, so leave it out at a look")
    if worst_error and run is None:
        raise InputError(
            "--worst-error is for the final analysis of a design's own subtrials: give --settings "
            "its design.yaml or its run's folder"
        )
    if run is None:
        return fit
    is_asked = bool(worst_error) or run.is_design_file
    if len(analysis.settings.models) > 1 and not is_asked:
        return fit

    # Imported on use: an analysis with no design starts much sooner without them.
    from biexnex.trial.against_design.designed_trial import Addition, DesignedTrial
    from biexnex.trial.against_design.effective_sizes import effective_sizes
    from biexnex.trial.against_design.final_go import final_go
    from biexnex.trial.against_design.worst_errors import worst_errors

    if analysis.progress.look:
        steps = {"chance of a final Go": final_go}
    else:
        is_wanted = worst_error is not False and (is_asked or fit.is_exact)
        steps = {"worst error at the sizes reached": partial(worst_errors, is_wanted=is_wanted)}
    steps["priors and borrowing, in patients"] = effective_sizes
    trial = DesignedTrial(analysis, fit, run.scenario)
    for title, step in steps.items():
        try:
            found = step(trial)
        except InputError as error:
            found = Addition(sentences=[f"Not worked out: {error}."])
        table = pd.DataFrame({"Subtrial": analysis.names} | found.shown) if found.shown else None
        text = " ".join(dict.fromkeys(found.sentences))  # two rules share some of theirs
        fit = replace(
            fit,
            table=fit.table.assign(**found.columns),
            sections=(*fit.sections, Section(title, table, text)),
            alerts=(*fit.alerts, *found.alerts),
        )
    return fit
