"""The public verbs for a study, in memory. They give the numbers that the workflow stores."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from biexnex.engines.contract import FIT_COLUMNS, PROBABILITIES
from biexnex.metrics.rates import go_rate_rows
from biexnex.model.arms import measures_of
from biexnex.model.decisions import RULES, Decision, go
from biexnex.simulation import frames
from biexnex.simulation.fitting import Method
from biexnex.simulation.generator import engine_keys, simulate_arms, simulate_patients
from biexnex.study import Scenario, Study, loading, validated
from biexnex.support.errors import ConvergenceWarning, InputError
from biexnex.trial.settings import ModelChoice, choose_models


def load_study(source: str | os.PathLike[str] | Mapping[str, Any]) -> Study:
    """A checked study, from a study file or from a mapping with the same keys."""
    if isinstance(source, Mapping):
        return loading.study_from(source)
    return loading.load_study(os.fspath(source))


def simulate(
    study: Study,
    scenarios: str | Sequence[str] | None = None,
    replicates: int | Iterable[int] | None = None,
    *,
    patients: bool = False,
) -> pd.DataFrame:
    """Simulated trials: a row per scenario, replicate, subtrial and arm, or else per patient.

    `replicates` is how many, or their numbers from 1. By default, everything in the study.
    """
    if scenarios is None:
        scenarios = [scenario.name for scenario in study.scenarios]
    numbers = frames.replicate_numbers(study.replicates if replicates is None else replicates)
    tables = []
    for name in dict.fromkeys([scenarios] if isinstance(scenarios, str) else scenarios):
        cohort = study.cohort(str(name))
        if patients:
            columns = {"scenario": cohort.scenario.name, **simulate_patients(cohort, numbers)}
            tables.append(pd.DataFrame(columns))
        else:
            arms = simulate_arms(cohort, numbers)
            tables.append(frames.trials_frame(cohort.scenario, numbers, arms))
    return pd.concat(tables, ignore_index=True)


def fit(study: Study, trials: pd.DataFrame, model: ModelChoice = None) -> pd.DataFrame:
    """Each trial's posterior: a row per scenario, model, replicate and subtrial.

    `trials` holds per-arm rows of `simulate`. `model` is as for `analyse`; by default, all.
    """
    labels = ["scenario", "replicate", "subtrial", "arm"]
    _require(trials, [*labels, *measures_of(study.outcomes)], "simulate")
    models, tables = choose_models(study, model, "all"), []
    for scenario, rows in _by_scenario(study, trials):
        numbers, arms = frames.arms_of(rows, scenario)
        for chosen in models:
            fits = Method.of(study, chosen).fit(arms, engine_keys(study.cohort(scenario), numbers))
            if failed := int((~fits["converged"][:, 0]).sum()):
                place = f"scenario {scenario.name!r}, model {chosen.name!r}"
                message = f"{place}: {failed} of the fits did not converge; they are kept"
                warnings.warn(message, ConvergenceWarning, stacklevel=2)
            columns = {name: fits[name] for name in FIT_COLUMNS}
            tables.append(frames.fits_frame(scenario, chosen.name, numbers, columns))
    return pd.concat(tables, ignore_index=True)


def decide(
    study: Study,
    fits: pd.DataFrame,
    *,
    joint_threshold: float | None = None,
    toxicity_threshold: float | None = None,
    efficacy_threshold: float | None = None,
) -> pd.DataFrame:
    """The fits with `go_joint` and `go_separate`, at the study's thresholds or at these."""
    _require(fits, PROBABILITIES, "fit")
    given = {
        "joint_threshold": joint_threshold,
        "toxicity_threshold": toxicity_threshold,
        "efficacy_threshold": efficacy_threshold,
    }
    changes = {key: value for key, value in given.items() if value is not None}
    decision = validated(Decision, study.decision.model_dump() | changes, "decide")
    return fits.assign(**{f"go_{rule}": go(fits, decision, rule) for rule in RULES})


def summarise(study: Study, decisions: pd.DataFrame) -> pd.DataFrame:
    """Each subtrial's Go rate with its Monte Carlo error, as in the workflow's go_rates.csv."""
    verdicts = [f"go_{rule}" for rule in RULES]
    _require(decisions, ["scenario", "model", "replicate", "subtrial", *verdicts], "decide")
    rates = []
    for scenario, of_scenario in _by_scenario(study, decisions):
        names, desirable = scenario.subtrials, study.desirable(scenario)
        for model, rows in of_scenario.groupby("model", sort=False):
            _, rows = frames.in_order(rows, scenario)
            for rule in RULES:
                goes = rows[f"go_{rule}"].to_numpy(bool).reshape(-1, len(names))
                labels = {"scenario": scenario.name, "model": model, "rule": rule}
                rates += [labels | row for row in go_rate_rows(goes, names, desirable)]
    return pd.DataFrame(rates)


def _require(table: pd.DataFrame, columns: Sequence[str], verb: str) -> None:
    if missing := [name for name in columns if name not in table]:
        raise InputError(f"the table lacks {', '.join(missing)}, which `{verb}` gives")
    if table.empty:
        raise InputError("the table has no rows")


def _by_scenario(study: Study, table: pd.DataFrame) -> Iterator[tuple[Scenario, pd.DataFrame]]:
    for name, rows in table.groupby("scenario", sort=False, dropna=False):
        yield study.scenario(str(name)), rows
