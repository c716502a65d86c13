"""The three verdicts, the stops for toxicity and the assurance."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from biexnex.design.error_control import ErrorControl, applied_control
from biexnex.design.estimates import rates_under, where
from biexnex.design.verdicts import assurance_schemas
from biexnex.documents.manuscript.cells import Table, filled, percent, rate, text
from biexnex.store.results import Results

_ERRORS = {
    "False Go": "false_go",
    "Consider at reference": "reference_consider",
    "Consider at target": "target_consider",
    "False Stop": "false_stop",
}
_TRIAL = {"any_go": "(any Go)", "any_correct_go": "(any correct Go)"}


def verdict_content(results: Results) -> dict[str, Any]:
    """Of the designs that `analyse` applies."""
    study, control = results.study, applied_control(results.study)
    models = list(dict.fromkeys(design.model.name for design in results.designs()))
    found: dict[str, Any] = {"rates": [], "toxicity": []}
    if study.main_rule.other_verdicts:
        rates = rates_under(results.table, "go_rates", control).rename(columns={"mcse": "go_mcse"})
        names = {name: name.lower() for name in (*study.main_rule.verdict_names, "Significant")}
        found["rates"] = _table(rates, models, ["scenario", "subtrial"], names)
        errors = results.table("verdict_errors").sort_values("others", kind="stable")
        found["errors"] = _table(errors, models, ["others", "subtrial"], _ERRORS)
    if "toxicity_stopping" in results.table_names:
        stops = results.table("toxicity_stopping")
        stops["level"] = stops["treatment_toxicity"].map("{:.0%}".format)
        wide = stops.pivot_table(["rate", "mcse"], ["model", "subtrial"], "level", sort=False)
        wide.columns = pd.Index(f"{level}_{part}" for part, level in wide.columns.tolist())
        levels = {level: level for level in stops["level"]}
        found["toxicity"] = _table(wide.reset_index(), models, ["subtrial"], levels)
    found["weights"], found["assurance"] = assurance(results, control, models)
    return found


def assurance(
    results: Results, control: ErrorControl, models: Sequence[str]
) -> tuple[list[tuple[str, str]], Table]:
    """Each scenario's share of the weight, and the table. A study with no weights has neither."""
    study = results.study
    if not study.has_weights:
        return [], []
    tables = {own.name: table.name for table, own in assurance_schemas(study).items()}
    found = where(results.table(tables[control.name]), rule=study.chosen_rule.name)
    found = found.rename(columns={"mcse": "go_mcse", "correct_mcse": "correct_go_mcse"})
    found["subtrial"] = found["subtrial"].fillna(found["measure"].map(_TRIAL))
    scenarios = study.calibrated_scenarios if control.is_calibrated else study.scenarios
    total = sum(scenario.relative_weight for scenario in scenarios)
    shares = [(s.name, rate(s.relative_weight / total)) for s in scenarios if s.relative_weight]
    return shares, _table(found, models, ["subtrial"], {"Go": "go", "Correct Go": "correct_go"})


def _table(
    found: pd.DataFrame, models: Sequence[str], keys: Sequence[str], rates: Mapping[str, str]
) -> Table:
    """`rates` gives, by heading, what precedes `_rate` and `_mcse` in the names of two columns."""
    rows = (
        {key.capitalize(): text(row[key]) for key in ("model", *keys)}
        | {head: percent(row[f"{n}_rate"], row[f"{n}_mcse"]) for head, n in rates.items()}
        for model in models
        for row in where(found, model=model).to_dict("records")
    )
    return filled(rows, next(iter(rates)))
