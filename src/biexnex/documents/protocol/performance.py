"""How the design behaves: its error, power, size and duration, beside the plain alternatives."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from biexnex.design.design import EvaluatedDesign
from biexnex.design.estimates import errors_found, rates_under, where
from biexnex.documents.candidates import candidate_table, error_key
from biexnex.documents.manuscript import cells, inputs
from biexnex.documents.manuscript.cells import MISSING, filled, percent, with_error
from biexnex.documents.manuscript.simon import TITLES, simon_designs, trial_enrolment
from biexnex.documents.manuscript.verdicts import assurance
from biexnex.documents.manuscript.worst_case import worst_case_cells
from biexnex.documents.protocol.plan import PAIRS
from biexnex.documents.protocol.word import WordDocument
from biexnex.figures.shortlist import shortlist
from biexnex.model.families import Model
from biexnex.store.in_memory import InMemoryResults
from biexnex.store.results import Results
from biexnex.study import Scenario
from biexnex.study.choosing import planned_scenarios
from biexnex.support.wording import listing, number

_MOST_REPLICATES = 1000  # under other models: they share their trials, so a difference needs few
_OURS, _ALONE = "This design", "No borrowing"
_VERDICTS = ("consider", "stop", "significant")
_MEASURES = ("overall_error", "mean_power", "patients", "months")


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
    word.table(inputs.descriptions(scenarios), "The scenarios.")
    beside = "The last columns give it under the designs of the next section."
    word.table(
        filled((row for s in scenarios for row in _subtrials(design, s, designs)), "Go"),
        "The chance of a Go in each subtrial, in percent. It is power where the hypothesis is "
        "true (●), and otherwise the chance of a false Go.",
        beside if len(designs) > 1 else "",
        "" if study.is_single_arm else PAIRS,
        errors,
    )
    if study.has_weights:
        shares, averages = assurance(results, design.thresholds.control, [design.model.name])
        weights = listing(f"{share} on {name!r}" for name, share in shares)
        word.table(
            cells.without(averages, "Model"),
            f"The average chance of a Go, in percent, with weights of {weights}. These figures are "
            "only as good as the weights. A correct Go is one where the hypothesis is true.",
            errors,
        )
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
        shown = shortlist(results)
        rest = len(results.choice.rows) - len(shown)
        word.table(
            filled(candidate_table(results.choice, shown), "Threshold"),
            "The candidates.",
            *error_key(study, design.rule),
            f"The run’s table choice.csv has {rest} more." if rest else "",
        )


def evaluated_under(results: Results, models: Sequence[Model]) -> Results:
    """The design at its own thresholds: on the first of the run's own trials, or exactly."""
    study = results.design_file.study()
    changes: dict[str, object] = {"models": tuple(models), "choose": None, "worst_case": None}
    changes |= {"replicates": min(study.replicates, _MOST_REPLICATES)}
    engine = "fast" if study.has_fast_route else study.engine
    return InMemoryResults(study.model_copy(update=changes | {"engine": engine}))


def _own(design: EvaluatedDesign) -> dict[str, str]:
    return {"model": design.model.name, "rule": design.rule.name}


def _designs(results: Results, design: EvaluatedDesign) -> Iterator[tuple[str, Rates]]:
    control, alone = design.thresholds.control, results.choice.no_borrowing
    gos, totals = (
        where(rates_under(results.table, name, control), **_own(design))
        for name in ("go_rates", "trial_rates")
    )
    enrolled = where(trial_enrolment(results), model=design.model.name)
    yield _OURS, Rates(gos, pd.concat([totals, enrolled]))
    if alone and alone["holds_limits"]:
        gos, totals = (
            rows.assign(mcse=rows.get("total_mcse", rows["mcse"]).fillna(rows["mcse"]))
            for rows in map(results.table, ("no_borrowing_go_rates", "no_borrowing_trial_rates"))
        )
        if any(look.needs_posterior for look in design.study.looks):  # else it stops the same
            named = (each for each in design.study.models if each.name == alone["model"])
            model = next(named, design.model.stand_alone())
            enrolled = trial_enrolment(evaluated_under(results, [model]))
        yield _ALONE, Rates(gos, pd.concat([totals, enrolled]))
    for criterion, title in TITLES.items() if design.study.simon else ():
        gos = where(results.table("simon_rates"), design=criterion).assign(mcse=0.0)
        if gos["go_rate"].notna().all():
            yield title, Rates(gos, pd.DataFrame(_independent_totals(gos)).assign(mcse=0.0))


