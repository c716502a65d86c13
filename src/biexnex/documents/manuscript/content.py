"""Everything that a report says of one run, as plain data."""

import re
from collections.abc import Sequence
from typing import Any

from biexnex.design.design import EvaluatedDesign
from biexnex.design.error_control import Given, calibrations, error_controls
from biexnex.design.estimates import where, worst_found, worst_listed
from biexnex.documents.candidates import candidate_table, error_key
from biexnex.documents.manuscript.accrual import accrual_content
from biexnex.documents.manuscript.cells import filled, rate
from biexnex.documents.manuscript.characteristics import characteristics, overview
from biexnex.documents.manuscript.computation import computation
from biexnex.documents.manuscript.inputs import input_tables
from biexnex.documents.manuscript.looks import looks_content
from biexnex.documents.manuscript.simon import simon_content
from biexnex.documents.manuscript.verdicts import verdict_content
from biexnex.documents.manuscript.worst_case import boundary_parts
from biexnex.documents.summary import threshold_warnings
from biexnex.figures.catalogue import few_replicates_note, figures_of, reference_model
from biexnex.figures.layout import Layout
from biexnex.figures.shortlist import Shortlisted
from biexnex.replication.claims.checks import VOCABULARY
from biexnex.simulation.schedules import schedule_of
from biexnex.store.results import Results
from biexnex.study import Study
from biexnex.study import notes as study_notes
from biexnex.study.choosing import measured_scenarios
from biexnex.support.wording import at_most, listing, number


def content_of(whole: Results) -> dict[str, Any]:
    """A section that does not apply to the study is None."""
    results = Shortlisted(whole)
    study, which_is_which = results.study, whole.choice.which_is_which.replace("`", "")
    return {
        "study": _settings(whole.study, study) | {"is_exact": not whole.source.sets.is_sampled},
        "inputs": input_tables(study),
        "choice": _choice(whole) if study.choose else None,
        "designs": _stated(results.designs()),
        "which_is_which": which_is_which,
        # The one design, where it is not among those that `analyse` takes from the folder.
        "own_design": _stated([whole.only_design]) if which_is_which else None,
        "overview": overview(results),
        "under": {rule.name: characteristics(results, rule.name) for rule in study.rules},
        "worst_errors": _worst_errors(results),
        "calibration": _calibration(results) if study.calibration else None,
        "worst_case": _worst_case(results) if study.worst_case else None,
        "boundaries": _boundaries(results) if "boundaries" in whole.table_names else None,
        "verdicts": verdict_content(results),
        "looks": looks_content(results) if study.looks else None,
        "accrual": accrual_content(results) if study.accrual else None,
        "schedule": schedule_of(study).statement(study.scenarios[0].subtrials),
        "simon": simon_content(results) if study.simon else None,
        "sample_size": _sample_size(results) if study.sample_size else None,
        "claims": _claims(results) if study.claims else None,
        "computation": computation(whole, results),
        "figures": [spec._asdict() | {"rule": spec.rule.name} for spec in figures_of(whole.study)],
    }


def _stated(designs: Sequence[EvaluatedDesign]) -> list[dict[str, Any]]:
    """Their rules and errors, in a group for each set of sizes."""
    groups: dict[str, dict[str, Any]] = {}
    for design in designs:
        sizes, name = design.scenario.arm_sizes, design.model.name + design.rule.under
        group = groups.setdefault(
            sizes, {"sizes": sizes, "holds": design.error_control, "rows": []}
        )
        group["rows"].append([name, design.rule_statement, design.error_statement])
    return list(groups.values())


def _choice(results: Results) -> dict[str, Any]:
    study, choice = results.study, results.choice
    assert study.choose
    failed = where(choice.rows, holds_limits=False)
    return {
        "reason": choice.reason,
        "comparison": choice.comparison,
        "candidates": filled(candidate_table(choice), "Threshold"),
        "key": " ".join(error_key(study, study.chosen_rule)),
        "weights": [(s.name, number(s.relative_weight)) for s in measured_scenarios(study)],
        "is_by_measure": study.choose.model is None,
        "notes": [f"{row.model}: {row.note}" for row in failed.itertuples()],
    }


def _worst_errors(results: Results) -> list[dict[str, str]]:
    """Each model's highest type I error under the main rule, and its place, lowest first."""
    study = results.study
    errors = worst_listed(results.table, Given(study), study.main_rule.name, "subtrial")
    errors = errors.sort_values("value", kind="stable").assign(error=errors["value"].map(rate))
    return errors[["model", "scenario", "subtrial", "error"]].to_dict("records")


