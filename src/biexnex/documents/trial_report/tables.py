"""The report's own tables, as text: the diagnostics and the priors."""

from collections.abc import Sequence

import pandas as pd

from biexnex.model.families import Model
from biexnex.trial.convergence import diagnose
from biexnex.trial.fitting import Fit
from biexnex.trial.trial_analysis import TrialAnalysis

NONE = "–"


def diagnostics(fits: Sequence[Fit]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Model": fit.model.name,
            "Converged": "yes" if fit.converged else "NO",
            "Extended": "yes" if fit.table["extended"].any() else "no",
        }
        | ({} if fit.is_exact else _mixing(fit))
        for fit in fits
    )


def _mixing(fit: Fit) -> dict[str, object]:
    chains = diagnose(fit)
    return {
        "Iterations": f"{n:,}" if (n := fit.table["iterations"].iloc[0]) else NONE,
        "Monte Carlo error": f"{fit.table.filter(like='mcse_').max(axis=None):.4f}",
        "R-hat": NONE if chains.r_hat is None else f"{chains.r_hat:.3f}",
        "Bulk ESS": f"{chains.ess_bulk:,.0f}",
        "Tail ESS": f"{chains.ess_tail:,.0f}",
        "Divergences": NONE if chains.divergences is None else chains.divergences,
    }


def priors(analysis: TrialAnalysis) -> dict[str, pd.DataFrame]:
    """The priors that subtrials share, keyed by the names of the models that have them."""
    sharing: dict[tuple, list[str]] = {}
    for model in analysis.settings.models:
        rows = model.describe_priors(analysis.settings.outcomes, analysis.trial.is_single_arm)
        sharing.setdefault(tuple(rows.items()), []).append(model.name)
    return {
        ", ".join(names): pd.DataFrame(rows, columns=["Parameter", "Prior"])
        for rows, names in sharing.items()
    }


def subtrial_priors(analysis: TrialAnalysis, model: Model) -> pd.DataFrame | None:
    """One row if every subtrial has the same."""
    count = len(analysis.listed)
    table = pd.DataFrame(model.describe_subtrials(analysis.settings.outcomes, count))
    if table.empty:
        return None
    is_shared = count > 1 and len(table.drop_duplicates()) == 1
    table.insert(0, "Subtrial", "every subtrial" if is_shared else analysis.listed)
    return table[:1] if is_shared else table
