"""What the trial will do: its hypotheses, sizes, model, looks and rule."""

import pandas as pd

from biexnex.design.boundaries.table import boundary_designs, boundary_rows
from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import applied_control
from biexnex.design.estimates import where
from biexnex.design.worth import MEASURES, prior_worth
from biexnex.documents.manuscript import inputs
from biexnex.documents.manuscript.cells import filled, fixed, rows_of, table, without
from biexnex.documents.manuscript.looks import look_table
from biexnex.documents.manuscript.worst_case import boundary_parts
from biexnex.documents.protocol.word import WordDocument
from biexnex.store.results import Results
from biexnex.support.wording import listing, number
from biexnex.trial.display import condition
from biexnex.trial.scales import Scale

PAIRS = "A pair of values is control / treatment."
JOINT = "P(joint) is P(safe and effective)."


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
    planned = inputs.design_columns(scenario)
    columns = {heading: planned[heading] for heading in ("Subtrial", "Patients")}
    for outcome in (each for each in study.outcomes if each.needs_reference):
        heading = f"{scenario.comparator.capitalize()} {outcome.level}"
        columns[heading] = [*map(number, scenario.levels(outcome, scenario.comparator))]
    columns |= planned
    assumed = "All but sizes and references are assumptions, which the analysis does not use."
    word.table(
        filled(rows_of(columns), "Patients"),
        "The planned subtrials.",
        "" if scenario.is_single_arm else PAIRS,
        assumed if len(columns) > 2 + len(scenario.references) else "",
    )


def add_model(word: WordDocument, design: EvaluatedDesign) -> None:
    study, model = design.study, design.model
    word.heading("The model and its priors")
    word.say(
        f"The analysis is Bayesian, and its model is {model.name}.",
        model.in_words(study.outcomes),
        "Below, P(…) is the posterior probability of a statement, given all the data so far.",
    )
    word.say(model.scale_of_priors(study, design.scenario.is_single_arm))
    word.table(inputs.priors(study, [model]), "The priors that the subtrials share.")
    word.table(
        without(inputs.prior_weights(study, [model], design.subtrials), "Model"),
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
        looks = look_table(study, design.scenario)
        fate = "stay in" if study.stopped_subtrials == "keep" else "leave"
        word.say(
            "The rules of a look are binding. A subtrial that meets one takes no more patients, "
            f"its decision is final, and its data {fate} the model. Any other continues.",
            JOINT if any("P(joint)" in row[-1] for row in looks[0]["rows"]) else "",
        )
        word.table(looks, "The looks. Where several rules apply, the first wins.")
    which = "remaining subtrial" if study.looks else "subtrial"
    word.say(f"The final analysis decides each {which} by this rule:")
    word.say(f"{design.rule_statement}.", strong=True)
    if (plain := design.rule.significance) != design.rule:
        needs = (c.spelt(design.thresholds.decision, design.subtrials) for c in plain.criteria)
        fewest = plain.min_patients
        enough = f", on at least {fewest} known outcomes" if fewest > 1 else ""
        has_early_go = any("go_above" in look.rules for look in study.looks)
        word.say(
            f"A result is called significant if {listing(needs)}{enough}.",
            "A Go at a look is significant too." if has_early_go else "",
        )
    word.say(design.error_control, results.choice.which_is_which)
    if any(each.arm_sizes == design.scenario.arm_sizes for each in boundary_designs(study)):
        parts = boundary_parts(_boundaries(results, design), bool(study.calibration))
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


def _boundaries(results: Results, design: EvaluatedDesign) -> pd.DataFrame:
    """boundaries.csv has only the main rule, and only the calibration that `analyse` applies."""
    study, control = design.study, design.thresholds.control
    if design.rule == study.main_rule and control.name == applied_control(study).name:
        own = {"model": design.model.name, "arm_sizes": design.scenario.arm_sizes}
        return where(results.table("boundaries"), **own)
    found = boundary_rows(results.evaluation, design.scenario, design.model, design.rule, [control])
    return pd.DataFrame(found).assign(worst_error=None)
