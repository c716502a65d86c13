"""One trial's analysis as text for a terminal."""

from collections.abc import Sequence

import pandas as pd

from biexnex.cli.tables import aligned
from biexnex.trial import display
from biexnex.trial.analysis import Fit, results_table
from biexnex.trial.case import Case


def for_terminal(case: Case, fits: Sequence[Fit], sweep: pd.DataFrame | None) -> str:
    look = f"{case.progress.title.lower()}; " if case.progress.look else ""
    blocks = [
        f"{case.trial.source}: {look}{display.size(case)}; {display.computation(case)}",
        f"What was read\n{aligned(display.what_was_read(case), display.label_columns(case))}",
    ]
    for fit in fits:
        name = fit.model.name if fit.converged else f"{fit.model.name} (DID NOT CONVERGE)"
        blocks += [f"{name}: {title}\n{text}" for title, text in _tables(case, fit, sweep).items()]
    key = [f"{term}: {meaning}" for term, meaning in display.definitions(case).items()]
    if any(map(display.has_borderline, (results_table(fits), sweep))):
        key.append(display.BORDERLINE_KEY)
    return "\n\n".join([*blocks, "\n".join(key)])


def _tables(case: Case, fit: Fit, sweep: pd.DataFrame | None) -> dict[str, str]:
    lines = aligned(display.decisions(case, fit.table)), display.worst_errors(case, fit.model.name)
    tables = {
        "decisions": "\n".join(filter(None, lines)),
        "effects": aligned(display.effects(case, fit.table)),
        "posterior probability of being exchangeable": aligned(display.weights(case, fit.table)),
    }
    if sweep is not None and len(own := sweep[sweep["model"] == fit.model.name]):
        by_weight, probability = (
            "by prior weight of exchangeability",
            display.main_probability(case),
        )
        tables[f"{probability} {by_weight}"] = aligned(display.sweep_probabilities(own))
        tables[f"decisions {by_weight}"] = aligned(display.sweep_decisions(case, own), 3)
    return tables
