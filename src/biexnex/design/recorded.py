"""A study's designs as its tables record them, so that all who read a run get the same ones."""

from dataclasses import replace
from itertools import product

import pandas as pd

from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import ErrorControl
from biexnex.design.estimates import Lookup, errors_found, errors_in_scenarios, false_gos, where
from biexnex.design.least_strict import Threshold
from biexnex.design.thresholds import Thresholds
from biexnex.simulation.schedules import schedule_of
from biexnex.study import Study

_WORST = ("worst_error", "worst_error_bound", "worst_error_mcse")


def recorded_designs(study: Study, table: Lookup, control: ErrorControl) -> list[EvaluatedDesign]:
    """One for each set of sizes, model and rule."""
    by_sizes = study.design_scenarios if control.is_calibrated else study.scenarios_by_sizes
    rows = pd.DataFrame(columns=["model", "rule", "arm_sizes"])
    if control.is_calibrated:
        rows = table(f"{control.prefix}calibration")
    elif study.worst_case:
        rows = where(errors_found(table, control), error=study.held_error)
        rows = rows.rename(columns=dict(zip(("value", "bound", "mcse"), _WORST, strict=True)))
    try:
        errors, gos = (
            f(table, control, study.held_error) for f in (errors_in_scenarios, false_gos)
        )
    except LookupError:  # the thresholds alone are enough to analyse a trial
        errors = gos = pd.DataFrame(columns=["model", "rule", "scenario", "value"])
    designs = []
    for (sizes, scenario), model, rule in product(by_sizes.items(), study.models, study.rules):
        own = {"model": model.name, "rule": rule.name}
        alike = tuple(each.name for each in study.scenarios if each.arm_sizes == sizes)
        rates = where(errors, scenario=alike, **own).to_dict("records")
        top = max(rates, key=lambda row: row["value"], default=None)
        highest = (top["value"], top["scenario"]) if top else None
        thresholds = _thresholds(study, control, where(rows, arm_sizes=sizes, **own))
        if study.exact:
            fits = rows if control.is_calibrated else table("diagnostics")
            fits = where(fits, model=model.name, patients=scenario.patients)
            thresholds = replace(thresholds, numerical_error=fits["numerical_error"].max())
        parts = model, rule, thresholds, schedule_of(study), scenario.subtrials
        false_go = max(where(gos, scenario=alike, **own)["value"], default=None)
        designs.append(EvaluatedDesign(*parts, study, scenario, highest, false_go))
    return designs


def _thresholds(study: Study, control: ErrorControl, rows: pd.DataFrame) -> Thresholds:
    """`rows` has one for each subtrial where each has its own threshold."""
    worst, bound, mcse = (next(iter(rows.get(n, pd.Series()).dropna()), None) for n in _WORST)
    if not control.is_calibrated:
        return Thresholds(control, study.decision, None, worst, bound, mcse)
    first, *others = rows["threshold"].astype(float).fillna(1.0).tolist()
    estimate = Threshold.without_noise((first, *others) if others else first)
    decision = None if rows["threshold"].isna().any() else study.decision.at(estimate.value)
    return Thresholds(control, decision, estimate, worst, bound, mcse)
