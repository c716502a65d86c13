"""One trial's analysis as text for a terminal."""

from collections.abc import Sequence
from textwrap import fill

import pandas as pd

from biexnex.cli.tables import aligned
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
        key.append(display.BORDERLINE_KEY)
    return "\n\n".join([*blocks, "\n".join(key)])


def _tables(analysis: TrialAnalysis, fit: Fit, sweep: pd.DataFrame | None) -> dict[str, str]:
    statements = (
        fill(each, 100, break_on_hyphens=False)
        for each in display.design_statements(analysis, fit.model)
    )
    tables = {
        "decisions": "\n".join([aligned(display.decisions(analysis, fit.table)), *statements]),
        "effects": aligned(display.effects(analysis, fit.table)),
        "posterior probability of being exchangeable": aligned(
            display.weights(analysis, fit.table)
        ),
    }
    if sweep is not None and len(own := sweep[sweep["model"] == fit.model.name]):
        by_weight, probability = (
            "by prior weight of exchangeability",
            display.main_probability(analysis),
        )
        tables[f"{probability} {by_weight}"] = aligned(display.sweep_probabilities(own))
        tables[f"decisions {by_weight}"] = aligned(display.sweep_decisions(analysis, own), 3)
    return tables
