"""One trial's analysis as text for a terminal."""

from collections.abc import Sequence

import pandas as pd

from biexnex.cli.printing import aligned
from biexnex.support.wording import wrapped
from biexnex.trial import display
from biexnex.trial.fitting import Fit, results_table
from biexnex.trial.trial_analysis import TrialAnalysis


def for_terminal(analysis: TrialAnalysis, fits: Sequence[Fit], sweep: pd.DataFrame | None) -> str:
    look = f"{analysis.progress.title.lower()}; " if analysis.progress.look else ""
    size = display.size(analysis)
    read = aligned(display.what_was_read(analysis), display.label_columns(analysis))
    blocks = [
        f"{analysis.trial.source}: {look}{size}; {display.computation(analysis)}",
        f"What was read\n{read}",
    ]
    for fit in fits:
        name = fit.model.name if fit.converged else f"{fit.model.name} (DID NOT CONVERGE)"
        blocks += [
            f"{name}: {title}\n{text}" for title, text in _tables(analysis, fit, sweep).items()
        ]
    key = [f"{term}: {meaning}" for term, meaning in display.definitions(analysis).items()]
    if any(map(display.has_borderline, (results_table(fits), sweep))):
        key.append(display.borderline_key(analysis))
    return "\n\n".join([*blocks, "\n".join(key)])


def _tables(analysis: TrialAnalysis, fit: Fit, sweep: pd.DataFrame | None) -> dict[str, str]:
    statements = map(wrapped, (*fit.alerts, *display.design_statements(analysis, fit.model)))
    decided = aligned(display.decisions(analysis, fit.table))
    tables = {"decisions": "\n".join([decided, *statements])}
    for title, table, text in fit.sections:
        shown = [] if table is None else [aligned(table)]
        tables[title] = "\n".join([*shown, wrapped(text)])
    tables["effects"] = aligned(display.effects(analysis, fit.table))
    if (weights := display.weights(analysis, fit)) is not None:
        tables[fit.model.weights_title] = aligned(weights)
    if sweep is not None and (varied := fit.model.sensitivity):
        column, probability = display.main_probability(analysis)
        probabilities = display.sweep_probabilities(sweep, fit.model, column)
        tables[f"{probability} by {varied.words}"] = aligned(probabilities)
        decisions = display.sweep_decisions(analysis, sweep, fit.model)
        tables[f"decisions by {varied.words}"] = aligned(decisions, 3)
    return tables
