"""A finished run in a few lines, for the terminal."""

from collections.abc import Iterator

from tabulate import tabulate

from biexnex.design.candidate import Candidate
from biexnex.design.error_control import ErrorControl, calibrations, error_controls
from biexnex.design.estimates import (
    average_over_scenarios,
    rates_under,
    where,
    worst_error_name,
    worst_listed,
)
from biexnex.documents.candidates import candidate_table, error_key
from biexnex.figures.shortlist import shortlist
from biexnex.store.results import Results
from biexnex.store.stored import StoredResults
from biexnex.support.wording import at_most, wrapped

_MOST_STATED = 6


def headline_text(results: Results) -> str:
    """Each model's threshold, worst error and power, and the rule that `analyse` applies."""
    study, choice = results.study, results.choice
    designs = [str(each) for each in results.designs() if each.rule == study.chosen_rule]
    stated = designs[:_MOST_STATED]
    if designs[_MOST_STATED:]:
        stated.append("The report states the others.")
    if choice.which_is_which:
        stated += [choice.which_is_which, f"The design is {choice.design}"]
    elif choice.design is None and not study.choose:
        stated.append(f"The run writes no design.yaml and no protocol. {choice.reason}")
    lines = [*(_candidates(results) if study.choose else _models(results)), *_sizes(results)]
    if stated:
        lines += ["\nWhat `analyse` applies:", *(f"\n{wrapped(text)}" for text in stated)]
    return "\n".join(lines)


def _models(results: Results) -> Iterator[str]:
    study = results.study
    rows = [row for control in error_controls(study) for row in _rows(results, control)]
    worst = "worst error,\nproved" if study.exact else "worst error\nfound"
    searched = [worst] if study.worst_case else []
    header = ["", "model", "threshold", "error in\nscenarios", *searched, "mean\npower"]
    yield tabulate(rows, header, disable_numparse=True)
    yield from error_key(study, study.main_rule)
    if study.has_weights:
        yield "The mean power is averaged over the scenarios by their weights."
    simulated = f"The rates are simulated, from {study.replicates:,} trials of each scenario."
    yield (
        "The rates are exact: every outcome of the trial was listed." if study.exact else simulated
    )


def _candidates(results: Results) -> Iterator[str]:
    """Those of the shortlist, and why one is chosen."""
    choice, models = results.choice, shortlist(results)
    yield tabulate(candidate_table(choice, models), "keys", disable_numparse=True)
    yield wrapped(" ".join(error_key(choice.study, choice.study.chosen_rule)))
    if len(choice.rows) > len(models):
        yield f"choice.csv has all {len(choice.rows)} candidates."
    yield "\n" + wrapped(f"{choice.reason} {choice.comparison}")


def _rows(results: Results, control: ErrorControl) -> Iterator[list[str]]:
    """The error is the highest in any scenario. The rest is of the first design's arm sizes."""
    study, rule = results.study, results.study.main_rule
    sizes = next(iter(study.design_scenarios), study.scenarios[0].arm_sizes)
    names = tuple(scenario.name for scenario in study.scenarios if scenario.arm_sizes == sizes)
    powers = where(rates_under(results.table, "trial_rates", control), measure="mean_power")
    powers = average_over_scenarios(study, where(powers, rule=rule.name, scenario=names))
    errors = worst_listed(results.table, control, rule.name, study.held_error)
    for design in results.designs(control):
        if (design.rule, design.scenario.arm_sizes) == (rule, sizes):
            model, decision = design.model.name, design.thresholds.decision
            held = design.thresholds
            cells = [_percent(max(where(errors, model=model)["value"], default=None))]
            cells += [_percent(held.worst_error, held.bound)] if study.worst_case else []
            cells += [_percent(max(where(powers, model=model)["value"], default=None))]
            yield [control.label, model, decision.spelt(*rule.keys) if decision else "none", *cells]


def _percent(rate: float | None, bound: float | None = None) -> str:
    return "-" if rate is None else f"{rate:.1%}" if bound is None else at_most(bound)


def _sizes(results: Results) -> Iterator[str]:
    if results.study.sample_size is None:
        return
    rows = results.table("sample_size").fillna({"subtrial": ""})
    rows = where(rows, rule=results.study.chosen_rule.name)
    for (scenario, subtrial), own in rows.groupby(["scenario", "subtrial"], sort=False):
        sizes = (
            f"{row['model']} {row['patients']:,.0f}"
            + (f" ({_worst(results, row)})" if results.study.worst_case else "")
            if row["reached"]
            else f"{row['model']} not reached"
            for row in own.to_dict("records")
        )
        place = f"{scenario!r}, {subtrial}" if subtrial else repr(scenario)
        power = results.study.sample_size.power
        yield f"Patients for {power:.0%} power in {place}: {'; '.join(sizes)}."


def _worst(results: Results, row: dict) -> str:
    error = _percent(row["worst_error"], row.get("worst_error_bound"))
    return f"{worst_error_name(results.study)} {error}"


def closing_notes(results: StoredResults) -> Iterator[str]:
    """What the tables say that must not wait to be read."""
    counts = results.table("diagnostics")[["fits", "not_converged"]].sum()
    if counts["not_converged"]:
        yield (
            f"{counts['not_converged']:,} of {counts['fits']:,} fits did not converge. They count "
            f"in every rate: see {results.table_path('diagnostics')}."
        )
    yield from threshold_warnings(results)


def threshold_warnings(results: Results) -> Iterator[str]:
    """Each with the models that it holds for."""
    has_early_go = any(look.go_above for look in results.study.looks)
    for control in calibrations(results.study):
        models: dict[str, dict[str, None]] = {}
        for design in results.designs(control):
            thresholds = design.thresholds
            if has_early_go:  # no table has the error that early Gos give on their own
                own = design.scenario, design.model.name, design.rule, control
                thresholds = Candidate(results.evaluation, *own).thresholds
            for warning in thresholds.warnings:
                models.setdefault(warning, {})[design.model.name] = None
        yield from (f"{', '.join(names)}: {warning}" for warning, names in models.items())
