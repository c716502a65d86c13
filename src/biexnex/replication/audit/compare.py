"""Compare the two engines' probabilities against their Monte Carlo errors."""

from collections.abc import Callable, Iterable
from statistics import NormalDist

import numpy as np
import pandas as pd

from biexnex.engines.contract import Fits, errors_of, probabilities_of
from biexnex.replication.audit.sample import AuditedTrial, audited_models, not_audited
from biexnex.study import Study

FIT = ["scenario", "replicate", "model"]
KEYS = [*FIT, "subtrial", "quantity"]
ESTIMATE_COLUMNS = [*KEYS, "value", "mcse", "converged"]
COLUMNS = [*KEYS, "fast", "fast_mcse", "pymc", "pymc_mcse", "difference", "z", "verdict"]
AGREE, DISAGREE, NOT_CONVERGED = "agree", "disagree", "not converged"

# Joins the engines' errors. A chain that never met a rare event reports no error at all.
LEAST_ERROR = 0.002
# The chance that two correct engines with normal errors fail an audit, whatever its size.
FALSE_ALARM = 1e-4
_MOST_NAMED = 10


def estimates(
    study: Study, trials: Iterable[AuditedTrial], fit: Callable[[str, str, list[int]], Fits]
) -> pd.DataFrame:
    """One engine's probabilities, from `fit(scenario, model, replicates)`."""
    quantities = [*zip(probabilities_of(study.outcomes), errors_of(study.outcomes), strict=True)]
    rows = [
        (
            *trial,
            model.name,
            subtrial,
            quantity,
            *(fits[c][0, k] for c in (quantity, error, "converged")),
        )
        for trial in trials
        for model in audited_models(study)
        for fits in [fit(trial.scenario, model.name, [trial.replicate])]
        for k, subtrial in enumerate(study.scenario(trial.scenario).subtrials)
        for quantity, error in quantities
    ]
    return pd.DataFrame(rows, columns=ESTIMATE_COLUMNS).astype({"converged": bool})


def compare(fast: pd.DataFrame, pymc: pd.DataFrame) -> pd.DataFrame:
    """The audit table, from each engine's `estimates` of the same trials."""
    if fast.empty:
        return pd.DataFrame(columns=COLUMNS)
    first, second = fast.set_index(KEYS), pymc.set_index(KEYS)
    second = second.loc[first.index]
    difference = first["value"] - second["value"]
    z = difference / np.sqrt(first["mcse"] ** 2 + second["mcse"] ** 2 + LEAST_ERROR**2)
    verdict = np.where(z.abs() <= z_limit(len(z)), AGREE, DISAGREE)
    columns = {
        "fast": first["value"],
        "fast_mcse": first["mcse"],
        "pymc": second["value"],
        "pymc_mcse": second["mcse"],
        "difference": difference,
        "z": z,
        "verdict": np.where(first["converged"] & second["converged"], verdict, NOT_CONVERGED),
    }
    return pd.DataFrame(columns).reset_index()


def z_limit(comparisons: int) -> float:
    """The largest |z| that is put down to chance, by Bonferroni's bound."""
    return -NormalDist().inv_cdf(FALSE_ALARM / (2 * max(comparisons, 1)))


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each model. Differences are over the fits on which both engines converged."""
    rows = []
    for model, own in table.groupby("model", sort=False):
        judged = own[own["verdict"] != NOT_CONVERGED]
        counts = _fits(own), _fits(own, NOT_CONVERGED), len(judged), _fits(own, DISAGREE)
        rows.append((model, *counts, _rms(judged["difference"]), judged["difference"].abs().max()))
    headings = ["fits", "not_converged", "comparisons", "disagreements"]
    return pd.DataFrame(rows, columns=["model", *headings, "rms_difference", "largest_difference"])


def describe(table: pd.DataFrame, study: Study | None = None) -> str:
    """The audit's outcome in words, and the study's models to which it does not apply."""
    if study and not_audited(study):
        return f"{describe(table) if audited_models(study) else ''} {not_audited(study)}".strip()
    if table.empty:
        return "This study has no audit: its fits were not checked against the other engine."
    fits, unjudged, failed = _fits(table), _fits(table, NOT_CONVERGED), _fits(table, DISAGREE)
    trials = len(table.drop_duplicates(["scenario", "replicate"]))
    text = f"Both engines made {_count(fits, 'fit')} of {_count(trials, 'simulated trial')}."
    if unjudged == fits:
        return f"{text} None converged in both, so the audit could compare nothing."
    if unjudged:
        text += f" {_count(unjudged, 'fit')} did not converge in both and could not be judged."
    judged = table[table["verdict"] != NOT_CONVERGED]
    outcome = f"disagree on {_count(failed, 'fit')}" if failed else "agree within Monte Carlo error"
    return (
        f"{text} The engines {outcome}: over {len(judged):,} probabilities, the root mean square "
        f"difference is {_rms(judged['difference']):.4f} and the largest "
        f"{judged['difference'].abs().max():.4f}."
    )


def disagreements(table: pd.DataFrame) -> list[str]:
    """A line for each fit on which the engines disagree, the worst first."""
    failed = table[table["verdict"] == DISAGREE]
    worst = failed.sort_values("z", key=abs, ascending=False).drop_duplicates(FIT)
    lines = [
        f"scenario {row.scenario!r}, replicate {row.replicate}, model {row.model!r}: "
        f"{row.quantity} of subtrial {row.subtrial!r} is {row.fast:.3f} by the fast engine "
        f"and {row.pymc:.3f} by PyMC (z = {row.z:.1f})"
        for row in worst.head(_MOST_NAMED).itertuples()
    ]
    if len(worst) > _MOST_NAMED:
        lines.append(f"and {_count(len(worst) - _MOST_NAMED, 'more fit')}")
    return lines


def _fits(table: pd.DataFrame, verdict: str | None = None) -> int:
    rows = table if verdict is None else table[table["verdict"] == verdict]
    return len(rows.drop_duplicates(FIT))


def _rms(values: pd.Series) -> float:
    return float(np.sqrt((values.astype(float) ** 2).mean()))


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
