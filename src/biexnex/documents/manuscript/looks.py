"""The looks: their rules, what they stop, what they change, and two trials taken through them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import Given
from biexnex.design.estimates import where
from biexnex.documents.manuscript import cells
from biexnex.documents.manuscript.cells import Table, filled, fixed, percent
from biexnex.simulation.replay import Replay
from biexnex.simulation.schedules import schedule_of
from biexnex.store.results import Results
from biexnex.study import Scenario, Study
from biexnex.study.choosing import planned_scenarios
from biexnex.support.wording import number
from biexnex.trial.display import PROBABILITY_NAMES, look_rules

_TOTALS = {
    "patients": "Patients",
    "treated_where_it_fails": "Treated where it fails",
    "patients_with_toxicity": "With toxicity",
    "months": "Months",
}
_COMPARED = {
    "mean_error": "Mean false Go",
    "overall_error": "Any false Go",
    "mean_power": "Mean power",
}


def looks_content(results: Results) -> dict[str, Any]:
    study, gaps = results.study, results.table("without_looks")
    stops = results.table("stopping").rename(columns={"rate": "value"}).astype({"look": str})
    if "failed_outcome" in stops:
        is_toxic = (stops["reason"] == "futility") & (stops["failed_outcome"] == "toxicity")
        stops["reason"] = stops["reason"].mask(is_toxic, "futility, as toxicity failed")
    stops = stops[stops.groupby(["look", "reason"])["value"].transform("max") > 0]
    return {
        "count": len(study.looks),
        "stopped": study.stopped_subtrials,
        "rules": look_table(study, study.scenarios[0]),
        "stopping": cells.by_model(stops, ["scenario", "subtrial", "look", "reason"], study),
        "enrolment": filled(_enrolment(results), "Expected"),
        "compared": f"{gaps['replicates'].min():,}",
        "comparison": with_and_without("looks", where(gaps, rule=study.main_rule.name)),
        "walks": list(walks(results)),
    }


def look_table(study: Study, scenario: Scenario) -> Table:
    """Subtrials that have the same size and rules at a look share a row."""
    names, has_two, rows = scenario.subtrials, len(study.outcomes) > 1, []
    sizes = schedule_of(study).sizes(scenario.size_array).sum(axis=-1)
    for index, look in enumerate(study.looks):
        plans = {}
        for k in look.takes_part(len(names)).nonzero()[0].tolist():
            when = f"month {number(look.month)}" if look.month else f"{sizes[index, k]} patients"
            *rules, _ = look_rules(look.of_subtrials([k]), has_two).items()
            plans[names[k]] = (
                when,
                " ".join(f"{verdict} {met}." for verdict, met in rules) or "None.",
            )
        shared = cells.sharing(plans, len(names))
        rows += [[str(index + 1), subtrials, *plan] for plan, subtrials in shared.items()]
    return cells.table(["Look", "Subtrials", "At", "Rules"], rows, labels=4)


def with_and_without(feature: str, gaps: pd.DataFrame) -> Table:
    """From rows of without_looks.csv or without_accrual.csv."""
    groups = where(gaps, measure=tuple(_COMPARED)).groupby(["scenario", "measure"], sort=False)
    rows = (
        {
            "Scenario": row["scenario"],
            "Measure": _COMPARED[row["measure"]],
            "Model": row["model"],
            f"With {feature}": cells.rate_of(row, f"with_{feature}"),
            f"Without {feature}": cells.rate_of(row, f"without_{feature}"),
            "Difference": percent(row["difference"], row["mcse"]),
        }
        for _, own in groups
        for row in own.to_dict("records")
    )
    return filled(rows, f"With {feature}")


def _enrolment(results: Results) -> Iterator[dict[str, str]]:
    table = results.table("trial_enrolment")
    for _, rows in table[table["without_looks"] > 0].groupby(["scenario", "measure"], sort=False):
        # Rules on counts alone stop the same subtrials under every model.
        is_shared = rows["value"].nunique() == 1
        for row in rows.head(1 if is_shared else len(rows)).to_dict("records"):
            yield {
                "Scenario": row["scenario"],
                "Measure": _TOTALS[row["measure"]],
                "Model": "all" if is_shared else row["model"],
                "Expected": cells.with_error(row["value"], row["mcse"]),
                "SD": fixed(row["sd"], 1),
                "Without looks": fixed(row["without_looks"], 1),
            }


def walks(results: Results, only: EvaluatedDesign | None = None) -> Iterator[dict[str, Any]]:
    """Two simulated trials, look by look: the first with a stop, and another that ends in a Go."""
    study, model, taken = results.study, results.example_model, set()
    designs = [only] if only else [*results.designs(), *results.designs(Given(study))]
    scenarios = planned_scenarios(study) if only else study.scenarios
    by_power = sorted(scenarios, key=lambda scenario: np.mean(study.desirable(scenario)))
    mixed = [s for s in by_power if len(set(study.desirable(s))) > 1]
    for scenario, wants_stop in (((mixed or by_power)[0], True), (by_power[-1], False)):
        design, decision = next(
            (design, design.thresholds.decision)
            for design in designs
            if (design.model.name, design.scenario.arm_sizes) == (model, scenario.arm_sizes)
            and design.thresholds.decision
        )
        fits = results.source.decisive(results.source.sets.evaluation(scenario), model)
        gos = design.rule.go(fits, decision)
        shows = np.logical_and(fits.get("stopped_at", 1), ~gos) if wants_stop else gos
        ranked = np.argsort(~shows.any(axis=1), kind="stable")[:2] + 1
        replicate = next((int(r) for r in ranked if (scenario.name, r) not in taken), 1)
        taken.add((scenario.name, replicate))
        seen = Replay(study, scenario.name, replicate).look_by_look(model, decision, design.rule)
        about = {"scenario": scenario.name, "replicate": replicate, "model": model}
        yield about | {"rule": design.rule_statement, "table": _walk_table(study, seen)}


def _walk_table(study: Study, seen: pd.DataFrame) -> Table:
    alone = {} if len(study.outcomes) > 1 else {"p_joint": PROBABILITY_NAMES["p_effective"]}
    probabilities = PROBABILITY_NAMES | alone
    columns = {
        probabilities.get(name, name.capitalize()): [
            fixed(value, 3) if name in probabilities else str(value) for value in seen[name]
        ]
        for name in seen.columns
    }
    return filled(cells.rows_of(columns), list(columns)[2])
