"""The report's own tables, as text: the diagnostics and the priors."""

from collections.abc import Sequence

import pandas as pd

from biexnex.engines.contract import ERRORS
from biexnex.model.family import Model
from biexnex.model.priors import CorrelationPrior, HeterogeneityPrior
from biexnex.trial.analysis import Fit
from biexnex.trial.convergence import Mixing
from biexnex.trial.display import COMPONENT_HEADINGS

NONE = "–"


def diagnostics(fits: Sequence[Fit], mixing: Sequence[Mixing]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Model": fit.model.name,
            "Converged": "yes" if fit.converged else "NO",
            "Extended": "yes" if fit.table["extended"].any() else "no",
            "Iterations": f"{n:,}" if (n := fit.table["iterations"].iloc[0]) else NONE,
            "Monte Carlo error": f"{fit.table[list(ERRORS)].max(axis=None):.4f}",
            "R-hat": NONE if chains.r_hat is None else f"{chains.r_hat:.3f}",
            "Bulk ESS": f"{chains.ess_bulk:,.0f}",
            "Tail ESS": f"{chains.ess_tail:,.0f}",
            "Divergences": NONE if chains.divergences is None else chains.divergences,
        }
        for fit, chains in zip(fits, mixing, strict=True)
    )


def priors(models: Sequence[Model]) -> dict[str, pd.DataFrame]:
    """The priors that subtrials share, keyed by the names of the models that have them."""
    sharing: dict[tuple, list[Model]] = {}
    for model in models:
        sharing.setdefault((model.priors, model.is_correlated), []).append(model)
    return {
        ", ".join(m.name for m in group): _shared_priors(group[0]) for group in sharing.values()
    }


def _shared_priors(model: Model) -> pd.DataFrame:
    given = model.priors

    def correlation(prior: CorrelationPrior) -> str:
        return f"uniform, {prior.lower:g} to {prior.upper:g}" if model.is_correlated else "0"

    normal = "normal, mean {0.mean:g}, SD {0.sd:g}".format
    rows = {
        "Control log odds of toxicity": normal(given.toxicity_baseline),
        "Control mean efficacy": normal(given.efficacy_baseline),
        "Variance of efficacy in an arm": f"half-normal, scale {given.efficacy_variance_scale:g}",
        "Mean exchangeable toxicity effect": normal(given.toxicity_ex_mean),
        "Mean exchangeable efficacy effect": normal(given.efficacy_ex_mean),
        "Heterogeneity of toxicity effects": _heterogeneity(given.toxicity_heterogeneity),
        "Heterogeneity of efficacy effects": _heterogeneity(given.efficacy_heterogeneity),
        "Correlation, both exchangeable": correlation(given.ex_correlation),
        "Correlation, neither exchangeable": correlation(given.nex_correlation),
    }
    return pd.DataFrame(rows.items(), columns=["Parameter", "Prior"])


def _heterogeneity(prior: HeterogeneityPrior) -> str:
    quantity = "SD" if prior.applies_to == "sd" else "variance"
    return f"{prior.describe()}, on the {quantity}"


def subtrial_priors(model: Model, subtrials: Sequence[str]) -> pd.DataFrame:
    """Prior weights and non-exchangeable priors: one row if every subtrial has the same."""
    count = len(subtrials)
    rows = [
        {name: f"{w:.3g}" for name, w in zip(COMPONENT_HEADINGS.values(), weights, strict=True)}
        | {"NEX toxicity": "{:g} ({:g})".format(*nex), "NEX efficacy": "{2:g} ({3:g})".format(*nex)}
        for weights, *nex in zip(
            model.component_weights(count), *model.nex_priors(count), strict=True
        )
    ]
    if count > 1 and all(row == rows[0] for row in rows):
        subtrials, rows = ["every subtrial"], rows[:1]
    return pd.DataFrame({"Subtrial": name} | row for name, row in zip(subtrials, rows, strict=True))
