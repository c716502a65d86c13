"""How the design behaves: its error, power, size and duration, beside the plain alternatives."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from biexnex.design.design import EvaluatedDesign
from biexnex.design.estimates import errors_found, rates_under, where
from biexnex.documents.candidates import candidate_key, candidate_table
from biexnex.documents.manuscript.cells import MISSING, filled, fixed, percent, table, with_error
from biexnex.documents.manuscript.inputs import truth_by_subtrial
from biexnex.documents.manuscript.protocol import worst_case_cells
from biexnex.documents.manuscript.simon import TITLES, simon_tables
from biexnex.documents.protocol.variants import evaluated_under
from biexnex.documents.protocol.word import WordDocument
from biexnex.figures.shortlist import shortlist
from biexnex.store.results import Results
from biexnex.study import Scenario
from biexnex.study.choosing import planned_scenarios
from biexnex.support.wording import number

_OURS, _ALONE = "This design", "No borrowing"
_VERDICTS = {"consider": "Consider", "stop": "Stop", "significant": "Significant"}
_MEASURES = {"overall_error": "Any false Go", "mean_power": "Mean power"}


class Rates(NamedTuple):
    """One design's rows: Go rates by subtrial, and measures of the whole trial."""

    by_subtrial: pd.DataFrame
    by_trial: pd.DataFrame


def add_characteristics(word: WordDocument, results: Results, design: EvaluatedDesign) -> None:
    study, scenarios = design.study, planned_scenarios(design.study)
    designs = dict(_designs(results, design))
    errors = "" if study.exact else "Monte Carlo standard errors are in brackets."
    word.heading("Error and power")
    word.say(
        "A scenario is a set of true effects, one for each subtrial. The tables give what would "
        "happen in each, over many trials that follow the rules above.",
        *(
            f"The scenario {s.name!r} has an accrual of its own. {s.accrual.statement(s.subtrials)}"
            for s in scenarios
            if s.accrual and s.accrual != design.scenario.accrual
        ),
    )
    described = ([s.name, s.description] for s in scenarios if s.description)
    word.table(table(["Scenario", "Description"], described, labels=2), "The scenarios.")
    word.table(
        filled([row for s in scenarios for row in _subtrials(design, s, designs)], "Go"),
        "The chance of a Go in each subtrial, in percent. It is power where the hypothesis is "
        "true (●), and otherwise the chance of a false Go.",
        "The last columns give it under the designs of the next section." * (len(designs) > 1),
        "A pair of values is control / treatment." * (not study.is_single_arm),
        errors,
    )
    if study.has_weights:
        word.say(_assurance(results, design))
    word.heading("The worst case", 2)
    word.say(design.error_statement, *design.thresholds.warnings)
    if study.worst_case:
        rows = where(errors_found(results.table, design.thresholds.control), **_own(design))
        rows = where(rows, arm_sizes=design.scenario.arm_sizes)
        word.table(
            filled([worst_case_cells(study, row) for row in rows.to_dict("records")], "Error, %"),
            "Where the error is highest. True values are in the order of the subtrials.",
            errors,
        )
    word.heading("Comparison with simpler designs" if len(designs) > 1 else "The whole trial")
    _add_alternatives(word, results)
    rows = [_trial(s, name, rates) for s in scenarios for name, rates in designs.items()]
    word.table(
        filled(rows, "Highest false Go"),
        "The whole trial. Chances are in percent, and patients and months are expected values.",
        errors,
    )
    if study.choose:
        word.heading("Why this design")
        word.say(results.choice.reason)
        candidates = candidate_table(results.choice, tuple(shortlist(results)))
        rest = len(results.choice.rows) - len(shortlist(results))
        word.table(
            filled(candidates, "Threshold"),
            "The candidates.",
            candidate_key(results.choice),
            f"The run’s table choice.csv has {rest} more." * bool(rest),
        )


def _own(design: EvaluatedDesign) -> dict[str, str]:
    return {"model": design.model.name, "rule": design.rule.name}


def _designs(results: Results, design: EvaluatedDesign) -> Iterator[tuple[str, Rates]]:
    control, alone = design.thresholds.control, results.choice.no_borrowing
    gos, totals = (
        where(rates_under(results.table, name, control), **_own(design))
        for name in ("go_rates", "trial_rates")
    )
    enrolled = _enrolment(results, design.model.name)
    yield _OURS, Rates(gos, pd.concat([totals, enrolled]))
    if alone and alone["holds_limits"]:
        gos, totals = (
            rows.assign(mcse=rows.get("total_mcse", rows["mcse"]).fillna(rows["mcse"]))
            for rows in map(results.table, ("no_borrowing_go_rates", "no_borrowing_trial_rates"))
        )
        if any(look.needs_posterior for look in design.study.looks):  # else it stops the same
            named = (each for each in design.study.models if each.name == alone["model"])
            model = next(named, design.model.stand_alone())
            enrolled = _enrolment(evaluated_under(results, [model]), model.name)
        yield _ALONE, Rates(gos, pd.concat([totals, enrolled]))
    for criterion, title in TITLES.items() if design.study.simon else ():
        gos = where(results.table("simon_rates"), design=criterion).assign(mcse=0.0)
        if gos["go_rate"].notna().all():
            yield title, Rates(gos, pd.DataFrame(_independent_totals(gos)).assign(mcse=0.0))


