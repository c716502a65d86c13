"""The public verbs for a study, in memory. They give the numbers that the workflow stores."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from biexnex import study as study_files
from biexnex.arms import ARM_NAMES, Arms
from biexnex.decisions import RULES, Decision, go
from biexnex.engines import fit_arms
from biexnex.engines.contract import FIT_COLUMNS, PROBABILITIES
from biexnex.errors import ConvergenceWarning, InputError
from biexnex.generator import engine_keys, simulate_arms, simulate_patients
from biexnex.metrics.rates import go_rate_rows
from biexnex.study import Scenario, Study, validated
from biexnex.trial.settings import ModelChoice, choose_models
from biexnex.trial.summaries import MEASURES, arms_from_columns, columns_from_arms


def load_study(source: str | os.PathLike[str] | Mapping[str, Any]) -> Study:
    """A checked study, from a study file or from a mapping with the same keys."""
    if isinstance(source, Mapping):
        return study_files.study_from(source)
    return study_files.load_study(os.fspath(source))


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
    numbers = _replicate_numbers(study.replicates if replicates is None else replicates)
    tables = []
    for name in dict.fromkeys([scenarios] if isinstance(scenarios, str) else scenarios):
        cohort = study.cohort(str(name))
        if patients:
            table = pd.DataFrame(simulate_patients(cohort, numbers))
        else:
            index = _index(numbers, cohort.scenario, arm=ARM_NAMES)
            columns = columns_from_arms(simulate_arms(cohort, numbers))
            table = pd.DataFrame({k: v.ravel() for k, v in columns.items()}, index).reset_index()
        table.insert(0, "scenario", cohort.scenario.name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def fit(study: Study, trials: pd.DataFrame, model: ModelChoice = None) -> pd.DataFrame:
    """Each trial's posterior: a row per scenario, model, replicate and subtrial.

    `trials` holds per-arm rows of `simulate`. `model` is as for `analyse`; by default, all.
    """
    _require(trials, ["scenario", "replicate", "subtrial", "arm", *MEASURES], "simulate")
    models, tables = choose_models(study, model, "all"), []
    for scenario, rows in _by_scenario(study, trials):
        numbers, arms = _arms_of(rows, scenario)
        for chosen in models:
            fits = fit_arms(
                arms,
                chosen,
                engine_keys(study.cohort(scenario), numbers),
                margins=study.decision.margins,
                endpoint=study.endpoint,
                engine=study.engine,
                precision=study.precision,
            )
            if failed := int((~fits["converged"][:, 0]).sum()):
                place = f"scenario {scenario.name!r}, model {chosen.name!r}"
                message = f"{place}: {failed} of the fits did not converge; they are kept"
                warnings.warn(message, ConvergenceWarning, stacklevel=2)
            columns = {name: fits[name].ravel() for name in FIT_COLUMNS}
            table = pd.DataFrame(columns, _index(numbers, scenario)).reset_index()
            table.insert(0, "model", chosen.name)
            table.insert(0, "scenario", scenario.name)
            tables.append(table)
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
            _, rows = _in_order(rows, scenario)
            for rule in RULES:
                goes = rows[f"go_{rule}"].to_numpy(bool).reshape(-1, len(names))
                labels = {"scenario": scenario.name, "model": model, "rule": rule}
                rates += [labels | row for row in go_rate_rows(goes, names, desirable)]
    return pd.DataFrame(rates)


def _replicate_numbers(given: int | Iterable[int]) -> np.ndarray:
    numbers = np.unique(list(given)) if isinstance(given, Iterable) else np.arange(1, given + 1)
    if not numbers.size or numbers.dtype.kind not in "iu" or numbers[0] < 1:
        raise InputError("replicates is a count, or whole numbers from 1 such as range(1, 101)")
    return numbers


def _require(table: pd.DataFrame, columns: Sequence[str], verb: str) -> None:
    if missing := [name for name in columns if name not in table]:
        raise InputError(f"the table lacks {', '.join(missing)}, which `{verb}` gives")
    if table.empty:
        raise InputError("the table has no rows")


def _by_scenario(study: Study, table: pd.DataFrame) -> Iterator[tuple[Scenario, pd.DataFrame]]:
    for name, rows in table.groupby("scenario", sort=False, dropna=False):
        yield study.scenario(str(name)), rows


def _index(numbers: np.ndarray, scenario: Scenario, **more: Sequence[str]) -> pd.MultiIndex:
    levels = {"replicate": numbers, "subtrial": scenario.subtrials, **more}
    return pd.MultiIndex.from_product(list(levels.values()), names=list(levels))


def _in_order(
    rows: pd.DataFrame, scenario: Scenario, **more: Sequence[str]
) -> tuple[np.ndarray, pd.DataFrame]:
    """The replicates' numbers, and their rows in the order of an array's axes."""
    numbers = _replicate_numbers(rows["replicate"].unique())
    index = _index(numbers, scenario, **more)
    rows = rows.astype({"subtrial": str}).set_index(index.names)
    if not rows.index.is_unique or len(rows) != len(index) or not index.isin(rows.index).all():
        each = " and ".join(index.names[1:])
        raise InputError(f"scenario {scenario.name!r}: a replicate needs one row for each {each}")
    return numbers, rows.reindex(index)


def _arms_of(rows: pd.DataFrame, scenario: Scenario) -> tuple[np.ndarray, Arms]:
    numbers, rows = _in_order(rows, scenario, arm=ARM_NAMES)
    measured = rows["efficacy_patients"]
    is_sound = (
        rows["toxicities"].between(0, rows["toxicity_patients"])
        & ((measured == 0) | ((measured > 0) & np.isfinite(rows["efficacy_mean"])))
        & ((measured < 2) | rows["efficacy_sd"].between(0, np.inf, "left"))
    )
    if not is_sound.all():
        place = "replicate {}, subtrial {}, {} arm".format(*is_sound.idxmin())
        raise InputError(f"scenario {scenario.name!r}, {place}: these summaries are impossible")
    shape = len(numbers), len(scenario.subtrials), 2
    return numbers, arms_from_columns({k: rows[k].to_numpy().reshape(shape) for k in MEASURES})
