"""What the trial will do: its hypotheses, sizes, model, looks and rule."""

from collections.abc import Iterable

import pandas as pd

from biexnex.design.boundaries.table import boundary_designs, boundary_rows
from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import error_controls
from biexnex.design.estimates import where
from biexnex.design.worth import MEASURES, prior_worth
from biexnex.documents.manuscript.cells import PrintedTable, fixed, table, without
from biexnex.documents.manuscript.inputs import by_arm, input_tables
from biexnex.documents.manuscript.protocol import boundary_parts
from biexnex.documents.protocol.word import WordDocument
from biexnex.store.results import Results
from biexnex.support.wording import listing, number
from biexnex.trial.display import condition, look_rules
from biexnex.trial.scales import Scale


def add_hypotheses(word: WordDocument, design: EvaluatedDesign) -> None:
    study, scenario, names = design.study, design.scenario, design.subtrials
    word.heading("Hypotheses and sample size")
    kind = "single-arm" if scenario.is_single_arm else "randomised"
    word.say(
        f"This is a {kind} basket trial. It decides separately for each of its subtrials: "
        f"{listing(names)}. Their planned sizes add up to {scenario.patients:,} patients.",
        design.schedule.statement(names),
    )
    terms = ("safe", "effective")[-len(study.outcomes) :]
    sentences = []
    for term, outcome in zip(terms, study.outcomes, strict=True):
        levels = dict(zip(names, scenario.references.get(outcome.role, ()), strict=False))
        scale = Scale.of(study, outcome, scenario.is_single_arm, levels, {})
        sentences.append(f"The treatment is {term} in a subtrial if {condition(scale)}.")
    if study.target:
        sentences.append(f"It is better than the target if {study.target_in_words(names)}.")
    needed = " and ".join(terms[study.toxicity_is_guard :])
    word.say(
        *sentences,
        f"The hypothesis in each subtrial is that the treatment is {needed}, and a Go is the "
        "decision to take it further. A Go where the hypothesis is false is a false Go. Power is "
        "the chance of a Go where it is true.",
    )
    columns = {"Subtrial": names, "Patients": by_arm(map(scenario.sizes, scenario.arms), str)}
    for outcome in (each for each in study.outcomes if each.needs_reference):
        heading = f"{scenario.comparator.capitalize()} {outcome.level}"
        columns[heading] = [*map(number, scenario.levels(outcome, scenario.comparator))]
    assumed = input_tables(study.narrowed(design.model, scenario))["designs"][0]
    others = zip(assumed["header"][3:], [*zip(*assumed["rows"], strict=True)][3:], strict=True)
    columns |= dict(others)
    word.table(
        table([*columns], zip(*columns.values(), strict=True)),
        "The planned subtrials.",
        "A pair of values is control / treatment." * (not scenario.is_single_arm),
        "All but sizes and references are assumptions, which the analysis does not use."
        * (len(columns) > 2 + len(scenario.references)),
    )


def add_model(word: WordDocument, design: EvaluatedDesign) -> None:
    study, model = design.study, design.model
    tables = input_tables(study.narrowed(model, design.scenario))
    word.heading("The model and its priors")
    word.say(
        f"The analysis is Bayesian, and its model is {model.name}.",
        model.in_words(study.outcomes),
        "Below, P(…) is the posterior probability of a statement, given all the data so far.",
    )
    word.say(model.scale_of_priors(study, design.scenario.is_single_arm))
    word.table(tables["priors"], "The priors that the subtrials share.")
    word.table(
        without(tables["weights"], "Model"),
        "Each subtrial’s prior weights, and the mean (SD) of the normal prior of an effect that "
        "is not exchangeable (NEX).",
    )
    worths = prior_worth(model, study.endpoint, design.scenario)
    word.say(
        "A prior can be expressed as a number of patients, its effective sample size.",
        *dict.fromkeys(MEASURES[worth.measure] for worth in worths),
    )
    headings = [f"{worth.parameter.capitalize()} ({worth.measure})" for worth in worths]
    cells = ([fixed(patients, 2) for patients in worth.patients] for worth in worths)
    word.table(
        table(["Subtrial", *headings], zip(design.subtrials, *cells, strict=True)),
        "What each prior is worth in patients, before any data.",
    )


def add_rules(word: WordDocument, results: Results, design: EvaluatedDesign) -> None:
    study = design.study
    word.heading("The looks and the decision rule" if study.looks else "The decision rule")
    if study.looks:
        looks = _looks(design)
        fate = "stay in" if study.stopped_subtrials == "keep" else "leave"
        word.say(
            "The rules of a look are binding. A subtrial that meets one takes no more patients, "
            f"its decision is final, and its data {fate} the model. Any other continues.",
            "P(joint) is P(safe and effective)."
            * any("P(joint)" in row[-1] for row in looks[0]["rows"]),
        )
        word.table(looks, "The looks. Where several rules apply, the first wins.")
    word.say(
        f"The final analysis decides each {'remaining ' * bool(study.looks)}subtrial by this rule:"
    )
    word.say(f"{design.rule_statement}.", strong=True)
    if (plain := design.rule.significance) != design.rule:
        needs = (c.spelt(design.thresholds.decision, design.subtrials) for c in plain.criteria)
        word.say(f"A result is called significant if {listing(needs)}.")
    word.say(design.error_control, results.choice.which_is_which)
    if any(each.arm_sizes == design.scenario.arm_sizes for each in boundary_designs(study)):
        parts = boundary_parts(
            _boundaries(results, design), design.thresholds.control.is_calibrated
        )
        scopes = (
            "The columns hold for every outcome of the other subtrials.",
            "Not every outcome of the other subtrials was tried, so this is a guide, and the rule "
            "above decides.",
        )
        for part, scope in zip(parts.values(), scopes, strict=True):
            word.table(
                without(part, "Model", "Worst error found"),
                "The rule in numbers of responses, at the planned sizes. Where borrowing decides, "
                "the result depends on the other subtrials.",
                scope,
            )


def _looks(design: EvaluatedDesign) -> list[PrintedTable]:
    """Subtrials that have the same size and rules at a look share a row."""
    names, has_two, rows = design.subtrials, len(design.study.outcomes) > 1, []
    sizes = design.schedule.sizes(design.scenario.size_array).sum(axis=-1)
    for index, look in enumerate(design.study.looks):
        alike: dict[tuple[str, str], list[str]] = {}
        for k in look.takes_part(len(names)).nonzero()[0].tolist():
            when = f"month {number(look.month)}" if look.month else f"{sizes[index, k]} patients"
            *rules, _ = look_rules(look.of_subtrials([k]), has_two).items()
            words = " ".join(f"{verdict} {met}." for verdict, met in rules) or "None."
            alike.setdefault((when, words), []).append(names[k])
        rows += [[str(index + 1), _group(own, names), *key] for key, own in alike.items()]
    return table(["Look", "Subtrials", "At", "Rules"], rows, labels=4)


def _group(some: list[str], every: Iterable[str]) -> str:
    return "all" if some == list(every) else listing(some)


def _boundaries(results: Results, design: EvaluatedDesign) -> pd.DataFrame:
    """boundaries.csv has only the main rule, and only the first calibration."""
    study, control = design.study, design.thresholds.control
    listed = [each.name for each in error_controls(study)[:2]]
    if design.rule == study.main_rule and control.name in listed:
        own = {"model": design.model.name, "arm_sizes": design.scenario.arm_sizes}
        return where(results.table("boundaries"), **own)
    found = boundary_rows(results.evaluation, design.scenario, design.model, design.rule, [control])
    return pd.DataFrame(found).assign(worst_error=None)