def _enrolment(results: Results, model: str) -> pd.DataFrame:
    if "trial_enrolment" in results.table_names:
        return where(results.table("trial_enrolment"), model=model)
    sizes = [{"scenario": s.name, "value": s.patients} for s in results.study.scenarios]
    return pd.DataFrame(sizes).assign(measure="patients", mcse=0.0)


def _independent_totals(gos: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for scenario, rows in gos.groupby("scenario", sort=False):
        false, true = (where(rows, desirable=side)["go_rate"] for side in (False, True))
        values = {"patients": rows["expected_patients"].sum(), "mean_power": true.mean()}
        values |= {"overall_error": 1 - (1 - false).prod()} if len(false) else {}
        yield from ({"scenario": scenario, "measure": k, "value": v} for k, v in values.items())


def _subtrials(
    design: EvaluatedDesign, scenario: Scenario, designs: dict[str, Rates]
) -> Iterator[dict[str, str]]:
    truths, desirable = truth_by_subtrial(scenario), design.study.desirable(scenario)
    for name, truth, is_true in zip(scenario.subtrials, truths, desirable, strict=True):
        cells = {"Scenario": scenario.name, "Subtrial": name + "\N{NO-BREAK SPACE}●" * is_true}
        cells |= truth
        for title, rates in designs.items():
            (row,) = where(rates.by_subtrial, scenario=scenario.name, subtrial=name).to_dict(
                "records"
            )
            cells["Go" if title == _OURS else title] = percent(row["go_rate"], row["mcse"])
            for key in (key for key in _VERDICTS if title == _OURS and f"{key}_rate" in row):
                cells[_VERDICTS[key]] = percent(row[f"{key}_rate"], row[f"{key}_mcse"])
        yield cells


def _trial(scenario: Scenario, title: str, rates: Rates) -> dict[str, str]:
    false = where(rates.by_subtrial, scenario=scenario.name, desirable=False).nlargest(1, "go_rate")
    totals = where(rates.by_trial, scenario=scenario.name)
    found = {row["measure"]: (row["value"], row["mcse"]) for row in totals.to_dict("records")}
    highest = [percent(row["go_rate"], row["mcse"]) for row in false.to_dict("records")]
    cells = {"Scenario": scenario.name, "Design": title}
    cells["Highest false Go"] = next(iter(highest), MISSING)
    cells |= {h: percent(*found[key]) if key in found else MISSING for key, h in _MEASURES.items()}
    return cells | {
        key.capitalize(): with_error(*found[key], 1, 2) if key in found else MISSING
        for key in ("patients", "months")
    }


def _assurance(results: Results, design: EvaluatedDesign) -> str:
    control, scenarios = design.thresholds.control, design.study.scenarios
    name = f"{control.prefix}{'calibrated_' * control.is_calibrated}assurance"
    rows = where(results.table(name), **_own(design)).dropna(subset="subtrial")
    weights = ", ".join(f"{number(s.relative_weight)} for {s.name!r}" for s in scenarios)
    rates = ", ".join(f"{fixed(100 * r.go_rate, 1)}% in {r.subtrial}" for r in rows.itertuples())
    return (
        f"With the scenarios weighted {weights}, the average chance of a Go is {rates}. These "
        "figures are only as good as the weights."
    )


def _add_alternatives(word: WordDocument, results: Results) -> None:
    choice, simon = results.choice, results.study.simon
    if alone := choice.no_borrowing:
        held = "It is calibrated to the same limits, and its" if choice.study.calibration else "Its"
        word.say(
            "With no borrowing, each subtrial is analysed on its own patients alone, with the same "
            "sizes and looks.",
            f"{held} thresholds are {alone['thresholds']}." * bool(alone["holds_limits"]),
            choice.comparison,
        )
    if simon:
        word.say(
            "Simon’s two-stage designs also treat each subtrial alone, but choose their own sizes, "
            f"for an error of {number(100 * simon.error)}% at the reference and a power of "
            f"{number(100 * simon.power)}% at the target. The optimal one expects the fewest "
            "patients at the reference, and the minimax one has the lowest maximum."
        )
        word.table(simon_tables(results)["simon"], "Simon’s designs, in responses.")
