"""The protocol's sections in their order, and those that close it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import Given
from biexnex.design.estimates import average_over_scenarios, where, worst_listed
from biexnex.design.worth import BORROWED, patients_borrowed
from biexnex.documents.manuscript.cells import filled, fixed, of_model, without
from biexnex.documents.manuscript.looks import walks
from biexnex.documents.protocol import performance, plan
from biexnex.documents.protocol.word import WordDocument
from biexnex.simulation.fitting import Method, at_last_analysis
from biexnex.store.results import Results
from biexnex.support.provenance import software_in_words
from biexnex.support.wording import listing


def write_protocol(results: Results, path: Path) -> None:
    """A run that has no one design is refused, with the reason."""
    design = results.only_design
    study = design.study
    word = WordDocument(study.title or study.name)
    word.say(
        "This is the statistical design of the trial, written from the results of the study "
        f"{study.name!r}. The file design.yaml holds the same design, and every analysis of the "
        "trial will take its settings from that file.",
    )
    word.say(study.description)
    plan.add_hypotheses(word, design)
    plan.add_model(word, design)
    plan.add_rules(word, results, design)
    performance.add_characteristics(word, results, design)
    _add_sensitivity(word, results, design)
    _add_examples(word, results, design)
    _add_software(word, results, design)
    word.save(path)


def _add_sensitivity(word: WordDocument, results: Results, design: EvaluatedDesign) -> None:
    others = design.model.with_other_priors(design.study.outcomes, len(design.subtrials))
    variants = {"As planned": design.model} | others
    models = [model.model_copy(update={"name": name}) for name, model in variants.items()]
    found = performance.evaluated_under(results, models)
    study, rule = found.study, design.rule.name
    powers = where(found.table("trial_rates"), rule=rule, measure="mean_power")
    errors = worst_listed(found.table, Given(study), rule, design.study.held_error)
    means = average_over_scenarios(study, powers)
    rows = [
        {
            "Priors": name,
            "Highest error": of_model(errors, name),
            "Mean power": of_model(means, name),
        }
        for name in variants
    ]
    same_trials = f"Every row uses the same {study.replicates:,} trials of each scenario."
    word.heading("Sensitivity to the priors")
    word.say(
        "The priors are fixed in advance. To show how much rests on them, the design was "
        "evaluated again with one changed at a time, and with its thresholds left as they are.",
        "" if study.exact else same_trials,
    )
    word.table(
        filled(rows, "Highest error"),
        f"The highest chance of {design.study.held_error_in_words} in any scenario, and the power "
        "averaged over the scenarios that have it, in percent.",
    )


def _add_examples(word: WordDocument, results: Results, design: EvaluatedDesign) -> None:
    word.heading("Two example trials")
    word.say(
        "These simulated trials show what the statistician would see, and decide.",
        BORROWED if design.model.borrows else "",
    )
    for walk in walks(results, design):
        word.table(
            walk["table"] if design.study.looks else without(walk["table"], "Look"),
            f"Trial {walk['replicate']} of the scenario {walk['scenario']!r}.",
            plan.JOINT if "P(joint)" in walk["table"][0]["header"] else "",
            "" if design.study.is_single_arm else plan.PAIRS,
        )
        if design.model.borrows:
            word.say(*_borrowed(design, walk["scenario"], walk["replicate"]))


def _borrowed(design: EvaluatedDesign, scenario: str, replicate: int) -> Iterator[str]:
    study, model = design.study, design.model
    arms, key = at_last_analysis(study, scenario, model.name, replicate)
    for worth in patients_borrowed(Method.of(study, model), arms, key):
        pairs = zip(worth.patients, study.scenario(scenario).subtrials, strict=True)
        each = listing(f"{fixed(patients, 1)} in {name!r}" for patients, name in pairs)
        yield f"At the last analysis, the patients borrowed for the {worth.parameter} are {each}."


def _add_software(word: WordDocument, results: Results, design: EvaluatedDesign) -> None:
    study, model = design.study, design.model
    fits = where(results.table("diagnostics"), model=model.name)
    if study.exact:
        rates = "The error and power are exact: every outcome that the trial can have was listed."
    else:
        rates = (
            f"The error and power come from {study.replicates:,} simulated trials of each scenario."
        )
        if study.calibration:
            rates += " Other trials than these set the thresholds, and their noise is counted."
    precision = "The posterior probabilities are calculated, and have no Monte Carlo error."
    if model.is_sampled(study.engine, study.outcomes):
        precision = (
            "The posterior is sampled. In the simulated trials, the Monte Carlo error of a "
            f"probability was at most {fits['max_mcse_joint'].max():.3f}."
        )
    elif error := design.thresholds.numerical_error:
        precision += f" Their numerical error is at most {np.format_float_positional(error)}."
    failed = int(fits["not_converged"].sum())
    word.heading("Software, seed and precision")
    word.say(
        f"The design was evaluated with {software_in_words(results.software)}.",
        f"The seed was {study.seed}.",
        rates,
        precision,
        f"{failed:,} fits did not converge, and count in every rate." if failed else "",
    )
