"""How many responses more or fewer would have changed each decision of a single-arm trial."""

from dataclasses import dataclass, field, fields, replace

import numpy as np
import pandas as pd

from biexnex.model.arms import Arms
from biexnex.model.families import Model
from biexnex.trial import display
from biexnex.trial.fitting import Fit, fit_trial
from biexnex.trial.trial_analysis import TrialAnalysis

FURTHEST, MOST_SUBTRIALS = 20, 20


@dataclass(frozen=True)
class _Altered(TrialAnalysis):
    """The same patients, with `change` more responses in one subtrial."""

    subtrial: str = field(kw_only=True)
    change: int = field(kw_only=True)

    def arms(self, order: list[str]) -> Arms:
        arms, changes = super().arms(order), self.change * (np.array(order) == self.subtrial)
        return arms.replace(responses=arms["responses"] + changes[:, None])


def tipping_points(analysis: TrialAnalysis, fit: Fit) -> pd.DataFrame | None:
    """For each subtrial that this analysis decides, with every other result left as it is."""
    settings, arms, rows = analysis.settings, analysis.arms(analysis.names), []
    is_slow = settings.engine == "pymc" and not fit.is_exact
    is_slow |= arms.subtrials > MOST_SUBTRIALS
    if not arms.is_single_arm or "responses" not in arms.statistics or is_slow:
        return None
    progress = analysis.progress
    counts = (arms[name][0, :, 0].tolist() for name in settings.outcomes[-1].statistics)
    for name, patients, responses in zip(analysis.names, *counts, strict=True):
        if name not in progress.earlier and name not in progress.not_due:
            own = _decision(analysis, fit.table, name).replace("*", "")
            sides = {
                "fewer": -np.arange(responses) - 1,
                "more": np.arange(patients - responses) + 1,
            }
            found = {
                f"With {side} responses": _first_change(analysis, fit.model, name, own, steps, side)
                for side, steps in sides.items()
            }
            seen = {"Subtrial": name, "Responses": f"{responses} of {patients}", "Decision": own}
            rows.append(seen | found)
    return pd.DataFrame(rows) if rows else None


def _first_change(
    analysis: TrialAnalysis, model: Model, name: str, own: str, steps: np.ndarray, side: str
) -> str:
    """Every count is tried in turn, as under borrowing a response more can take a Go away."""
    same = {each.name: getattr(analysis, each.name) for each in fields(TrialAnalysis)}
    rough = analysis.settings.model_copy(update={"precision": "study"})
    for change in steps[:FURTHEST].tolist():
        altered = _Altered(**same, subtrial=name, change=change)
        # A rough fit is enough to pass over a count that is not borderline.
        for each in (replace(altered, settings=rough), altered):
            if (found := _decision(each, fit_trial(each, model).table, name)) == own:
                break
        if found.replace("*", "") != own:
            return f"{abs(change)} {side}: {found}"
    if len(steps) > FURTHEST:
        return f"no change within {FURTHEST}"
    return "no change" if len(steps) else "–"


def _decision(analysis: TrialAnalysis, table: pd.DataFrame, name: str) -> str:
    """Under each rule in turn."""
    k, rules = analysis.names.index(name), display.rule_names(analysis).values()
    return " / ".join(display.verdicts(table, rule)[k] for rule in rules)
