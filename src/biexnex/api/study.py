"""The public verbs for a study, in memory. They give the numbers that the workflow stores."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from biexnex.metrics.rates import Decisions, events, go_rate_rows
from biexnex.model.arms import measures_of
from biexnex.model.decisions import Decision
from biexnex.simulation import frames
from biexnex.simulation.fitting import Method
from biexnex.simulation.schedules import TrialBatch, schedule_of
from biexnex.study import Analysis, Scenario, Study, loading, validated
from biexnex.study.targets import Targets
from biexnex.support.errors import ConvergenceWarning, InputError
from biexnex.trial.settings import (
    ModelChoice,
    check_thresholds_are_used,
    choose_models,
    overruled_decision,
)

type Thresholds = float | Sequence[float] | None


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

    `replicates` is how many, or their numbers from 1. By default, everything in the study. With
    looks, an arm has a row for each and one for the end, as if no subtrial stopped.
    """
    if scenarios is None:
        scenarios = [scenario.name for scenario in study.scenarios]
    numbers = frames.replicate_numbers(study.replicates if replicates is None else replicates)
    tables = []
    for name in dict.fromkeys([scenarios] if isinstance(scenarios, str) else scenarios):
        stream = study.stream(str(name))
        if patients:
            columns = {
                "scenario": stream.scenario.name,
                **schedule_of(study).patients(stream, numbers),
            }
            tables.append(pd.DataFrame(columns))
        else:
            stages = schedule_of(study).stages(TrialBatch([stream], numbers))
            tables.append(frames.trials_frame(stream.scenario, numbers, stages))
    return pd.concat(tables, ignore_index=True)


def fit(study: Study, trials: pd.DataFrame, model: ModelChoice = None) -> pd.DataFrame:
    """Each trial's posterior: a row per scenario, model, replicate and subtrial.

    `trials` holds per-arm rows of `simulate`. `model` is as for `analyse`; by default, all.
    """
    count = len(study.looks) + 1
    labels = ["scenario", "replicate", "subtrial", *frames.row_labels(study.scenarios[0], count)]
    _require(trials, [*labels, *measures_of(study.outcomes)], "simulate")
    models, tables = choose_models(study, model, "all"), []
    for scenario, rows in _by_scenario(study, trials):
        numbers, stages = frames.stages_of(rows, scenario, count)
        batch = TrialBatch([study.stream(scenario)], numbers, stages=stages)
        for chosen in models:
            fits = Method.of(study, chosen).fit(batch)
            if failed := int((~fits["converged"][:, 0]).sum()):
                place = f"scenario {scenario.name!r}, model {chosen.name!r}"
                message = f"{place}: {failed} of the fits did not converge; they are kept"
                warnings.warn(message, ConvergenceWarning, stacklevel=2)
            tables.append(frames.fits_frame(scenario, chosen.name, numbers, fits))
    return pd.concat(tables, ignore_index=True)


def decide(
    study: Study,
    fits: pd.DataFrame,
    *,
    threshold: Thresholds = None,
    joint_threshold: Thresholds = None,
    toxicity_threshold: Thresholds = None,
    efficacy_threshold: Thresholds = None,
    target_threshold: Thresholds = None,
) -> pd.DataFrame:
    """The fits with a `go_` column for each rule, at the study's thresholds or at these."""
    _require(fits, Method.of(study, study.models[0]).decisive_columns, "fit")
    thresholds = {
        "threshold": threshold,
        "joint_threshold": joint_threshold,
        "toxicity_threshold": toxicity_threshold,
        "efficacy_threshold": efficacy_threshold,
        "target_threshold": target_threshold,
    }
    given = {key: value for key, value in thresholds.items() if value is not None}
    check_thresholds_are_used(study, given)
    if target_threshold is not None:
        _require(fits, ["p_target"], "fit")
    settings = study.model_dump(include={*Targets.model_fields})
    settings["decision"] = overruled_decision(study, study.decision.model_dump(), given)
    decision = validated(Analysis, settings, "decide").decision
    if decision.has_lists:
        decision = decision.of_subtrials(_positions(study, fits, decision))
    return fits.assign(**study.decided(fits, decision))


def _positions(study: Study, fits: pd.DataFrame, decision: Decision) -> list[int]:
    """Where each row's subtrial stands in its scenario."""
    _require(fits, ["scenario", "subtrial"], "fit")
    positions: dict[tuple[str, str], int] = {}
    for scenario, _ in _by_scenario(study, fits):
        try:
            decision.check_subtrials(len(scenario.subtrials))
        except ValueError as error:
            raise InputError(f"decide: {error}") from None
        positions |= {(scenario.name, name): k for k, name in enumerate(scenario.subtrials)}
    rows = list(zip(fits["scenario"].astype(str), fits["subtrial"].astype(str), strict=True))
    for name, subtrial in set(rows) - positions.keys():
        raise InputError(f"scenario {name!r} has no subtrial {subtrial!r}")
    return [positions[row] for row in rows]


def summarise(study: Study, decisions: pd.DataFrame) -> pd.DataFrame:
    """Each subtrial's Go rate with its Monte Carlo error, as in the workflow's go_rates.csv."""
    verdicts = [f"go_{rule.name}" for rule in study.rules]
    _require(decisions, ["scenario", "model", "replicate", "subtrial", *verdicts], "decide")
    rates = []
    for scenario, of_scenario in _by_scenario(study, decisions):
        names, desirable = scenario.subtrials, study.desirable(scenario)
        for model, rows in of_scenario.groupby("model", sort=False):
            _, rows = frames.in_order(rows, scenario)
            for rule in study.rules:
                goes = rows[f"go_{rule.name}"].to_numpy(bool).reshape(-1, len(names))
                labels = {"scenario": scenario.name, "model": model, "rule": rule.name}
                others = {}
                for verdict in rule.other_verdicts:
                    _require(rows, ["decision"], "decide")
                    given = (rows["decision"] == verdict).to_numpy().reshape(goes.shape)
                    others[verdict.lower()] = Decisions(events(given, desirable))
                found = Decisions(events(goes, desirable), others=others)
                rates += [labels | row for row in go_rate_rows(found, names, desirable)]
    return pd.DataFrame(rates)


def _require(table: pd.DataFrame, columns: Sequence[str], verb: str) -> None:
    if missing := [name for name in columns if name not in table]:
        raise InputError(f"the table lacks {', '.join(missing)}, which `{verb}` gives")
    if table.empty:
        raise InputError("the table has no rows")


def _by_scenario(study: Study, table: pd.DataFrame) -> Iterator[tuple[Scenario, pd.DataFrame]]:
    for name, rows in table.groupby("scenario", sort=False, dropna=False):
        yield study.scenario(str(name)), rows
