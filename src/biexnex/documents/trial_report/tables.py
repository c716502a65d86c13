"""The report's own tables, as text: the diagnostics and the priors."""

from collections.abc import Sequence

import pandas as pd

from biexnex.model.family import Model
from biexnex.model.priors import CorrelationPrior, HeterogeneityPrior
from biexnex.trial.convergence import diagnose
from biexnex.trial.display import component_headings
from biexnex.trial.fitting import Fit
from biexnex.trial.scales import scales_of
from biexnex.trial.trial_analysis import TrialAnalysis

NONE = "–"

_normal = "normal, mean {0.mean:g}, SD {0.sd:g}".format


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
        rows = _arm_priors(analysis, model) | _effect_priors(analysis, model)
        sharing.setdefault(tuple(rows.items()), []).append(model.name)
    return {
        ", ".join(names): pd.DataFrame(rows, columns=["Parameter", "Prior"])
        for rows, names in sharing.items()
    }


def _arm_priors(analysis: TrialAnalysis, model: Model) -> dict[str, str]:
    rows = {}
    # An estimate has left its arms behind.
    for scale in (each for each in scales_of(analysis) if each.outcome.needs_reference):
        outcome = scale.outcome
        if not analysis.trial.is_single_arm:
            level = "mean efficacy" if outcome.has_units else f"log odds of {scale.noun}"
            rows[f"Control {level}"] = _normal(getattr(model.priors, f"{outcome.role}_baseline"))
        if outcome.has_units:
            spread = model.priors.efficacy_variance_scale
            rows["Variance of efficacy in an arm"] = f"half-normal, scale {spread:g}"
    return rows


def _effect_priors(analysis: TrialAnalysis, model: Model) -> dict[str, str]:
    given, roles = model.priors, [outcome.role for outcome in analysis.settings.outcomes]
    rows = {}
    if len(roles) == 1:
        for number, cluster in enumerate(model.efficacy_clusters(len(analysis.listed)), 1):
            place = f", cluster {number}" if model.clusters else ""
            spread = cluster.heterogeneity or given.efficacy_heterogeneity
            rows[f"Mean exchangeable effect{place}"] = _normal(cluster)
            rows[f"Heterogeneity of effects{place}"] = _heterogeneity(spread)
        return rows

    def correlation(prior: CorrelationPrior) -> str:
        return f"uniform, {prior.lower:g} to {prior.upper:g}" if model.is_correlated else "0"

    for role in roles:
        rows[f"Mean exchangeable {role} effect"] = _normal(getattr(given, f"{role}_ex_mean"))
    for role in roles:
        spread = getattr(given, f"{role}_heterogeneity")
        rows[f"Heterogeneity of {role} effects"] = _heterogeneity(spread)
    return rows | {
        "Correlation, both exchangeable": correlation(given.ex_correlation),
        "Correlation, neither exchangeable": correlation(given.nex_correlation),
    }


def _heterogeneity(prior: HeterogeneityPrior) -> str:
    quantity = "SD" if prior.applies_to == "sd" else "variance"
    return f"{prior.describe()}, on the {quantity}"


def subtrial_priors(analysis: TrialAnalysis, model: Model) -> pd.DataFrame:
    """Prior weights and non-exchangeable priors: one row if every subtrial has the same."""
    count, outcomes = len(analysis.listed), analysis.settings.outcomes
    columns = zip(*model.weights_for(len(outcomes), count), strict=True)
    weights = dict(zip(component_headings(analysis).values(), columns, strict=True))
    for number, cluster in enumerate(model.efficacy_clusters(count) if model.clusters else (), 1):
        weights[f"Cluster {number}"] = cluster.weight
    table = pd.DataFrame(weights).map("{:.3g}".format)
    nex = model.nex_priors(count)
    for outcome in outcomes:
        means, sds = nex[:2] if outcome.role == "toxicity" else nex[2:]
        table[f"NEX {outcome.role}"] = list(map("{:g} ({:g})".format, means, sds))
    is_shared = count > 1 and len(table.drop_duplicates()) == 1
    table.insert(0, "Subtrial", "every subtrial" if is_shared else analysis.listed)
    return table[:1] if is_shared else table