def _independent_totals(gos: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for scenario, rows in gos.groupby("scenario", sort=False):
        false, true = (where(rows, desirable=side)["go_rate"] for side in (False, True))
        values = {"patients": rows["expected_patients"].sum(), "mean_power": true.mean()}
        values |= {"overall_error": 1 - (1 - false).prod()} if len(false) else {}
        yield from ({"scenario": scenario, "measure": k, "value": v} for k, v in values.items())


def _subtrials(
    design: EvaluatedDesign, scenario: Scenario, designs: dict[str, Rates]
) -> list[dict[str, str]]:
    marks = (cells.DESIRABLE if is_true else "" for is_true in design.study.desirable(scenario))
    columns = {"Subtrial": [k + mark for k, mark in zip(scenario.subtrials, marks, strict=True)]}
    for outcome in scenario.outcomes:
        heading = f"True {outcome.level}" + ("" if outcome.has_units else ", %")
        columns[heading] = inputs.true_levels(scenario, outcome, scenario.arms)
    for title, rates in designs.items():
        own = where(rates.by_subtrial, scenario=scenario.name).set_index("subtrial")
        own = own.loc[list(scenario.subtrials)]
        columns["Go" if title == _OURS else title] = [*map(percent, own["go_rate"], own["mcse"])]
        for key in (key for key in _VERDICTS if title == _OURS and f"{key}_rate" in own):
            columns[key.capitalize()] = [*map(percent, own[f"{key}_rate"], own[f"{key}_mcse"])]
    return [{"Scenario": scenario.name} | row for row in cells.rows_of(columns)]


def _trial(scenario: Scenario, title: str, rates: Rates) -> dict[str, str]:
    false = where(rates.by_subtrial, scenario=scenario.name, desirable=False).nlargest(1, "go_rate")
    totals = where(rates.by_trial, scenario=scenario.name)
    found = totals.set_index("measure")[["value", "mcse"]].reindex(_MEASURES)
    return {
        "Scenario": scenario.name,
        "Design": title,
        "Highest false Go": next(map(percent, false["go_rate"], false["mcse"]), MISSING),
        "Any false Go": percent(*found.loc["overall_error"]),
        "Mean power": percent(*found.loc["mean_power"]),
        "Patients": with_error(*found.loc["patients"]),
        "Months": with_error(*found.loc["months"]),
    }


def _add_alternatives(word: WordDocument, results: Results) -> None:
    choice, simon = results.choice, results.study.simon
    if alone := choice.no_borrowing:
        held = "It is calibrated to the same limits, and its" if choice.study.calibration else "Its"
        word.say(
            "With no borrowing, each subtrial is analysed on its own patients alone, with the same "
            "sizes and looks.",
            f"{held} thresholds are {alone['thresholds']}." if alone["holds_limits"] else "",
            choice.comparison,
        )
    if simon:
        word.say(
            "Simon’s two-stage designs also treat each subtrial alone, but choose their own sizes, "
            f"for an error of {number(100 * simon.error)}% at the reference and a power of "
            f"{number(100 * simon.power)}% at the target. The optimal one expects the fewest "
            "patients at the reference, and the minimax one has the lowest maximum."
        )
        word.table(simon_designs(results), "Simon’s designs, in responses.")
