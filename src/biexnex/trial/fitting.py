"""One trial's posterior and decisions, under each model and across prior weights."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biexnex.engines import contract, fit_arms, sample_arms
from biexnex.engines.targets import TARGET_COLUMNS, with_target
from biexnex.model.families import Model
from biexnex.model.looks import FAILED_OUTCOMES, Verdict
from biexnex.model.rules.rule import KNOWN
from biexnex.trial.progress import WENT
from biexnex.trial.trial_analysis import TrialAnalysis

# A decision is borderline if moving its probabilities by this many Monte Carlo errors, or by
# an exact run's numerical error, reverses it.
BORDERLINE_ERRORS = 2


class Section(NamedTuple):
    """A further result as people read it."""

    title: str
    table: pd.DataFrame | None
    text: str


@dataclass(frozen=True)
class Fit:
    """One model's row for each subtrial, and the draws if they were kept (see `Posterior`)."""

    model: Model
    table: pd.DataFrame
    draws: dict[str, NDArray] = field(default_factory=dict)
    sample_stats: dict[str, NDArray] = field(default_factory=dict)
    is_exact: bool = False  # by quadrature or in closed form, with no chains to mix
    sections: tuple[Section, ...] = ()
    alerts: tuple[str, ...] = ()  # what must stand beside the decisions

    @property
    def converged(self) -> bool:
        return bool(self.table["converged"].all())


def fit_trial(
    analysis: TrialAnalysis, model: Model, keep_draws: bool = False, decide: bool = True
) -> Fit:
    settings, names = analysis.settings, analysis.names
    # Fitted in the order of their names, so that sorting the file changes no digit.
    order = sorted(names)
    file_order = [order.index(name) for name in names]
    arms, ordered = analysis.arms(order), model.of_subtrials(analysis.positions(order))
    keys = np.array([analysis.random_key], np.uint64)
    options: dict[str, Any] = {
        "margins": settings.decision.margins,
        "endpoint": settings.endpoint,
        "engine": settings.engine,
        "precision": settings.precision,
    }
    draws, stats = {}, {}
    # When PyMC has not converged, its draws tell how badly.
    if keep_draws or settings.engine == "pymc":
        posterior = sample_arms(arms, ordered, analysis.random_key, **options)
        fits, stats = posterior.fits, posterior.sample_stats
        draws = {k: v[..., file_order] if v.ndim == 3 else v for k, v in posterior.draws.items()}
        draws |= _rates(analysis, draws)
    else:
        fits = fit_arms(arms, ordered, keys, **options)
    if decide and settings.decisive_targets and (targets := analysis.targets(order)) is not None:
        refit = partial(fit_arms, arms, ordered, keys, summaries=False, **options)
        fits = with_target(fits, refit, options["margins"], settings.direction * targets)
    fits = {name: values[0, file_order] for name, values in fits.items()}
    weights = contract.weights_of(model, settings.outcomes, len(names))
    if model.has_weight_matrix and weights:  # its columns are subtrials too
        fits |= {name: fits[weights[k]] for name, k in zip(weights, file_order, strict=True)}
    decisions = _decisions(analysis, model, fits) if decide else {}
    columns = _reported(analysis, fits, weights, decisions)
    table = pd.DataFrame({"model": model.name, "subtrial": names} | columns)
    return Fit(model, table, draws, stats, not model.is_sampled(settings.engine, settings.outcomes))


def results_table(fits: Sequence[Fit]) -> pd.DataFrame:
    return pd.concat([fit.table for fit in fits], ignore_index=True)


def _rates(analysis: TrialAnalysis, draws: dict[str, NDArray]) -> dict[str, NDArray]:
    references, rates = analysis.references(analysis.names), {}
    for outcome in contract.rate_outcomes(analysis.settings.outcomes, analysis.trial.is_single_arm):
        reference, effects = references[outcome.role], draws[f"{outcome.role}_effect"]
        against = np.exp(-effects.astype(float).clip(-700, 700))
        rates[f"{outcome.role}_rate"] = reference / (reference + (1 - reference) * against)
    return rates


def _reported(
    analysis: TrialAnalysis,
    fits: dict[str, NDArray],
    weights: Sequence[str],
    decisions: dict[str, Any],
) -> dict[str, Any]:
    """A fit's columns and its decisions, in the order in which they are printed."""
    outcomes = analysis.settings.outcomes
    target = [name for name in TARGET_COLUMNS if name in fits]
    before = *contract.probabilities_of(outcomes), *target[:1], *weights
    after = (
        *contract.effects_of(outcomes),
        *contract.rates_of(outcomes, analysis.trial.is_single_arm),
        *contract.errors_of(outcomes),
        *target[1:],
        *contract.DIAGNOSTICS,
    )
    return {n: fits[n] for n in before} | decisions | {n: fits[n] for n in after}


def _decisions(analysis: TrialAnalysis, model: Model, fits: dict[str, NDArray]) -> dict[str, Any]:
    decision, progress = analysis.decision(model.name), analysis.progress
    arms = analysis.arms(analysis.names)
    numerical = analysis.numerical_errors.get(model.name, 0.0)
    names = (name for name in fits if name.startswith("p_"))
    errors = {name: BORDERLINE_ERRORS * fits[f"mcse_{name[2:]}"] + numerical for name in names}

    def decided(shift: int) -> dict[str, NDArray]:
        moved = {p: fits[p] + shift * error for p, error in errors.items()}
        said = progress.verdicts(arms, {p: v[None] for p, v in moved.items()}, analysis.names)
        is_go = np.isin(said, (str(Verdict.GO), WENT))
        moved |= {KNOWN: arms.known(decision.go_on)[0], "stopped_at": said != "", "early_go": is_go}
        found = {"verdict": said}
        for rule in analysis.settings.applied_rules:
            found |= rule.columns(moved, decision)
        if "decision" in found:  # one that goes on has none yet
            found["decision"] = np.where(said == str(Verdict.CONTINUE), said, found["decision"])
        return found

    found, low, high = map(decided, (0, -1, 1))
    if progress.look:
        found["failed_outcome"] = np.array([FAILED_OUTCOMES.get(v, "") for v in found["verdict"]])
    for rule in analysis.settings.applied_rules:
        compared = low.keys() & {"verdict", "decision", f"go_{rule.name}"}
        is_reversed = [low[name] != high[name] for name in compared]
        found[f"borderline_{rule.name}"] = np.any(is_reversed, axis=0)
    if not progress.looks:
        del found["verdict"]
    return found | _calibration(analysis, model)


def _calibration(analysis: TrialAnalysis, model: Model) -> dict[str, Any]:
    """Thresholds that came from a run, each with the worst error that its search found."""
    if not (analysis.run and analysis.is_calibrated):
        return {}
    decision = analysis.decision(model.name)
    found = {
        key: getattr(decision, key) for rule in analysis.settings.applied_rules for key in rule.keys
    }
    errors = {design.rule: design.thresholds.worst_error for design in analysis.designs(model)}
    for rule in analysis.run.rules:
        worst = errors.get(rule)
        found[f"worst_error_{rule.name}"] = np.nan if worst is None else worst
    return found