def _boundaries(results: Results) -> dict[str, Any]:
    study = results.study
    return boundary_parts(results.table("boundaries"), bool(study.calibration), study.exact)


def _settings(study: Study, shortlisted: Study) -> dict[str, Any]:
    layout = Layout(study)
    numbers = study.decision.margins.model_dump() | {
        "efficacy_centre": study.efficacy_centre,
        "efficacy_scale": study.efficacy_scale,
    }
    texts = "name", "title", "description", "engine", "precision", "efficacy_unit", "efficacy_type"
    return {
        **{key: number(value) for key, value in numbers.items()},
        **{key: getattr(study, key) or "" for key in texts},
        "rules": [
            {"name": rule.name, "title": rule.title, "open": rule.statement(None)}
            | {"given": rule.statement(study.decision, study.scenarios[0].subtrials)}
            for rule in study.rules
        ],
        "chosen_rule": study.chosen_rule.name,
        "claim": study.main_rule.claim,
        "false_claim": study.main_rule.false_claim,
        "target": study.decisive_targets and study.target_in_words(study.scenarios[0].subtrials),
        "is_guard": study.toxicity_is_guard,
        "has_toxicity": len(study.outcomes) > 1,
        "single_arm": study.is_single_arm,
        "has_exnex": not all(model.is_closed_form for model in study.models),
        "summaries": list(dict.fromkeys(filter(None, (model.summary for model in study.models)))),
        "error": study.held_error,
        "lower_is_better": study.lower_is_better,
        "replicates": f"{study.replicates:,}",
        "few_replicates": few_replicates_note(study),
        "scenarios": len(study.scenarios),
        "null_scenarios": len(layout.null),
        "main_scenarios": layout.main_size,
        "has_weights": study.has_weights,
        "candidates": len(study.models),
        "methods": [*dict.fromkeys(model.tuned_from or model.name for model in study.models)],
        "models": [model.name for model in shortlisted.models],
        "reference": reference_model(shortlisted),
    }


def _calibration(results: Results) -> dict[str, Any]:
    study = results.study
    assert study.calibration
    rows, limit = results.table("calibration"), study.calibration.worst_case_target
    # The worst error has a column of its own, and what holds for some models names them.
    notes = [study_notes.few_replicates_note(study, study.calibration_replicates)]
    notes += [study_notes.uncalibrated_note(study), study_notes.off_margin_note(study)]
    return {
        "target": (target := f"{number(100 * study.calibration.target)}%"),
        "limits": target + (f", and in the worst case to {number(100 * limit)}%" if limit else ""),
        "replicates": f"{rows['calibration_replicates'].min():,}",
        "controls": [
            {"name": control.name, "label": control.label}
            | {"holds": list(dict.fromkeys(map(control.holds, study.design_scenarios.values())))}
            for control in calibrations(study)
        ],
        "per_subtrial": study.calibration.per_subtrial,
        "notes": [*filter(None, notes), *threshold_warnings(results)],
    }


def _worst_case(results: Results) -> dict[str, Any]:
    study = results.study
    design = next(iter(study.design_scenarios.values()))
    searched = study.search_range_in_words(design, study.exact)
    found = {}
    for control in error_controls(study):
        rows = worst_found(results.table, control, study.main_rule.name, study.held_error)
        found[control.name] = [
            (row["model"], at_most(row["bound"]) if study.exact else rate(row["value"]))
            for row in rows.sort_values("value").to_dict("records")
        ]
    return {"range": searched, "replicates": f"{study.worst_case_replicates:,}", "found": found}


def _sample_size(results: Results) -> dict[str, Any]:
    study, settings, rows = results.study, results.study.sample_size, results.table("sample_size")
    assert settings
    short = where(rows, rule=study.main_rule.name, reached=False)
    notes = [re.split(r"(?<=\.) (?=[A-Z0-9])", note) for note in rows["note"].fillna("")]
    sentences = filter(None, notes[0] if notes else ())
    return {
        "power": f"{number(100 * settings.power)}%",
        "measure": settings.measure,
        "multiples": listing(map(number, settings.multiples)),
        "replicates": f"{study.sample_size_replicates:,}",
        "falling_short": list(short["model"].unique()),
        # What holds for one row alone is in the table.
        "notes": [sentence for sentence in sentences if all(sentence in note for note in notes)],
    }


def _claims(results: Results) -> dict[str, Any]:
    findings = [
        row | {"evidence": re.split(r" (?=(?:Holds|Fails): )", row["evidence"])}
        for row in results.table("claims").to_dict("records")
    ]
    return {"vocabulary": VOCABULARY, "findings": findings}
